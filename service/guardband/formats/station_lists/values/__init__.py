"""Reading one figure from a row's cells."""
