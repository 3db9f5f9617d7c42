"""Editing licences, writing policies and sending batches, in real Chromium."""

import json
import re
from pathlib import Path

import pytest
from playwright.sync_api import expect

from tests.support.browser import NARROW, field, overflows, press
from tests.support.links import link
from tests.support.mobile_systems import system
from tests.support.stations import FOURTH_POWER, raster, station

MARKUP = "<b>$&/1</b>?#/versions"


@pytest.fixture(autouse=True)
def on_a_telephone(stranger, without_webgl):
    stranger.set_viewport_size(NARROW)
    stranger.on("dialog", lambda asked: asked.accept())


def follow(page, name):
    page.get_by_role("link", name=name, exact=True).click()


def test_a_licence_is_completed_checked_and_retired_but_never_from_a_stale_version(visit, api):
    vague = station(MARKUP, 1, 450, tx={"power_dbw": None})
    others = [link("hop", channel=1), system("fleet", 900)]
    api.post("/v1/stations/bulk", json={"stations": [vague, *others]}).raise_for_status()
    latest = lambda: api.get("/v1/stations", params={"id": MARKUP, "status": "any"}).json()["items"][0]  # noqa: E731
    for other in others:  # the form loses and adds nothing
        page = visit(f"/licence?id={other['id']}")
        expect(page.locator("h1")).to_have_text(other["id"])
        page.evaluate("document.querySelectorAll('main input').forEach(e => e.dispatchEvent(new Event('input')))")
        press(page, "Save unchecked")
        expect(page.get_by_role("alert")).to_contain_text("Nothing differs")

    visit("/").get_by_text("List them").click()
    follow(page, MARKUP)
    power = field(page, "transmitter.power_dbw")
    power.fill("7,5")
    press(page, "Save unchecked")
    expect(power).to_have_attribute("aria-invalid", "true")
    power.fill("7.5")
    api.post("/v1/stations/bulk", json={"stations": [vague | {"name": "a colleague's"}]}).raise_for_status()
    for refused in "Save unchecked", "Retire", "Check first":
        power.fill("7.5")  # this clears the last refusal
        expect(page.get_by_role("alert")).to_have_count(0)
        press(page, refused)
        expect(page.get_by_role("alert")).to_contain_text("Version 2 was made")
    assert (latest()["version"], power.input_value(), overflows(page)) == (2, "7.5", False)
    press(page, "Open it in place of your edits")
    expect(field(page, "name")).to_have_value("a colleague's")
    power.fill("8")
    press(page, "Save unchecked")
    expect(page.locator(".heading .badge")).to_have_text("registered")
    assert (latest()["station"]["name"], latest()["station"]["transmitter"]["power_dbw"]) == ("a colleague's", 8)

    editing = page.url
    power.fill("9")
    press(page, "Check first")
    page.get_by_label("Propagation: type").select_option("free space")
    press(page, "Run study")
    press(page, "Reserve")
    press(page, "Confirm")
    expect(page.locator(".badge")).to_have_text("confirmed")
    page.goto(editing)
    expect(page.get_by_role("status")).to_contain_text("version 4")
    press(page, "Retire")
    expect(page.locator(".heading .badge")).to_have_text("retired")
    assert (latest()["retired"], latest()["station"]["transmitter"]["power_dbw"]) == (True, 9)
    press(page, "Bring back unchecked")
    expect(page.locator(".heading .badge")).to_have_text("registered")
    assert page.locator("main b").count() == 0


def test_a_policy_is_written_required_and_withdrawn_but_never_from_a_stale_version(visit, api):
    rules = {"bands_mhz": [[450, 460]], "propagation": FOURTH_POWER}
    api.put("/v1/policies/taken", json=rules).raise_for_status()
    page = visit("/policies")
    follow(page, "Write a policy")
    field(page, "description").fill(MARKUP)
    field(page, "bands_mhz").fill("450, 455\n456, 460")
    page.get_by_label("Propagation: type").select_option("smooth Earth")
    page.get_by_label("link", exact=True).uncheck()
    page.get_by_label("Policy name").fill("taken")
    press(page, "Save")
    expect(page.get_by_role("alert")).to_contain_text("exists already")
    page.get_by_label("Policy name").fill("fleets")
    press(page, "Save")
    expect(page.locator(".heading .badge")).to_have_text("optional")
    saved = api.get("/v1/policies/fleets").json()["rules"]
    assert (saved["bands_mhz"], saved["licence_types"]) == ([[450, 455], [456, 460]], ["station", "mobile_system"])

    api.put("/v1/policies/fleets", json=saved | {"aggregation": "cumulative"}).raise_for_status()
    field(page, "required").select_option("yes")
    for refused in "Save a new version", "Withdraw":
        press(page, refused)
        expect(page.get_by_role("alert")).to_contain_text("Version 2 was made")
    press(page, "Open it in place of your edits")
    expect(page.get_by_role("status")).to_contain_text("Version 2")
    field(page, "required").select_option("yes")
    press(page, "Save a new version")
    expect(page.locator(".heading .badge")).to_have_text("required")
    assert api.get("/v1/policies/fleets").json()["rules"] == saved | {"aggregation": "cumulative", "required": True}
    press(page, "Withdraw")
    expect(page.locator(".heading .badge")).to_have_text("withdrawn")
    page.get_by_text("All versions").click()
    expect(page.locator("tbody .badge")).to_have_text(["withdrawn", "required", "optional", "optional"])
    expect(page.locator("tbody")).to_contain_text(MARKUP)
    assert not overflows(page)


def test_applications_are_gathered_sent_in_order_and_reserved(visit, api):
    page = visit("/assign")
    for label, text in {"Latitude": "10", "Longitude": "20", "Last (MHz)": "453"}.items():
        page.get_by_label(label).fill(text)
    for name in "late", "early", "late":
        page.get_by_label("Licence id").fill(name)
        press(page, "Add to batch")
    follow(page, "2 applications to send")
    press(page, "Earlier")
    assert not overflows(page)
    press(page, "Send the batch")
    expect(page.locator("tbody .badge")).to_have_text(["pass", "fail"])
    expect(page.locator("tbody tr").last).to_contain_text(re.compile("late.*In its way: item 0"))
    press(page, "Reserve")
    follow(page, "reserved")
    expect(page.locator(".sheet h2")).to_have_text("early")


def test_a_dropped_batch_shows_each_outcome_and_only_a_pass_as_one(visit, api):
    vague = station("vague", 1, 450, tx={"power_dbw": None}, rx=None)
    api.post("/v1/stations/bulk", json={"stations": [vague, station("far", 90, 450)]}).raise_for_status()
    asked = {"propagation": FOURTH_POWER, "avoid_unassessed": False}
    items = [
        {"kind": "station-check", "reference": MARKUP, "input": asked | {"candidate": station("a", 0, 450)}},
        {"kind": "frequency-assignment", "input": asked | {"candidate": station("b"), "channels": raster(1, 460)}},
        {"kind": "station-check", "input": asked | {"candidate": station("c", 0, 470), "closest_approach_km": "BIG"}},
    ]
    page = visit("/batches")
    page.get_by_text("None yet.").wait_for()

    def drop(text):
        script = "text => { const held = new DataTransfer(); held.items.add(new File([text], 'day')); return held }"
        page.dispatch_event("body", "drop", {"dataTransfer": page.evaluate_handle(script, text)})

    drop("id,name\n")
    expect(page.get_by_role("alert")).to_contain_text("day is not a batch")
    drop(json.dumps({"items": items, "first_come_first_served": False}).replace('"BIG"', "1e999"))  # not made null
    page.get_by_label("Batch reference").fill(MARKUP)
    press(page, "Send the batch")
    expect(page.locator("tbody .badge")).to_have_text(["undetermined", "pass", "not calculated"])
    expect(page.locator("h1")).to_have_text(f"Batch {MARKUP}")
    expect(page.locator(".heading .badge")).to_have_text("finished")
    expect(page.locator(".caution")).to_contain_text("not checked against one another")
    assert not overflows(page)
    press(page, "Undetermined: 1")
    expect(page.locator("tbody .margin")).to_have_text("unknown")
    expect(page.locator("tbody")).to_contain_text(MARKUP)
    expect(page.get_by_role("button", name="Reserve")).to_have_count(0)
    with page.expect_download() as download:
        press(page, "CSV")
    [batch] = api.get("/v1/batches").json()["items"]
    assert Path(download.value.path()).read_bytes() == api.get(batch["links"]["result_csv"]).content
    assert api.get(batch["links"]["self"]).json()["items"][0]["margin_db"] > 0  # to the neighbour that was assessed
