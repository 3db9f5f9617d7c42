"""Guardband: a REST service for spectrum coordination. `run` and `example` calculate a study with no server."""

__version__ = "0.2.0"
__all__ = ["__version__", "example", "run"]


def __getattr__(name: str) -> object:
    """They are loaded when first asked for, since the studies take seconds to import."""
    if name not in __all__:
        raise AttributeError(f"module 'guardband' has no attribute {name!r}")
    from importlib import import_module

    return getattr(import_module("guardband.notebook"), name)


def __dir__() -> list[str]:
    return sorted({*globals(), *__all__})
