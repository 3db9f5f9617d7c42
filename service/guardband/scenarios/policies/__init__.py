"""An organisation's standing terms for a band, and the applications that name them."""
