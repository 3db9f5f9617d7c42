"""Stored antennas, through the real service."""

import copy
from uuid import uuid4

import pytest

from guardband.core.errors import InputError
from guardband.core.validation import validate
from guardband.scenarios.stored_antennas import MAX_RESOLVED_POINTS, with_stored_antennas
from guardband.studies.registry import STUDIES
from tests.support.pattern_files import planet, radio_mobile
from tests.support.studies import example, refusal


def gain_request(antenna):
    return {"antenna": antenna, "frequency_mhz": 900, "azimuth_deg": 90, "directions_deg": [[110, -6], [90, 6]]}


def test_a_study_uses_a_stored_pattern_and_cites_it(api):
    response = api.post("/v1/antennas", content=planet())
    antenna = response.json()
    assert (response.status_code, antenna["gain_dbi"], antenna["name"], antenna["warnings"]) == (
        201,
        15,
        "Secteur é",
        [],
    )
    assert api.get(response.headers["Location"]).json() == antenna
    stored = {"type": "stored", "id": antenna["id"]}
    scenario = api.study("antenna-gain", gain_request(stored))
    assert scenario["result"]["gain_dbi"] == pytest.approx([13, 9])
    assert scenario["input"]["antenna"] == stored
    assert scenario["provenance"]["data"] == [
        {"kind": "antenna", "name": antenna["id"], "sha256": antenna["pattern_sha256"]}
    ]
    queued = api.finished(api.submit("antenna-gain", gain_request(stored), prefer="respond-async").json())
    assert queued["result"] == scenario["result"]


def test_options_and_pages(api):
    named = api.post("/v1/antennas", content=radio_mobile(), params={"gain_dbi": 14, "name": "Mast 2"}).json()
    assert (named["gain_dbi"], named["name"], named["format"]) == (14, "Mast 2", "radio_mobile")
    assert api.post("/v1/antennas", content=radio_mobile(), params={"gain": 14}).status_code == 422
    assert api.post("/v1/antennas", content=b"\xff\x00").status_code == 422
    newest = api.post("/v1/antennas", content=planet()).json()
    page = api.get("/v1/antennas", params={"limit": 1}).json()
    rest = api.get("/v1/antennas", params={"cursor": page["next_cursor"]}).json()
    assert [item["id"] for item in page["items"] + rest["items"]] == [newest["id"], named["id"]]


def test_an_antenna_is_its_organisations_own(service, api):
    antenna_id = api.post("/v1/antennas", content=planet()).json()["id"]
    with service.new_api() as other:
        assert (other.get(f"/v1/antennas/{antenna_id}").status_code, other.get("/v1/antennas").json()["items"]) == (
            404,
            [],
        )
        refused = other.submit("antenna-gain", gain_request({"type": "stored", "id": antenna_id}))
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "antenna.id")


def test_a_stored_antenna_needs_a_register():
    assert refusal("antenna-gain", gain_request({"type": "stored", "id": str(uuid4())})).field == "antenna.id"


def test_a_small_request_cannot_resolve_to_a_vast_one(api):
    fine = api.post("/v1/antennas", content=planet(angles=[step / 10 for step in range(3600)])).json()
    uses = MAX_RESOLVED_POINTS // (len(fine["pattern"]["horizontal"]) + len(fine["pattern"]["vertical"])) + 1
    existing = [{"id": str(n), "transmitter": {"antenna": {"type": "stored", "id": fine["id"]}}} for n in range(uses)]
    (fault,) = api.submit("frequency-assignment", example("frequency-assignment", existing=existing)).json()["errors"]
    assert fault["field"] == f"existing.{uses - 1}.transmitter.antenna"


def with_antennas(node, antenna, places, path=()):
    """Every antenna in a document replaced. Their paths are added to `places`."""
    if isinstance(node, dict) and "type" in node and str(path[-1]).endswith("antenna"):
        places.append(".".join(map(str, path)))
        return copy.deepcopy(antenna)
    if isinstance(node, dict):
        return {name: with_antennas(child, antenna, places, (*path, name)) for name, child in node.items()}
    if isinstance(node, list):
        return [with_antennas(child, antenna, places, (*path, index)) for index, child in enumerate(node)]
    return node


def test_every_antenna_of_every_study_may_be_a_stored_one(service, api):
    antenna = api.post("/v1/antennas", content=planet()).json()
    stored, tried = {"type": "stored", "id": antenna["id"]}, 0
    for kind, study in STUDIES.items():
        plain, places = validate(study.input_type, example(kind)), []
        assert with_stored_antennas(service.database, api.organisation, plain) is plain
        request = validate(study.input_type, with_antennas(example(kind), stored, places))
        if not places:
            continue
        resolved = with_stored_antennas(service.database, api.organisation, request)
        inline = validate(study.input_type, with_antennas(example(kind), antenna["pattern"], []))
        seedless = {"mode": "json", "exclude": {"seed", "random_seed"}}
        assert resolved.model_dump(**seedless) == inline.model_dump(**seedless), kind
        with pytest.raises(InputError) as raised:
            with_stored_antennas(service.database, "another", request)
        assert raised.value.field.removesuffix(".id") in places
        tried += 1
    assert tried >= 5
