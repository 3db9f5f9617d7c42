"""What the console's map asks of the service."""
