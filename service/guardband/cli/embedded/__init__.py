"""PostgreSQL and a Redis-protocol server from wheels, private to one data directory."""
