"""Transmitters, receivers, and the criteria that protect them."""
