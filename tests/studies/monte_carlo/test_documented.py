"""The requests on the method's pages run."""

import json
import re

import numpy as np
import pytest

from benchmarks import yardstick
from tests.support.shared import PROJECT
from tests.support.studies import result_of, scenario_of


def documents_on(page):
    text = (PROJECT / "docs" / "methods" / page).read_text()
    return [json.loads(block) for block in re.findall(r"```json\n(.*?)```", text, re.DOTALL)]


def test_the_worked_request_and_its_sweep():
    request, sweep = documents_on("monte-carlo.md")
    result = result_of("monte-carlo", request)
    # The yardstick is the same scene, written apart from the engine. Its noise is kTB in 30 MHz, plus 5 dB.
    i_over_n_db = yardstick.interference_dbw(2_000_000, peak_dbi=51.2) - (10 * np.log10(1.380649e-23 * 290 * 30e6) + 5)
    independent = np.mean(i_over_n_db > 20), np.median(i_over_n_db)
    found = result["probability"], result["percentiles"]["i_over_n_db"]["p50"]
    page = (PROJECT / "docs" / "methods" / "monte-carlo.md").read_text()
    stated = map(float, re.search(r"probability is ([\d.]+) ± 0.001, and the median I/N is ([\d.]+) dB", page).groups())
    for ours, theirs, on_page, (tolerance, places) in zip(
        found, independent, stated, ((0.0015, 3), (0.05, 1)), strict=True
    ):
        assert ours == pytest.approx(theirs, abs=tolerance)
        assert on_page == round(ours, places)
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


def test_macro_cells_into_an_earth_station():
    request, search = documents_on("monte-carlo-sharing.md")
    assert [each["verdict"] for each in result_of("monte-carlo", request)["criteria"]] == ["pass", "fail"]
    del request["time_percent"], request["short_term"]
    grid = request["interferers"][0]["placement"]
    grid["centre_km"] = [0, 0]
    separation_km = result_of("monte-carlo-separation", request | search)["separation_km"]
    page = (PROJECT / "docs" / "methods" / "monte-carlo-sharing.md").read_text()
    assert f"needs {separation_km:.0f} km" in page
