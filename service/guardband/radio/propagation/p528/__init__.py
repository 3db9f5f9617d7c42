"""Aeronautical propagation (ITU-R P.528-5): one mechanism to a file, put together in `prediction`."""

from guardband.radio.propagation.p528.model import P528

__all__ = ["P528"]
