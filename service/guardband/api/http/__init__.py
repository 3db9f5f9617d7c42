"""What every route shares: keys, bodies, limits, waiting and problems."""
