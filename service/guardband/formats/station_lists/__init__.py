"""From a table's columns and cells to stations. What is ambiguous is named, never guessed in silence."""
