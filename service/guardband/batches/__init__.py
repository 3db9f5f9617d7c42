"""Many studies in one request: accept them, work through them, and tell how each came out."""
