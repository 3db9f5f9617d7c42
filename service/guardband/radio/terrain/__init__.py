"""The ground along a path: where heights come from, and the profiles made of them."""
