"""What users upload: antennas, import mappings and lists of stations."""
