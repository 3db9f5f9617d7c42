"""Radio physics on arrays. Nothing here knows of studies, HTTP or storage."""
