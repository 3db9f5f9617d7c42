from types import SimpleNamespace

import pytest

from guardband.scenarios.comparison import _compare

ORIGINAL = {"margin_db": 0.0, "probability": [1e-9, 0.5], "trials": 10_000_000, "available": True}


@pytest.mark.parametrize(
    ("changes", "verdict", "fields"),
    [
        ({"added_later": 1}, "identical", []),
        ({"margin_db": 0.0009, "probability": [1e-9, 0.5000001]}, "within_tolerance", []),
        ({"margin_db": 0.002}, "different", ["margin_db"]),
        ({"probability": [2e-9, 0.5]}, "different", ["probability.0"]),
        ({"probability": [1e-9]}, "different", ["probability"]),
        (
            {"trials": 10_000_001, "available": False, "margin_db": None},
            "different",
            ["margin_db", "trials", "available"],
        ),
    ],
)
def test_verdicts(changes, verdict, fields):
    original = SimpleNamespace(result=ORIGINAL, provenance={"software_version": "1"})
    comparison = _compare(original, SimpleNamespace(result=ORIGINAL | changes, provenance={"software_version": "2"}))
    assert (comparison["verdict"], [one["field"] for one in comparison["differences"]]) == (verdict, fields)
    assert (comparison["original_software_version"], comparison["replay_software_version"]) == ("1", "2")
