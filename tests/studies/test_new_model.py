"""A propagation model that is added as docs/extending.md says works in every study."""

import json
import re
import shutil
import subprocess
import sys

import pytest

from tests.support.processes import environment
from tests.support.shared import PROJECT
from tests.support.studies import example
from tests.support.terrain import position, write_hgt

RUN = """
import json, pathlib, sys
from guardband.formats.terrain import TileFolder
from guardband.radio.terrain.source import set_terrain
from tests.support.studies import result_of
set_terrain(TileFolder(pathlib.Path(sys.argv[1])))
json.dump([result_of(*each) for each in json.load(sys.stdin)], sys.stdout)
"""


def add_copy_of_p452(package):
    models = package / "radio" / "propagation"
    source = (models / "p452" / "model.py").read_text()
    (models / "twin.py").write_text(source.replace('"p452"', '"twin"').replace("class P452(", "class Twin("))
    union = (models / "__init__.py").read_text().replace("| P528,", "| P528 | Twin,")
    (models / "__init__.py").write_text(union.replace("\nPropagation:", "from .twin import Twin\n\nPropagation:"))


def with_model(document, model):
    if isinstance(document, dict):
        return {name: model if name == "propagation" else with_model(value, model) for name, value in document.items()}
    return [with_model(each, model) for each in document] if isinstance(document, list) else document


def requests(name):
    smooth = {"type": name, "time_percent": 10, "profile": {"type": "smooth"}, "delta_n": 45, "n0": 325}
    terrain = smooth | {"profile": {"type": "terrain", "step_m": 200}}
    here, quick = position(53.48, -2.4), {"trials": 2000}
    separation = example("frequency-distance", victim_service_volume=None, channels=None, distances_km=None)
    separation["victim"] |= {"position": here, "height_m": 2}
    separation["interferer"] |= {"power_dbw": -3, "height_m": 2}
    check = example("station-check")
    check["existing"] = [check["existing"][0] | {"protection": {"type": "radius", "radius_km": 1}}]
    border = {"type": "LineString", "coordinates": [[-2.5, 53.75], [-2.3, 53.75]]}
    cases = [
        ("frequency-distance", separation | {"max_separation_km": 40}, terrain),
        ("coordination-area", example("coordination-area", position=here, max_distance_km=3), terrain),
        ("station-check", check, terrain),
        (
            "coverage",
            example("coverage", position=here, radius_km=3, interferers=[], required_c_over_i_db=None),
            terrain,
        ),
        ("border-check", example("border-check", position=here, border=border), terrain),
        ("monte-carlo-stations", example("monte-carlo-stations", **quick), smooth),
        *((kind, example(kind), smooth) for kind in ("compatibility", "frequency-assignment", "path-loss")),
        ("monte-carlo-trial", example("monte-carlo-trial"), smooth),
        ("monte-carlo", example("monte-carlo", trials=40_000), smooth | {"time_percent": "random"}),
        ("monte-carlo-sweep", example("monte-carlo-sweep", **quick), smooth),
        ("monte-carlo-separation", example("monte-carlo-separation", **quick), smooth),
    ]
    return [(kind, with_model(request, model)) for kind, request, model in cases]


@pytest.mark.drill
def test_a_copy_of_p452_under_another_name_gives_the_same_answers(tmp_path):
    package = shutil.copytree(PROJECT / "service" / "guardband", tmp_path / "guardband")
    add_copy_of_p452(package)
    (tiles := tmp_path / "tiles").mkdir()
    write_hgt(tiles, 53, -3, lambda north, east: 100 + 500 * (abs(north - 53.7) < 0.002) + 0 * east)  # a narrow ridge
    sent = json.dumps(requests("p452") + requests("twin"))
    env = environment() | {"PYTHONPATH": f"{tmp_path}:{PROJECT}"}
    done = subprocess.run([sys.executable, "-c", RUN, tiles], input=sent, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr
    answers = json.loads(done.stdout)
    assert answers[: len(answers) // 2] == answers[len(answers) // 2 :]
    assert 24 < answers[0]["separation_km"][0] < 25  # the ridge, 0.22° north


def test_it_was_tried_in_every_study_that_takes_a_model():
    spec = json.loads((PROJECT / "openapi" / "openapi.json").read_text())

    def reaches_a_model(node, seen):
        names = set(re.findall(r"#/components/schemas/(\w+)", json.dumps(node))) - seen
        seen |= names
        return "P528" in seen or any(reaches_a_model(spec["components"]["schemas"][name], seen) for name in names)

    studies = {
        path.rpartition("/")[2]: route["post"]
        for path, route in spec["paths"].items()
        if path.startswith("/v1/studies/") and "post" in route and not path.endswith("/preview")
    }
    taking = {kind for kind, route in studies.items() if reaches_a_model(route["requestBody"], set())}
    assert taking == {kind for kind, _ in requests("twin")}
