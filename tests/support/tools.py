"""Programs that some tests need and `make test` does not install."""

import os
import shutil

import pytest


def tool(*names):
    """The path of the first that is found, or a skipped test. With TEST_ALL_TOOLS set, as in CI, none may be absent."""
    if (found := next(filter(None, map(shutil.which, names)), None)) is None:
        (pytest.fail if os.environ.get("TEST_ALL_TOOLS") else pytest.skip)(f"{names[0]} is not on the PATH")
    return found
