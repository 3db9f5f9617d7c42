import pytest

from tests.support.studies import example, result_of

# A Planet file: 20 dBi ahead, falling by 0.1 dB for each degree either way in both cuts.
CUT = "".join(f"{angle} {0.1 * min(angle, 360 - angle):.1f}\n" for angle in range(360))
PATTERN = f"NAME Taper\nFREQUENCY 4000\nGAIN 20 dBi\nHORIZONTAL 360\n{CUT}VERTICAL 360\n{CUT}"


@pytest.mark.integration
def test_a_stored_antenna_serves_a_station_a_site_and_a_hub(api):
    stored = api.post("/v1/antennas", content=PATTERN.encode())
    assert stored.status_code == 201, stored.text

    def documents(antenna):
        receiver = {"antenna": antenna, "noise_figure_db": 4}
        route = example("route-fdp")
        route["sites"][1]["receiver"] = receiver
        cells = example("gso-routes", routes=200, hops=1, hop_length_km=[1, 5], hub={"receiver": receiver})
        return {"gso-station": example("gso-station", receiver=receiver), "route-fdp": route, "gso-routes": cells}

    written_out = documents(stored.json()["pattern"])
    for kind, document in documents({"type": "stored", "id": stored.json()["id"]}).items():
        assert api.study(kind, document)["result"] == result_of(kind, written_out[kind])
