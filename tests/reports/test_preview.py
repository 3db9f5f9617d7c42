"""A simulation's geometry, drawn without running it."""

from xml.etree import ElementTree

import pytest

from guardband.studies.monte_carlo.preview import MAX_STATIONS_SHOWN, PREVIEWS
from tests.reports.test_page import HOSTILE, Page
from tests.support.studies import example


def preview(api, kind, document):
    answer = api.post(f"/v1/studies/{kind}/preview", json=document)
    assert (answer.status_code, answer.headers["content-type"]) == (200, "image/svg+xml"), answer.text
    assert ElementTree.fromstring(answer.content).tag == "{http://www.w3.org/2000/svg}svg"
    return Page(answer.text)


def with_populations(kind, *changes):
    first = {name: example(kind)["interferers"][0][name] for name in ("transmitter", "propagation")}
    victim = example(kind)["victim"] | {"placement": {"type": "point", "at_km": [0, 0]}}
    victim["receiver"] |= {"wanted": {"type": "level", "level_dbw": -100}}
    return example(kind, victim=victim, interferers=[first | each for each in changes])


def dots(page):
    return [(float(each["cx"][:-1]), float(each["cy"][:-1])) for each in page.all("circle") if "%" in each["cx"]]


@pytest.mark.parametrize("kind", PREVIEWS)
def test_every_simulation_has_a_preview_and_it_stores_nothing(api, kind):
    page = preview(api, kind, example(kind, reference="case 1"))
    page.assert_self_contained()
    assert "Victim" in page.texts
    assert api.get("/v1/scenarios").json()["items"] == []
    refused = api.post(f"/v1/studies/{kind}/preview", json=example(kind, colour="red"))
    assert (refused.status_code, refused.json()["errors"][0]["field"]) == (422, "colour")


def test_stations_are_drawn_where_the_request_puts_them_and_names_stay_text(api):
    disc = {"placement": {"type": "disc", "centre_km": [0, 0], "radius_km": 10}, "count": 10**6, "exclusion_km": 5}
    page = preview(api, "monte-carlo", with_populations("monte-carlo", disc | {"name": f"{HOSTILE}\x01"}))
    page.assert_self_contained()
    assert any(HOSTILE in text for text in page.texts)
    victim, *stations = sorted(abs(complex(x - 50, y - 50)) * 23.2 / 100 for x, y in dots(page))  # the frame is 23.2 km
    assert (victim, min(stations) > 4.99, max(stations) < 10.01) == (pytest.approx(0, abs=0.01), True, True)
    assert 0.6 < len(stations) / MAX_STATIONS_SHOWN < 0.9  # three quarters of the disc is left


def test_the_largest_request_gives_a_small_drawing_that_says_what_it_left_out(api):
    grid = {"placement": {"type": "hex_grid", "rings": 200, "site_spacing_km": 1, "sectors": 6}}
    page = preview(api, "monte-carlo", with_populations("monte-carlo", *[grid] * 1000))
    assert len(dots(page)) <= 20 * MAX_STATIONS_SHOWN + 1
    assert "Only the first 20 of 1,000 populations are drawn." in page.texts
