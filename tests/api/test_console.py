"""The console and the API's docs page, in real Chromium."""

import json
from pathlib import Path

import pytest
from playwright.sync_api import expect

from guardband.studies.registry import STUDIES
from tests.support.browser import NARROW, chromium, overflows, watched_page
from tests.support.jobs import QUEUED, SHORT, short
from tests.support.service import embedded_service
from tests.support.studies import example


@pytest.fixture(scope="module")
def browser():
    with chromium() as running:
        yield running


@pytest.fixture(scope="module")
def guarded(tmp_path_factory):
    """A service that asks for a key."""
    with embedded_service(tmp_path_factory.mktemp("console"), "--require-keys", workers=1) as running:
        yield running


@pytest.fixture
def api(guarded):
    with guarded.new_api() as client:
        yield client


@pytest.fixture
def stranger(browser, guarded):
    with watched_page(browser, guarded.url) as page:
        yield page


@pytest.fixture
def visit(stranger, guarded, api):
    stranger.add_init_script(f"if (window === top) sessionStorage.setItem('guardband-key', '{api.key}')")

    def at(address):
        stranger.goto(f"{guarded.url}/#{address}")
        return stranger

    return at


def press(page, name):
    page.get_by_role("button", name=name, exact=True).click()


def field(page, path):
    return page.locator(f'[id="field-{path}"]')


def as_json(page):
    press(page, "JSON")
    return page.get_by_label("Request as JSON")


def test_choose_a_study_edit_it_run_it_and_open_its_report(visit, api):
    page = visit("/")
    page.get_by_label("Filter").fill("duplex apart")
    expect(page.locator(".card:visible")).to_have_count(1)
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
    expect(page.locator(".badge")).to_have_text("succeeded")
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
    page.locator('[data-path="interferer.antenna"] select.variant').first.select_option(label="f699")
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
        assert json.loads(as_json(page).input_value()) == json.loads(json.dumps(example(kind))), kind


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
    page.get_by_label("Reference").fill("<i>L-3")
    page.get_by_label("From (UTC)").fill("2020-01-01")
    page.get_by_label("To (UTC)").fill("2999-01-01")
    press(page, "Search")
    expect(rows).to_have_count(1)
    rows.get_by_role("link").click()
    press(page, "Edit a copy")
    expect(field(page, "reference")).to_have_value("<i>L-3")


def test_a_key_is_asked_for_until_one_works(stranger, guarded, api):
    stranger.goto(guarded.url)
    for key, reason in ("wrong", "needs a key"), (api.key, "unknown or has been revoked"):
        expect(stranger.locator("#key-reason")).to_contain_text(reason)
        stranger.locator("#key").fill(key)
        press(stranger, "Use key")
    expect(stranger.locator(".card")).to_have_count(len(STUDIES))
    assert api.key not in guarded.daemon.log


def test_the_api_docs_need_no_other_host(stranger, guarded):
    stranger.goto(f"{guarded.url}/docs")
    expect(stranger.locator(f'[data-path="/v1/studies/{QUEUED}"]')).to_be_visible()
