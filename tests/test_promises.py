"""Programs written against any release keep working, and what any release stored still opens."""

import re

import pytest

from guardband.scenarios.bundles import verify_bundle
from guardband.settings import Settings
from tests.support.baseline import BASELINES, public_names, read_packed
from tests.support.populated import spec
from tests.support.processes import run_command
from tests.support.service import Api, embedded_service
from tests.support.spec_changes import breaks

each_release = pytest.mark.parametrize("release", sorted(BASELINES.glob("*")), ids=lambda folder: folder.name)


def test_there_is_a_baseline():
    assert list(BASELINES.glob("*/database.dump"))


@each_release
def test_the_spec_breaks_no_program(release):
    # An answer repeats its own request, which lacks a noise figure only if it gave the newer noise_temperature_k.
    echoed = r"post /v1/studies/[\w-]+: input: .*noise_figure_db: may now be (absent|null)"
    found = breaks(read_packed(release / "openapi.json.gz"), spec())
    assert [each for each in found if not re.fullmatch(echoed, each)] == []


@each_release
def test_commands_settings_and_the_client_keep_their_names(release):
    assert set((release / "names.txt").read_text().splitlines()) <= set(public_names())


SHOWN_IN_0_1_0 = """
from guardband.client import Client
from guardband.core.model import HeightM, Model
from guardband.core.notices import checkpoint, cite, warn
from guardband.radio.antennas import Antenna
from guardband.radio.antennas.base import AntennaPattern, SymmetricPattern
from guardband.radio.fdr import fdr_db, least_fdr_db
from guardband.radio.geometry import radio_horizon_km
from guardband.radio.propagation.base import Paths, PropagationModel
from guardband.radio.propagation.p452 import P452
from guardband.radio.propagation.p452.shape import shape_of_profiles
from guardband.radio.terrain.ground import GivenProfile
from guardband.radio.terrain.profiles import Profiles
from guardband.radio.terrain.source import TerrainSource, set_terrain
from guardband.register.terrain import TileFolder
from guardband.studies.presentation import BarPlot, CurvePlot, PlanPlot, Presentation, Table
from guardband.studies.separation import find_last_crossing
from guardband.studies.study import ChunkedCalculation, Study, chunk_generator

model = P452(delta_n=45, n0=325, centre_latitude_deg=50)
shape = shape_of_profiles(GivenProfile(distance_km=(0, 0.5, 1), height_m=(0, 0, 0)).points(), 30, 10, model.radius_km)
paths = Paths(frequency_mhz=1000, distance_km=shape.length_km, tx_height_m=30, rx_height_m=10)
loss_db = model.predict_for(shape, paths, time_percent=50).loss_db
"""


def test_the_imports_that_the_manual_of_0_1_0_showed_still_work():
    exec(SHOWN_IN_0_1_0, names := {})
    assert names["loss_db"] == pytest.approx(92.4, abs=0.02)


# Later corrections, by the release and the study whose stored example they move.
CORRECTED = {
    ("0.1.0", "coordination-area"): "azimuths between those asked for, on the slopes of the dish's beam, now count",
}


@each_release
def test_its_bundle_verifies_and_recomputes(release):
    assert verify_bundle(release / "bundle.zip").recompute(Settings()).status == "succeeded"


def only_fields_of(old, new):
    if isinstance(old, dict) and isinstance(new, dict):
        return {name: only_fields_of(old[name], value) for name, value in new.items() if name in old}
    if isinstance(old, list) and isinstance(new, list) and len(old) == len(new):
        return list(map(only_fields_of, old, new))
    return new


@each_release
def test_its_database_opens_whole(release, tmp_path):
    stored = read_packed(release / "answers.json.gz")
    restored = run_command("restore", release / "database.dump", "--data-dir", tmp_path / "data")
    assert restored.returncode == 0, restored.stderr
    with embedded_service(tmp_path, workers=1) as service:
        api = Api(service.url)
        assert api.finished(stored["queued"])["status"] == "succeeded"
        for path, answer in stored["answers"].items():
            assert only_fields_of(answer, api.get(path).json()) == answer, path
            if path.startswith("/v1/scenarios/") and answer["status"] == "succeeded":
                assert api.get(path).json()["verdict"].endswith("."), answer["kind"]
                assert "cannot put" not in api.get(path).json()["verdict"], answer["kind"]
                assert api.get(answer["links"]["report"]).status_code == 200, answer["kind"]
                replay = api.finished(api.post(answer["links"]["replay"]).json())
                assert replay["status"] == "succeeded", answer["kind"]
                is_corrected = (release.name, answer["kind"]) in CORRECTED
                assert (replay["comparison"]["verdict"] == "different") == is_corrected, replay["comparison"]
        assert api.get("/v1/audit/verify", params={"head": stored["head"]}).json()["findings"] == []


def schemas(document, name):
    return document["components"]["schemas"][name]


@pytest.mark.parametrize(
    ("change", "found"),
    [
        (lambda new: new["paths"].pop("/v1/audit"), "is gone"),
        (lambda new: new["paths"]["/v1/audit"]["get"].update(operationId="other"), "operationId changed"),
        (lambda new: new["paths"]["/v1/audit"]["get"]["parameters"].pop(), "query cursor: is gone"),
        (lambda new: schemas(new, "LandMobileStation")["properties"]["height_m"].update(maximum=5), "maximum fell"),
        (lambda new: schemas(new, "LandMobileStation")["properties"]["gain_dbi"].update(default=3), "default changed"),
        (lambda new: schemas(new, "LandMobileStation")["required"].append("gain_dbi"), "is now required"),
        (lambda new: schemas(new, "AirborneAggregateRequest")["properties"]["earth"]["enum"].pop(), "curved is gone"),
        (lambda new: schemas(new, "FixedAntenna")["properties"]["type"].update(const="other"), "fixed is gone"),
        (lambda new: schemas(new, "ModeSeparation")["properties"].pop("k"), "k: is gone"),
        (lambda new: schemas(new, "ModeSeparation")["properties"]["k"].update(type="string"), "may now be string"),
        (lambda new: schemas(new, "LandMobileStation")["properties"].update(colour={"type": "string"}), None),
    ],
)
def test_the_spec_check_tells_a_break_from_an_addition(change, found):
    change(new := spec())
    reported = breaks(spec(), new)
    assert reported == [] if found is None else any(found in line for line in reported)
