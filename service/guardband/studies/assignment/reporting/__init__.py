"""What the assignment studies show."""
