"""Fading laws, and the distribution of a sum of fading signals."""

from guardband.radio.fading.distribution import PowerDistribution
from guardband.radio.fading.laws import Fading, NoFading

__all__ = ["Fading", "NoFading", "PowerDistribution"]
