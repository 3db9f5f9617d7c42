"""`gso-routes` against a single-purpose NumPy Monte Carlo loop on one core, and its memory against the route count.

    python -m benchmarks.gso_routes

Times are CPU times.
"""

import multiprocessing
import resource
import time
from concurrent.futures import ProcessPoolExecutor

from benchmarks import yardstick
from guardband.core.validation import validate
from guardband.studies.gso.routes import STUDY
from guardband.studies.gso.routes.simulation import routes_per_chunk
from guardband.studies.running import run_study

ROUTES, HOPS = 100_000, 10
DISH = {"type": "f1245", "gain_dbi": 40}
TABULATED = {
    "type": "tabulated",
    "gain_dbi": 40,
    "horizontal": [[0, 0], [1, -4], [2, -20], [10, -35], [50, -50], [180, -55]],
    "vertical": [[-180, -55], [-50, -50], [-2, -20], [0, 0], [2, -20], [50, -50], [180, -55]],
}


def simulate(routes, antenna=DISH):
    """CPU seconds, visible pairs, chunks, and the process's peak memory in MB."""
    document = {
        **STUDY.example,
        "receiver": {**STUDY.example["receiver"], "antenna": antenna},
        "satellites": {"spacing_deg": 2, "offset_deg": "random"},
        "routes": routes,
        "hops": HOPS,
    }
    request = validate(STUDY.input_type, document)
    started = time.process_time()
    result = run_study(STUDY, request).result
    seconds = time.process_time() - started
    peak_mb = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1024
    return seconds, result.visible_pairs, -(-routes // routes_per_chunk(request)), peak_mb


def main():
    # Memory first, while this process is small: a child's peak starts from its parent's.
    print("Peak memory of a fresh process")
    for routes in (ROUTES // 10, ROUTES, ROUTES * 10):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            print(f"  {routes:>9,} routes: {pool.submit(simulate, routes).result()[3]:.0f} MB")

    simulate(1)  # imports
    links = max(yardstick.links_per_second() for _ in range(2))
    print(f"Yardstick: {links / 1e6:.1f} million links/s")
    print(f"{ROUTES:,} routes of {HOPS} hops, both directions, satellites every 2°, refraction and gases")
    for name, antenna in (("F.1245 dish", DISH), ("tabulated antenna", TABULATED)):
        seconds, pairs, chunks, _ = simulate(ROUTES, antenna)
        site_pairs = pairs * (HOPS + 1) / (2 * HOPS)
        print(
            f"  {name}: {pairs / 1e6:.1f} million visible receiver-satellite pairs in {seconds:.2f} s "
            f"({seconds / chunks:.2f} s a chunk), {pairs / seconds / 1e6:.1f} million/s, "
            f"{pairs / seconds / links:.2f} times the yardstick "
            f"({site_pairs / seconds / links:.2f} if a repeater's two receivers count as one station)"
        )


if __name__ == "__main__":
    main()
