"""Changing the register: stations, antennas, imports and reservations."""
