"""One of everything that an organisation can store."""

import json

from tests.support.shared import PROJECT
from tests.support.studies import example

MARK = "Zürich-secret"


def spec():
    return json.loads((PROJECT / "openapi" / "openapi.json").read_text())


def spec_example(path, method="post"):
    [content] = spec()["paths"][path][method]["requestBody"]["content"].values()
    return content["example"]


def populate(api, webhook_url):
    """The id or name of each thing, by the start of its path. What can carry text carries `MARK`."""

    def made(response):
        assert response.is_success, response.text
        return response.json()

    antenna = made(api.post("/v1/antennas", params={"name": MARK}, content=spec_example("/v1/antennas")))
    station = spec_example("/v1/stations") | {"id": MARK}
    station["transmitter"] |= {"antenna": {"type": "stored", "id": antenna["id"]}, "azimuth_deg": 0}
    made(api.post("/v1/stations", json=station))
    made(api.post("/v1/stations/bulk", json={"stations": [station | {"name": "second version"}]}))
    request = {
        name: value for name, value in example("frequency-assignment", reference=MARK).items() if name != "existing"
    }
    scenario = made(api.submit("frequency-assignment", request, prefer="wait=200", idempotency_key="k"))
    assignment = made(
        api.post("/v1/assignments", json={"scenario_id": scenario["id"]}, headers={"Idempotency-Key": "k"})
    )
    made(api.put("/v1/import-mappings/secret-mapping", json=spec_example("/v1/import-mappings/{name}", "put")))
    made(api.put("/v1/policies/secret-policy", json=spec_example("/v1/policies/{name}", "put") | {"description": MARK}))
    station_import = made(api.post("/v1/station-imports", content=spec_example("/v1/station-imports")))
    items = [{"kind": "compatibility", "input": example("compatibility"), "reference": MARK}]
    batch = made(api.post("/v1/batches", json={"items": items, "reference": MARK}, headers={"Prefer": "wait=200"}))
    webhook = made(api.post("/v1/webhooks", json={"url": webhook_url}))
    return {
        "/v1/antennas/": antenna["id"],
        "/v1/batches/": batch["id"],
        "/v1/stations/": MARK,
        "/v1/scenarios/": scenario["id"],
        "/v1/assignments/": assignment["id"],
        "/v1/import-mappings/": "secret-mapping",
        "/v1/policies/": "secret-policy",
        "/v1/station-imports/": station_import["id"],
        "/v1/webhooks/": webhook["id"],
    }
