"""Guardband: a REST service for spectrum coordination."""

__version__ = "0.1.0"
