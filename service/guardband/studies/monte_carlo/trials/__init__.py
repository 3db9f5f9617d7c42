"""Drawing and working out a block of trials."""
