"""Stations, antenna files and terrain: reading them and searching them."""
