"""Guardband: a REST service for spectrum coordination. `run` and `example` calculate a study with no server."""

TYPE_CHECKING = False  # importing `typing` would cost more than all the rest of this file
if TYPE_CHECKING:
    from guardband.notebook import example, run

__version__ = "0.1.0"
__all__ = ["__version__", "example", "run"]


if not TYPE_CHECKING:

    def __getattr__(name: str) -> object:
        """They are loaded when first asked for, since the studies take seconds to import."""
        if name not in __all__:
            raise AttributeError(f"module 'guardband' has no attribute {name!r}")
        from guardband import notebook

        return getattr(notebook, name)

    def __dir__() -> list[str]:
        return sorted({*globals(), *__all__})
