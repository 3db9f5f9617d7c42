"""Batches: their tables, what is kept of them, and the working state of open ones."""
