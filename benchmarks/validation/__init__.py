"""Checks against outside data. Each runs as `python -m benchmarks.validation.NAME` and prints its largest error."""

from pathlib import Path

DATA = Path(__file__).resolve().parents[3] / "shared" / "validation"
"""The data are not ours to ship, so they lie beside the checkout."""
