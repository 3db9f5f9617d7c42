"""Putting rows' values together as licences."""
