"""The register: licences and their versions, reservations and policies."""
