from guardband.notebook import example, run

__version__: str
__all__ = ["__version__", "example", "run"]
