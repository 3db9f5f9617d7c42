"""The console's map over 100,000 licences: each view's answer, and the frames while it pans."""

import statistics
import tempfile
import time
from pathlib import Path

import psutil

from tests.support.browser import chromium, watched_page
from tests.support.mapped import mixed_register, view_round
from tests.support.service import Api, embedded_service

LICENCES = 100_000
CENTRE = (44.4, -71.5)
# Each frame's interval, and the page's own time in it, while the map pans for two seconds.
PAN = """async () => {
    const { library: map } = await (await import("./console/map/map.js")).sharedMap();
    const [times, render, spent] = [[], map._render.bind(map), []];
    map._render = (...given) => {
        times.push(performance.now());
        render(...given);
        spent.push(performance.now() - times.at(-1));
    };
    map.panBy([300, 0], { duration: 2000, essential: true });
    await map.once("moveend");
    map._render = render;
    return [times.slice(1).map((time, index) => time - times[index]), spent];
}"""
JUMP = """async ([latitude, longitude, zoom]) => {
    const map = await (await import("./console/map/map.js")).sharedMap();
    map.library.jumpTo({ center: [longitude, latitude], zoom });
    await map.settled();
}"""


def processor_seconds(service):
    """Of the API, and of the database's processes."""
    root = psutil.Process(service.daemon.process.pid)
    return sum(sum(each.cpu_times()[:4]) for each in (root, *root.children(recursive=True)))


def main():
    with tempfile.TemporaryDirectory() as folder, embedded_service(Path(folder), workers=0) as service:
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
            for zoom, centre in (5, CENTRE), (11, CENTRE), (11, (0, 0)):  # the last is empty, for comparison
                page.evaluate(JUMP, [*centre, zoom])
                intervals, own = map(statistics.median, page.evaluate(PAN))
                print(f"panning {centre}, zoom {zoom}: a frame every {intervals:.0f} ms, {own:.1f} ms in script")


if __name__ == "__main__":
    main()
