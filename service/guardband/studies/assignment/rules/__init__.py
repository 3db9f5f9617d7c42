"""Conditions on a channel beside its margin: the border, high/low, intermodulation and sharing."""
