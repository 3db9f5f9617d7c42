"""Array helpers, compiled loops and interpolation. Nothing here knows of radio."""
