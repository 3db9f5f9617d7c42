"""Reading and writing files: tables, station lists, antenna patterns and terrain."""
