"""The console's map over 100,000 licences: each view's answer, and the frames while it pans.

With no graphics card Chromium rasterises in software, in a process of its own, so the page's share is given apart.
"""

import statistics
import tempfile
import time
from pathlib import Path

import numpy as np
import psutil

from tests.support.browser import chromium, watched_page
from tests.support.mapped import mixed_register, view_round
from tests.support.service import Api, embedded_service

LICENCES = 100_000
CENTRE = (44.4, -71.5)
FRAMES = 30
VIEWS = {"empty": ((0, 0), 11), "clusters": (CENTRE, 5), "each licence": (CENTRE, 11), "and terrain": (CENTRE, 11)}
# Pans by 3 pixels a frame. It gives each frame's interval, draw calls and triangles. Unless `isRasterised`, the calls
# are counted and dropped, so the page does all its own work and nothing is painted.
PAN = """async ([frames, isRasterised]) => {
    const { library: map } = await (await import("./console/map/map.js")).sharedMap();
    const gl = map.getCanvas().getContext("webgl2");
    let [calls, triangles] = [0, 0];
    gl.drawElements = (mode, corners, ...rest) => {
        [calls, triangles] = [calls + 1, triangles + corners / 3];
        if (isRasterised) WebGL2RenderingContext.prototype.drawElements.call(gl, mode, corners, ...rest);
    };
    const [start, began] = [map.getCenter(), performance.now()];
    for (let frame = 1; frame <= frames; frame++) {
        const turn = (3 * frame) / 512 / 2 ** map.getZoom();
        map.transform.setCenter(new maplibregl.LngLat(start.lng + 360 * turn, start.lat));
        await map._update().once("render");
    }
    gl.readPixels(0, 0, 1, 1, gl.RGBA, gl.UNSIGNED_BYTE, new Uint8Array(4)); // waits for the rasteriser
    map.transform.setCenter(start);
    delete gl.drawElements;
    return [performance.now() - began, calls, triangles].map((total) => total / frames);
}"""
JUMP = """async ([latitude, longitude, zoom]) => {
    const map = await (await import("./console/map/map.js")).sharedMap();
    map.library.jumpTo({ center: [longitude, latitude], zoom });
    await map.settled();
}"""
SHOW_GROUND = """async (isShown) => {
    const { library: map } = await (await import("./console/map/map.js")).sharedMap();
    await map.setLayoutProperty("ground", "visibility", isShown ? "visible" : "none")._update().once("idle");
}"""


def processor_seconds(service):
    """Of the API, and of the database's processes."""
    root = psutil.Process(service.daemon.process.pid)
    return sum(sum(each.cpu_times()[:4]) for each in (root, *root.children(recursive=True)))


def browser_seconds(browser):
    """Processor time of the pages, with their workers, and of the process that rasterises for them."""
    processes = browser.new_browser_cdp_session().send("SystemInfo.getProcessInfo")["processInfo"]
    return np.array(
        [sum(each["cpuTime"] for each in processes if each["type"] == kind) for kind in ("renderer", "GPU")]
    )


def frame_costs(browser, page, is_rasterised):
    """The median of three pans."""
    rounds = []
    for _ in range(3):
        spent = browser_seconds(browser)
        counted = page.evaluate(PAN, [FRAMES, is_rasterised])
        rounds.append([*counted, *(1000 * (browser_seconds(browser) - spent) / FRAMES)])
    return np.median(rounds, axis=0)


def print_frames(browser, page, name):
    interval, calls, triangles, _, rasteriser = frame_costs(browser, page, is_rasterised=True)
    *_, own, floor = frame_costs(browser, page, is_rasterised=False)
    print(
        f"{name}: a frame every {interval:.0f} ms, of {calls:.0f} draw calls and {triangles:.0f} triangles. Processor "
        f"time: {own:.1f} ms in the page, {rasteriser:.0f} ms in the rasteriser, or {floor:.0f} ms without the calls"
    )


def hill_in(folder):
    (terrain := folder / "terrain").mkdir()
    (1500 - np.hypot(*np.mgrid[-600:601, -600:601])).astype(">i2").tofile(terrain / "N44W072.hgt")
    return terrain


def main():
    with (
        tempfile.TemporaryDirectory() as folder,
        embedded_service(Path(folder), workers=0, terrain_dir=hill_in(Path(folder))) as service,
    ):
        api, licences = Api(service.url), mixed_register(LICENCES, CENTRE, spread_deg=4)
        for first in range(0, LICENCES, 10_000):
            api.post("/v1/stations/bulk", json={"stations": licences[first : first + 10_000]}).raise_for_status()
        for zoom, band in (5, {}), (8, {}), (10, {}), (11, {}), (13, {}), (5, {"low_mhz": 17_700, "high_mhz": 19_700}):
            times, spent = [], processor_seconds(service)
            for _ in range(10):
                answer = api.get("/console/map/view", params=view_round(CENTRE, zoom) | band).raise_for_status()
                times.append(1000 * answer.elapsed.total_seconds())
            spent, found = 100 * (processor_seconds(service) - spent), answer.json()
            print(
                f"zoom {zoom} {band}: {statistics.median(times):.0f} ms, {spent:.0f} ms of processor time, "
                f"{len(answer.content) / 1000:.0f} kB, {len(found['clusters'])} clusters, "
                f"{len(found['licences'])} licences"
            )
        with chromium() as browser, watched_page(browser, service.url) as page:
            began = time.perf_counter()
            page.goto(service.url)
            page.locator(".map[aria-busy=false]").wait_for()
            print(f"first view: {time.perf_counter() - began:.1f} s")
            for name, (centre, zoom) in VIEWS.items():
                spent = browser_seconds(browser)[0]
                page.evaluate(JUMP, [*centre, zoom])
                print(f"{name}: taking the view up, {1000 * (browser_seconds(browser)[0] - spent):.0f} ms in the page")
                page.evaluate(SHOW_GROUND, "terrain" in name)
                print_frames(browser, page, name)


if __name__ == "__main__":
    main()
