"""Angles, positions on the Earth, and the look angles to satellites."""

from guardband.radio.geometry.angles import radio_horizon_km as radio_horizon_km  # where release 0.1.0 documented it
