"""Reference data that lives beside the checkout, because it is not ours to ship."""

from pathlib import Path

import pytest

PROJECT = Path(__file__).resolve().parents[2]
SHARED = PROJECT.parent / "shared"


def shared(relative):
    """The path, or a skipped test. Call it inside a test or fixture."""
    path = SHARED / relative
    if not path.exists():
        pytest.skip(f"reference data is absent: ../shared/{relative}")
    return path
