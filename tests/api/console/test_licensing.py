"""From a file to a printed assignment, in real Chromium."""

import re
from contextlib import ExitStack, contextmanager
from http.server import BaseHTTPRequestHandler, ThreadingHTTPServer
from threading import Thread

import httpx
import pytest
from playwright.sync_api import expect

from tests.support.browser import NARROW, overflows, press, watched_page
from tests.support.links import link
from tests.support.mapped import site
from tests.support.processes import Daemon, environment
from tests.support.stations import FOURTH_POWER, HOME, raster, station

MARKUP = "<img src=x onerror=alert(1)>{a}"
# No name is known, and no unit is given.
LIST = f"""Kenn;Ort;Nord;Ost;Kanal
{MARKUP};<b>Mill</b>;44.50;-71.60;453.000
B/2;Farm;44.55;-71.40;453.025
C;Typo;44.52;-71.45;soon
"""
SMALL = {"width": 900, "height": 600}  # with no graphics card, each pixel of the map costs time
MAP = "(await (await import('./console/map/map.js')).sharedMap()).library"


def settle(page):
    expect(page.locator(".map")).to_have_attribute("aria-busy", "false")


def drawn(page, layer, name, wanted):
    """Waits until the layer's rendered features have those values of that property."""
    page.evaluate(f"async () => {{ window.library = {MAP} }}")
    values = "[...new Set(library.queryRenderedFeatures({ layers: [layer] }).map((each) => each.properties[name]))]"
    check = f"([layer, name, wanted]) => JSON.stringify({values}.sort()) === JSON.stringify(wanted.sort())"
    page.wait_for_function(check, arg=[layer, name, wanted], polling=100)


def click_at(page, latitude_deg, longitude_deg):
    point = page.evaluate(f"async (point) => ({{ ...{MAP}.project(point) }})", [longitude_deg, latitude_deg])
    page.locator(".map").click(position=point)


@contextmanager
def serving(answer):
    """A server on loopback. `answer` is given each request's handler, and returns an httpx response."""

    class Handler(BaseHTTPRequestHandler):
        def do_GET(self):
            response = answer(self)
            self.send_response(response.status_code)
            for name, value in response.headers.items():
                if name != "transfer-encoding":
                    self.send_header(name, value)
            self.end_headers()
            self.wfile.write(response.content)

        do_POST = do_PUT = do_GET

        def log_message(self, *_):
            pass

    class Server(ThreadingHTTPServer):
        request_queue_size = 64

        def handle_error(self, *_):  # the map drops requests for views that it has left
            pass

    with Server(("127.0.0.1", 0), Handler) as server:
        Thread(target=server.serve_forever, args=[0.05], daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


@pytest.fixture
def proxied(browser, guarded, api):
    """The console under a path prefix. Anything asked outside it is a fault."""

    def forward(request):
        body = request.rfile.read(int(request.headers.get("content-length", 0)))
        path = request.path.removeprefix("/spectrum")
        return client.request(request.command, path, headers=request.headers.items(), content=body)

    client = httpx.Client(base_url=guarded.url, timeout=120, trust_env=False)
    with client, serving(forward) as origin, watched_page(browser, f"{origin}/spectrum/") as page:
        page.add_init_script(f"if (window === top) sessionStorage.setItem('guardband-key', '{api.key}')")
        page.set_viewport_size(SMALL)
        page.goto(f"{origin}/spectrum/")
        yield page


def import_the_list(page):
    expect(page.locator(".panel")).to_contain_text("0 licences")
    files = page.evaluate_handle(
        "text => { const held = new DataTransfer(); held.items.add(new File([text], 'list.csv')); return held }", LIST
    )
    page.dispatch_event("body", "drop", {"dataTransfer": files})
    state, importer = page.locator(".toolbar [role=status]"), page.get_by_role("button", name="Import", exact=True)
    expect(page.get_by_role("alert")).to_contain_text("no column")
    corrections = {"Kenn": "Id, one for each row", "Ort": "Name", "Nord": "Latitude", "Ost": "Longitude"}
    for column, label in (corrections | {"Kanal": "Frequency"}).items():
        page.get_by_label(f"{column}: read as").select_option(label=label)
        expect(state).to_contain_text("3 rows")
    expect(page.locator(".columns .fault").first).to_contain_text("no unit")
    expect(importer).to_be_disabled()
    page.get_by_label("Kanal: unit").select_option("MHz")
    expect(state).to_contain_text("1 with problems 2 incomplete")
    page.get_by_label("Transmitter or receiver").select_option("both")
    page.get_by_label("Fill gaps with typical equipment").select_option("yes")
    expect(state).to_have_text("3 rows. 1 with problems")
    expect(page.locator(".preview")).to_contain_text("<b>Mill</b>")
    expect(importer).to_be_disabled()
    page.get_by_label("Leave out the rows with problems").check()
    page.get_by_label("Keep this mapping as").fill("agency")
    importer.click()
    expect(page.locator(".sheet")).to_contain_text("2 new")
    expect(page.locator(".sheet")).to_contain_text("Left out: 1 row")


def test_from_a_dropped_file_to_a_printed_assignment(proxied, api):
    page = proxied
    import_the_list(page)
    assert api.get("/v1/import-mappings/agency").json()["mapping"]["units"] == {"Kanal": "MHz"}
    vague = site("vague", 44.52, -71.52, 453.2)
    del vague["transmitter"]["height_m"], vague["receiver"]
    api.post("/v1/stations", json=vague).raise_for_status()

    page.get_by_role("link", name="See them on the map").click()
    drawn(page, "register-labels", "label", ["name <b>Mill</b>", "name Farm", "name vague"])
    click_at(page, 44.5, -71.6)
    expect(page.locator(".sheet h2")).to_have_text(MARKUP)

    page.get_by_role("link", name="Assign a channel").click()
    press(page, "Find channels")
    expect(page.get_by_label("Latitude")).to_have_attribute("aria-invalid", "true")
    click_at(page, 44.53, -71.5)
    assert float(page.get_by_label("Latitude").input_value()) == pytest.approx(44.53, abs=0.001)
    for label, text in {"Last (MHz)": "453.5", "Step (kHz)": "25", "Licence id": "NEW/1"}.items():
        page.get_by_label(label).fill(text)
    press(page, "Find channels")

    reserve = page.get_by_role("button", name="Reserve", exact=True)
    expect(reserve).to_be_visible()
    press(page, "Show more")
    [listed] = api.get("/v1/scenarios").json()["items"]
    channels = api.get(f"/v1/scenarios/{listed['id']}").json()["result"]["channels"]
    passing = sorted((each for each in channels if each["verdict"] == "pass"), key=lambda each: -each["margin_db"])
    expect(page.locator(".channel.pass strong")).to_contain_text([f"{each['frequency_mhz']:g} MHz" for each in passing])
    expect(page.locator(".channel.pass")).to_have_count(len(passing))

    page.locator(".channel.fail", has_text="453 MHz").click()
    drawn(page, "focus-path", "verdict", ["fail"])
    margin = f"fail −{-channels[0]['margin_db']:.1f} dB"
    drawn(page, "focus-labels", "label", ["focus NEW/1", f"focus {MARKUP}", margin])
    expect(reserve).to_have_count(0)
    page.locator(".channel.undetermined", has_text="453.2 MHz").click()
    expect(page.locator(".chosen")).to_contain_text("not a pass: vague could not be assessed")
    expect(page.locator(".chosen")).to_contain_text("Transmitter › Height")
    drawn(page, "focus-doubt", "verdict", ["undetermined"])
    expect(reserve).to_have_count(0)

    page.locator(".channel.pass", has_text="453.45 MHz").click()
    reserve.click()
    expect(page.locator(".badge")).to_have_text(["reserved"])
    [limit] = [each["limited_by"] for each in channels if each["frequency_mhz"] == 453.45]
    expect(page.locator(".panel")).to_contain_text(f"limiting neighbour, {limit}.")
    drawn(page, "focus-path", "verdict", ["pass"])
    press(page, "Confirm")
    expect(page.locator(".badge")).to_have_text("confirmed")
    assert api.get("/v1/stations/NEW%2F1").json()["station"]["transmitter"]["frequency_mhz"] == 453.45

    settle(page)
    assert page.locator("main img, main b").count() == 0
    page.evaluate("() => { window.print = () => (window.printed = true) }")
    press(page, "Print")
    assert page.evaluate("window.printed")
    paper = page.pdf(format="A4")
    assert (paper.count(b"/Type /Page\n"), b"/Subtype /Image" in paper) == (1, True)
    page.locator("dd a code").click()
    expect(page.frame_locator("iframe").locator(".verdict")).to_contain_text("MHz")


def test_a_link_and_a_mobile_system_under_a_policy_on_a_telephone(visit, stranger, api):
    api.post("/v1/stations", json=link("old", (0, 0), (10, 90), channel=1)).raise_for_status()
    rules = {"bands_mhz": [[450, 460]], "channels": raster(3, 451), "propagation": FOURTH_POWER, "required": True}
    rules |= {"criterion": {"type": "c_over_i", "threshold_db": 18}, "licence_types": ["mobile_system"]}
    api.put("/v1/policies/fleets", json=rules).raise_for_status()
    stranger.set_viewport_size(NARROW)
    page = visit("/assign")
    press(page, "Link")
    settle(page)
    for across in 60, 220:
        page.locator(".map").click(position={"x": across, "y": 200})
    expect(page.locator(".handle")).to_have_text(["A", "B"])
    expect(page.get_by_label("Policy")).to_have_count(0)
    assert not overflows(page)
    press(page, "Find channels")
    page.locator(".channel.pass", has_text="MHz V").first.click()
    assert not overflows(page)
    press(page, "Reserve")
    expect(page.locator("dl").first).to_contain_text("vertical")
    page.once("dialog", lambda asked: asked.accept())
    press(page, "Release")
    expect(page.locator(".badge")).to_have_text("released")

    visit("/assign")
    press(page, "Mobile system")
    page.get_by_label("Policy").select_option(label="fleets (required in its bands)")
    expect(page.get_by_label("C/I limit")).to_have_count(0)
    for _ in range(2):  # a changed request is still under the policy
        press(page, "Find channels")
        expect(page.locator(".panel")).to_contain_text("Policy fleets, version 1")
        answer = page.url
        press(page, "Edit request")
        expect(page.get_by_label("Policy")).to_be_visible()
        expect(page.get_by_label("Channel plan").or_(page.get_by_label("C/I limit"))).to_have_count(0)
    page.goto(answer)
    press(page, "Reserve")
    expect(page.locator("dl").first).to_contain_text("451 MHz")
    expect(page.locator("dl").last).to_contain_text("fleets, version 1")
    visit("/reservations")
    expect(page.locator("tbody .badge")).to_have_text(["reserved", "released"])
    assert not overflows(page)


def test_without_webgl_a_position_can_be_typed(visit, without_webgl):
    page = visit("/assign")
    expect(page.locator(".map")).to_contain_text("needs WebGL")
    page.get_by_label("Latitude").fill("10")
    page.get_by_label("Longitude").fill("20")
    press(page, "Find channels")
    expect(page.locator(".chosen .badge")).to_have_text("Pass")


def test_a_waived_doubt_is_no_pass_and_a_lost_race_is_told(visit, api, without_webgl):
    api.post("/v1/stations", json=station("vague", 1, 450, tx={"power_dbw": None}, rx=None)).raise_for_status()
    asked = {"candidate": station("new"), "channels": raster(2), "propagation": FOURTH_POWER, "avoid_unassessed": False}
    scenario = api.study("frequency-assignment", asked)
    assert scenario["result"]["recommended_mhz"] == 450
    page = visit(f"/assign/{scenario['id']}")
    expect(page.locator(".chosen .badge")).to_have_text("Undetermined")
    expect(page.locator(".channel.undetermined .margin")).to_have_text("unknown")
    expect(page.locator(".chosen")).not_to_contain_text("Recommended")
    api.post("/v1/stations", json=station("quicker", 1, 450.025)).raise_for_status()
    page.locator(".channel.pass").click()
    press(page, "Reserve")
    expect(page.get_by_role("alert")).to_contain_text("quicker")


@pytest.fixture
def over_base_map(guarded, api, tmp_path):
    """The address of a second API process that has a base map, that map's, and the keys that it was sent."""
    tile, keys = api.get("/console/map/relief/8/0/0.png").content, set()

    def answer(request):
        keys.add(request.headers.get("authorization"))
        return httpx.Response(200, content=tile, headers={"Access-Control-Allow-Origin": "*"})

    with serving(answer) as tiles, ExitStack() as stack:
        settings = {"base_map_url": f"{tiles}/{{z}}/{{x}}/{{y}}.png", "base_map_credit": "© <i>Survey</i>"}
        env = environment(database_url=guarded.database_url, broker_url=guarded.broker_url, **settings)
        stack.callback((second := Daemon(["serve", "--port", 0], tmp_path / "serve.log", env)).stop)
        second.wait_for("  Keys ")
        yield re.search(r"serving at (\S+)", second.log)[1], tiles, keys


def test_clusters_and_bands_over_a_base_map_that_never_sees_the_key(browser, api, over_base_map):
    crowd = [station(f"S{n}", 3 + n / 10, 450, azimuth_deg=137 * n) for n in range(1001)]
    api.post("/v1/stations/bulk", json={"stations": [*crowd, link("hop", channel=1)]}).raise_for_status()
    url, tiles, keys = over_base_map
    with watched_page(browser, url, tiles) as page:
        page.add_init_script(f"sessionStorage.setItem('guardband-key', '{api.key}')")
        page.set_viewport_size(SMALL)
        policy = page.goto(url).headers["content-security-policy"]
        expect(page.locator(".map .status")).to_have_text("Zoom in to see each licence.")
        expect(page.locator(".credit")).to_have_text("© <i>Survey</i>")
        clusters = f"{MAP}.queryRenderedFeatures({{ layers: ['register-clusters'] }})"
        cluster = page.evaluate(f"async () => {clusters}[0].geometry.coordinates")
        click_at(page, *reversed(cluster))
        drawn(page, "register-sites", "state", ["registered"])
        page.get_by_label("Band", exact=True).select_option("10 to 20 GHz")
        expect(page.locator(".panel")).to_contain_text("1 licence in this band")
        page.get_by_label("Licence id").fill("hop")
        press(page, "Find")
        expect(page.locator(".sheet")).to_contain_text(f"A: {HOME[0]}° N, 0.05° W")
        drawn(page, "register-sites", "type", ["link"])
    assert keys == {None}
    assert f"connect-src 'self' {tiles};" in policy
    assert not [word for word in ("unsafe", "blob:", "*") if word in policy]
