"""The one runner of all queued work: leases, heartbeats, retries, sweeping and the broker."""
