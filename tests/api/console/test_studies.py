"""The console's studies and the API's docs page, in real Chromium."""

import json
from pathlib import Path

from playwright.sync_api import expect

from guardband.studies.registry import STUDIES
from tests.support.browser import NARROW, field, overflows, press
from tests.support.jobs import QUEUED, SHORT, short
from tests.support.stations import FOURTH_POWER, station
from tests.support.studies import example


def as_json(page):
    press(page, "JSON")
    return page.get_by_label("Request as JSON")


def test_choose_a_study_edit_it_run_it_and_open_its_report(visit, api):
    page = visit("/studies")
    page.get_by_label("Filter").fill("duplex apart")
    expect(page.locator(".card:visible")).to_have_count(1)
    expect(page.locator("main h2:visible")).to_have_text("How far apart must they be?")
    page.locator(".card:visible").click()
    field(page, "reference").fill("<b>L-7</b>")
    press(page, "Run study")
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("73.36 km")
    expect(page.locator(".question")).to_contain_text("<b>L-7</b>")
    [stored] = api.get("/v1/scenarios").json()["items"]
    assert (stored["kind"], stored["reference"]) == (QUEUED, "<b>L-7</b>")

    with page.expect_download() as download:
        press(page, "CSV")
    assert Path(download.value.path()).read_bytes() == api.get(f"/v1/scenarios/{stored['id']}/result.csv").content
    with page.expect_popup() as opened:
        page.get_by_role("link", name="Open report").click()
    expect(opened.value.locator("header")).to_contain_text("<b>L-7</b>")
    expect(opened.value.locator(".verdict")).to_have_css("border-left-style", "solid")

    press(page, "Replay")
    expect(page.frame_locator("iframe").locator("#replay")).to_contain_text("identical")


def test_errors_stand_beside_their_fields_until_they_are_mended(visit, api):
    page = visit(f"/studies/{SHORT}")
    field(page, "wanted.radius_km").fill("3200")
    field(page, "interferer.base.height_m").fill("7,5")
    press(page, "Run study")
    expect(page.locator('[data-path="wanted.radius_km"] .fault')).to_contain_text("at most 2000")
    expect(page.locator('[data-path="interferer.base.height_m"] .fault')).to_contain_text("number")
    field(page, "wanted.radius_km").fill("20")
    expect(page.locator(".fault")).to_have_count(1)
    field(page, "interferer.base.height_m").fill("7.5")
    press(page, "Run study")
    expect(page.locator(".badge")).to_have_text("calculated")
    [stored] = api.get("/v1/scenarios").json()["items"]
    given = api.get(f"/v1/scenarios/{stored['id']}").json()["input"]
    assert (given["wanted"]["radius_km"], given["interferer"]["base"]["height_m"]) == (20, 7.5)


def test_broken_json_is_named_and_survives_a_reload(visit):
    page = visit(f"/studies/{SHORT}")
    as_json(page).fill('{"wanted": ')
    press(page, "Run study")
    expect(page.get_by_role("alert")).to_contain_text("JSON")
    page.reload()
    expect(page.get_by_label("Request as JSON")).to_have_value('{"wanted": ')


def test_another_variant_keeps_what_the_two_share(visit):
    page = visit("/studies/compatibility")
    page.locator('[data-path="interferer.antenna"] select.variant').first.select_option(label="ITU-R F.699")
    assert json.loads(as_json(page).input_value())["interferer"]["antenna"] == {"type": "f699", "gain_dbi": 2.15}


def test_every_form_fits_a_telephone_and_writes_back_what_it_shows(visit):
    for kind, study in STUDIES.items():
        page = visit(f"/studies/{kind}")
        page.set_viewport_size(NARROW)
        expect(page.locator("h1")).to_have_text(study.title)
        assert not overflows(page), kind
        page.evaluate("""() => {
            for (const input of document.querySelectorAll("main :is(input, textarea)")) {
                if (input.value) input.dispatchEvent(new Event("input"));
            }
        }""")
        assert [text for text in page.locator("main option").all_text_contents() if "_" in text] == [], kind
        shown = {name: value for name, value in example(kind).items() if name != "existing"}
        assert json.loads(as_json(page).input_value()) == json.loads(json.dumps(shown)), kind


def test_a_check_starts_from_the_register_and_says_when_it_does_not(visit, api):
    candidate = example("station-check")["candidate"]
    in_the_way = station("in the way", 0, candidate["transmitter"]["frequency_mhz"], position=candidate["position"])
    api.post("/v1/stations", json=in_the_way).raise_for_status()
    page = visit("/studies/station-check")
    expect(field(page, "candidate.position.latitude_deg")).to_have_value(str(candidate["position"]["latitude_deg"]))
    as_json(page).fill(json.dumps(example("station-check")))
    expect(page.locator(".caution")).to_contain_text("will not be searched: this request lists 3 neighbours")
    press(page, "Use the register")
    press(page, "Run study")
    expect(page.locator(".badge")).to_have_text("fail")
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("in the way")
    expect(page.get_by_role("button", name="Reserve")).to_have_count(0)


def test_a_simulations_geometry_follows_its_form(visit):
    page = visit("/studies/monte-carlo")
    picture = page.locator(".geometry img:not(.stale)")
    expect(picture).to_be_visible()
    assert picture.evaluate("image => image.decode().then(() => image.naturalWidth)") > 0
    before = picture.get_attribute("src")
    radius = page.locator("input[id$='radius_km']").first
    radius.fill("wide")
    expect(page.locator("figcaption")).to_contain_text("radius_km")
    expect(picture).to_have_count(0)
    radius.fill("77")
    expect(picture).not_to_have_attribute("src", before)


def test_watch_a_simulation_and_cancel_it(visit, api):
    page = visit("/studies/monte-carlo")
    as_json(page).fill(json.dumps(example("monte-carlo", trials=10**9)))
    press(page, "Run study")
    expect(page.locator("progress + p")).to_contain_text("Probability")
    press(page, "Cancel")
    expect(page.locator(".badge")).to_have_text("cancelled")
    assert [each["status"] for each in api.get("/v1/scenarios").json()["items"]] == ["cancelled"]


def test_search_past_scenarios(visit, api):
    for number in range(27):
        short(api, reference=f"<i>L-{number}")
    page = visit("/scenarios")
    rows = page.locator("tbody tr")
    expect(rows).to_have_count(25)
    press(page, "Show more")
    expect(rows).to_have_count(27)
    page.get_by_label("Reference").fill("<i>L-2")
    press(page, "Search")
    expect(rows).to_have_count(8)
    page.get_by_label("Reference").fill("<i>L-3")
    page.get_by_label("From (UTC)").fill("2020-01-01")
    page.get_by_label("To (UTC)").fill("2999-01-01")
    press(page, "Search")
    expect(rows).to_have_count(1)
    rows.get_by_role("link").click()
    press(page, "Edit a copy")
    expect(field(page, "reference")).to_have_value("<i>L-3")


def test_the_list_shows_and_searches_outcomes(visit, api):
    asked = {"candidate": station("new", 0, 450), "propagation": FOURTH_POWER}
    neighbours = {"pass": station("far", 90, 450), "fail": station("near", 1, 450)}
    neighbours["undetermined"] = station("vague", 1, 450, tx={"power_dbw": None}, rx=None)
    scenarios = {name: api.study("station-check", asked | {"existing": [one]}) for name, one in neighbours.items()}
    page = visit("/scenarios")
    expect(page.locator("tbody .badge")).to_have_text(["undetermined", "fail", "pass"])
    page.get_by_label("Outcome").select_option("fail")
    press(page, "Search")
    expect(page.locator("tbody .badge")).to_have_text(["fail"])
    expect(page.locator("tbody .margin")).to_have_text("−77.0 dB")  # 10 − 95 dBW against −162.006
    expect(page.locator("tbody")).to_contain_text(scenarios["fail"]["verdict"])


def test_a_key_is_asked_for_until_one_works(stranger, guarded, api):
    stranger.goto(f"{guarded.url}/#/studies")
    for key, reason in ("wrong", "needs a key"), (api.key, "unknown or has been revoked"):
        expect(stranger.locator("#key-reason")).to_contain_text(reason)
        stranger.locator("#key").fill(key)
        press(stranger, "Use key")
    expect(stranger.locator(".card")).to_have_count(len(STUDIES))
    expect(stranger.get_by_role("heading", name="Other studies")).to_have_count(0)
    assert api.key not in guarded.daemon.log


def test_the_api_docs_need_no_other_host(stranger, guarded):
    stranger.goto(f"{guarded.url}/docs")
    expect(stranger.locator(f'[data-path="/v1/studies/{QUEUED}"]')).to_be_visible()
