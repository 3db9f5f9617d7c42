"""PostgreSQL: tables and queries. A function that takes a connection leaves the commit to its caller."""
