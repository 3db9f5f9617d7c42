"""The service's paths as callers know them, behind a proxy that puts a prefix before each."""

_prefix = ""


def set_path_prefix(prefix: str) -> None:
    """Once, as an API or worker process starts."""
    global _prefix
    _prefix = prefix


def public_path(path: str) -> str:
    """For every link that is given out."""
    return _prefix + path
