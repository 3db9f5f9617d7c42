"""The parts of Report ITU-R M.1179-1, and how each is read."""

from guardband.core.notices import Method


def m1179(part: str, *readings: str) -> Method:
    return Method(name="ITU-R M.1179", edition=f"Report M.1179-1, {part}", readings=readings)
