import html
import pickle
import re
import subprocess
import sys
from html.parser import HTMLParser

import numpy as np
import pytest

import guardband
from guardband.client import Client, InvalidRequestError, Scenario
from tests.support.jobs import QUEUED, SHORT


def test_it_gives_the_published_separation_with_no_server():
    scenario = guardband.run(QUEUED, guardband.example(QUEUED) | {"reference": "L-1"})
    assert isinstance(scenario, Scenario)
    assert (scenario.status, scenario.reference) == ("succeeded", "L-1")
    assert scenario.result["separation_km"] == pytest.approx(73, abs=0.6)
    assert pickle.loads(pickle.dumps(scenario)).report() == scenario.report()


def test_its_answer_is_the_service_s(api, service):
    request = guardband.example("station-check")
    with Client(service.url, api.key) as client:
        stored = client.run("station-check", request)
        table = client.download(stored.links["result_csv"])
    here = guardband.run("station-check", request)
    own = {"id", "links", "created_at", "started_at", "finished_at"}
    assert here.model_dump().keys() == stored.model_dump().keys()
    assert here.model_dump(exclude=own) == stored.model_dump(exclude=own)
    assert here.csv() == table


def test_the_notebook_gets_one_sandboxed_frame_that_holds_the_report():
    scenario = guardband.run(SHORT, guardband.example(SHORT) | {"reference": '"></iframe><style>&amp;'})
    tags = []
    parser = HTMLParser()
    parser.handle_starttag = lambda tag, attributes: tags.append((tag, dict(attributes)))
    parser.feed(scenario._repr_html_())
    [(tag, attributes)] = tags
    assert (tag, attributes["sandbox"], attributes["srcdoc"]) == ("iframe", None, scenario.report())


def test_without_the_frame_the_verdict_is_still_shown_and_stays_text():
    request = guardband.example("station-check")
    request["existing"] = [{"id": "</iframe><b>", "position": request["candidate"]["position"], "transmitter": {}}]
    scenario = guardband.run("station-check", request)
    inside = re.fullmatch(r"<iframe [^<>]*>([^<>]*)</iframe>", scenario._repr_html_())[1]
    assert html.unescape(inside).startswith(f"Undetermined. {scenario.verdict} Warning: ")
    assert "&lt;/iframe&gt;&lt;b&gt;" in inside
    assert "outcome='undetermined'" in repr(scenario)
    assert len(repr(scenario)) < 1000


def test_an_example_is_a_copy_and_may_be_given_arrays():
    request = guardband.example(SHORT)
    request["wanted"].clear()
    request = guardband.example(SHORT) | {"separations_km": np.array([20.0, 70.0])}
    assert guardband.run(SHORT, request).input["separations_km"] == [20, 70]


@pytest.mark.parametrize(
    ("kind", "changes", "options", "field"),
    [
        ("land-mobile", {}, {}, "kind"),
        (SHORT, {"separations_km": [1, float("nan")]}, {}, "separations_km.1"),
        (SHORT, {"separations_km": [-1]}, {}, "separations_km.0"),
        (SHORT, {}, {"terrain_dir": "no such folder"}, "terrain_dir"),
    ],
)
def test_bad_input_is_refused_as_the_client_refuses_it(kind, changes, options, field):
    with pytest.raises(InvalidRequestError) as refused:
        guardband.run(kind, guardband.example(SHORT) | changes, **options)
    assert [fault.field for fault in refused.value.errors] == [field]


def test_it_reads_the_terrain_of_the_folder_that_it_is_given(tmp_path):
    (tmp_path / "N44W072.hgt").write_bytes(np.full((1201, 1201), 321, ">i2").tobytes())
    ends = {
        "tx_position": {"latitude_deg": 44.2, "longitude_deg": -71.5},
        "rx_position": {"latitude_deg": 44.3, "longitude_deg": -71.5},
    }
    scenario = guardband.run(
        "terrain-profile", ends | {"frequency_mhz": 7500, "tx_height_m": 30, "rx_height_m": 30}, terrain_dir=tmp_path
    )
    assert [use["name"] for use in scenario.provenance["data"]] == ["N44W072.hgt"]


def test_importing_the_package_loads_nothing_else():
    code = "import sys; had = set(sys.modules); import guardband; dir(guardband); print(*set(sys.modules) - had)"
    assert subprocess.check_output([sys.executable, "-c", code], text=True).split() == ["guardband"]
