"""Random draws: distributions, and placements on the ground."""
