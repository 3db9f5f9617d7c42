"""The level that each transmitter brings to each receiver, at the worst place that either may be."""
