"""The requests on the method's pages run."""

import json
import re

import pytest

from tests.support.shared import PROJECT
from tests.support.studies import result_of, scenario_of


def documents_on(page):
    text = (PROJECT / "docs" / "methods" / page).read_text()
    return [json.loads(block) for block in re.findall(r"```json\n(.*?)```", text, re.DOTALL)]


def test_the_worked_request_and_its_sweep():
    request, sweep = documents_on("monte-carlo.md")
    result = result_of("monte-carlo", request)
    assert result["probability"] == pytest.approx(0.146, abs=0.001)
    assert result["percentiles"]["i_over_n_db"]["p50"] == pytest.approx(7.0, abs=0.05)
    del request["target_half_width"]
    points = result_of("monte-carlo-sweep", request | sweep | {"trials": 5000})["points"]
    assert points[0]["probability"] > points[-1]["probability"]


def test_the_cellular_uplink():
    request, _ = documents_on("monte-carlo.md")
    request["victim"]["receiver"] |= {"frequency_mhz": 885, "antenna": {"type": "f699", "gain_dbi": 20}}
    scene = {"victim": request["victim"], "interferers": documents_on("monte-carlo-scenarios.md"), "seed": 1}
    outcome = scenario_of("monte-carlo-trial", scene | {"trial": 0})
    assert outcome["warnings"] == []
    assert outcome["result"]["active_links"] == pytest.approx(95, abs=30)
    assert any(link["power_control_db"] > 0 for link in outcome["result"]["links"])
