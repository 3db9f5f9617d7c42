"""Results and the register as people read them: pages, plots, CSV and GeoJSON."""
