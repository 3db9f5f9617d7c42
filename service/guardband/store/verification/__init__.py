"""Reading the audit log, and verifying it against the records."""
