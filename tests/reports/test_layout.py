"""What a person sees first in a report, and what its map shows."""

import numpy as np
import pytest

import guardband
from guardband.radio.geometry.geodesy import Position
from guardband.radio.terrain.source import using_terrain
from guardband.reports.plots import draw
from guardband.studies.plans import placed
from guardband.studies.presentation import PlanPlot, Shape
from tests.reports.test_page import HOSTILE, Page
from tests.support.browser import NARROW, chromium, overflows
from tests.support.stations import FLOOR_60_DB, assignment_request, check_request, station
from tests.support.studies import example

A4_TEXT_PIXELS = {"width": round(180 / 25.4 * 96), "height": round(265 / 25.4 * 96)}


def report(api, scenario):
    return api.get(scenario["links"]["report"]).text


def test_the_verdict_the_map_and_the_budget_come_first_and_400_channels_are_folded(api):
    request = assignment_request(station("new", rx={"selectivity": FLOOR_60_DB}), [station("north", 9, 450)], count=400)
    html = report(api, api.study("frequency-assignment", request))
    with chromium() as browser:
        page = browser.new_page()
        page.set_content(html)
        for media, size in (("print", A4_TEXT_PIXELS), ("screen", {"width": 1280, "height": 800})):
            page.emulate_media(media=media)
            page.set_viewport_size(size)
            for first in (".verdict.pass", "#lead svg.map", "#lead .budget:has-text('Limiting budget: from north')"):
                box = page.locator(first).bounding_box()
                assert box["y"] + box["height"] < size["height"], (media, first)
            assert page.get_by_text("I/N", exact=True).first.is_visible() == (media == "print")
        assert page.evaluate("document.documentElement.scrollHeight") < 3000
        rows = page.locator(".table:has(.rows) td:first-child:visible")
        assert rows.count() == 10
        page.get_by_text("390 more rows").click()
        assert (rows.count(), rows.last.inner_text()) == (400, "459.975")
        page.set_viewport_size(NARROW)
        assert not overflows(page)


def test_a_map_shows_the_band_s_licences_as_they_then_stood_to_a_key_that_may_see_them(api, service):
    for each in (station("victim", 20, 450), station(HOSTILE, 8, 450.5, 70), station("other band", 12, 160, 110)):
        api.post("/v1/stations", json=each).raise_for_status()
    area = example("coordination-area", position=station("x")["position"], short_term=None, azimuth_step_deg=90)
    area |= {"propagation": {"type": "free_space"}, "max_distance_km": 30}
    area |= {side: area[side] | {"frequency_mhz": 450, "bandwidth_khz": 25} for side in ("victim", "interferer")}
    area["victim"]["antenna"] = {"type": "fixed", "gain_dbi": 0}
    scenarios = [
        api.study("station-check", check_request(station("new", 0, 450))),
        api.study("coordination-area", area),
    ]
    api.post("/v1/stations", json=station("later", 10, 450, 120)).raise_for_status()
    for scenario in scenarios:
        page = Page(report(api, scenario))
        page.assert_self_contained()
        assert {HOSTILE, "victim", "later", "other band"} & set(page.texts) == {HOSTILE, "victim"}
        assert any("51.50000°N, 0.05000°W" in text for text in page.texts)
        assert HOSTILE not in Page(report(service.new_api(api.organisation, {"scenarios:read"}), scenario)).texts


def test_a_link_s_report_starts_with_its_path_on_a_map():
    request = example("link-availability")
    ends = {"a": (-17, 179.95), "b": (-16.9, -179.95)}  # b is to the north-east, across the antimeridian
    for end, (north, east) in ends.items():
        request["link"][end] = request["link"][end] | {"position": {"latitude_deg": north, "longitude_deg": east}}
    html = guardband.run("link-availability", request | {"profile": None}).report()
    lead = Page(html[html.index('id="lead"') :].partition("</figure>")[0])
    (a_x, a_y), (b_x, b_y) = ((float(dot["cx"][:-1]), float(dot["cy"][:-1])) for dot in lead.all("circle")[:2])
    # 0.1° is 10.65 km of that parallel and 11.07 km of the meridian.
    assert (b_x - a_x) / (a_y - b_y) == pytest.approx(10.65 / 11.07, abs=0.005)
    assert a_x < b_x
    assert any("End b is at 16.90000°S, 179.95000°W." in text for text in lead.texts)


@pytest.mark.parametrize(
    ("north", "east", "names"), [(51.5, -0.1, ("51.5°N", "0.0°E")), (-17, 179.9, ("17.0°S", "180.0°W"))]
)
def test_a_place_lies_on_its_own_parallel_and_meridian(north, east, names):
    origin = Position(latitude_deg=north - 0.1, longitude_deg=east)
    at = placed(origin, Position(latitude_deg=north, longitude_deg=round(east)))
    drawing = draw(PlanPlot("", [Shape("", [at, (-20, -20), (20, 30)])], origin)).svg
    dot, labels = Page(drawing).all("circle")[0], dict(zip(Page(drawing).texts, Page(drawing).all("text"), strict=True))
    assert float(labels[names[0]]["y"][:-1]) == pytest.approx(float(dot["cy"][:-1]), abs=0.5)
    assert float(labels[names[1]]["x"][:-1]) == pytest.approx(float(dot["cx"][:-1]), abs=0.5)


class Ridge:
    """It runs north and south along the prime meridian."""

    def covers(self, latitude_deg, longitude_deg):
        return np.ones(len(latitude_deg), bool)

    def heights_m(self, latitude_deg, longitude_deg, *, missing_is_sea):
        return 3000 - 20_000 * np.abs(longitude_deg)


def test_terrain_is_lit_from_the_north_west_and_a_wide_map_reads_none():
    def plan(km):
        with using_terrain(Ridge()):
            return draw(PlanPlot("", [Shape("", [(-km, 0), (km, 0)])], Position(latitude_deg=0, longitude_deg=0)))

    shades = [each["d"] for each in Page(plan(5).svg).all("path", "shade") if "M0 100.5" in each["d"]]
    assert "M0 100.5m10" in shades[-1]  # the darkest starts at the crest, half way across 200 cells
    assert (plan(500).has_backdrop, "too wide" in plan(500).notes[0]) == (False, True)
