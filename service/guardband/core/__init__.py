"""What every layer shares: the model base, errors, notices and canonical JSON."""
