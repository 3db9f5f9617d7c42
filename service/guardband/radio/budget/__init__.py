"""The link budget, from a transmitter's output to a receiver's input."""
