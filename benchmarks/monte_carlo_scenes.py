"""Whole simulations in one process, by processor time, beside the yardstick and another checkout.

Run `python -m benchmarks.monte_carlo_scenes [CHECKOUT]`. It takes a few seconds.
"""

import json
import os
import subprocess
import sys
from contextlib import ExitStack
from pathlib import Path

import numpy as np

from benchmarks import yardstick
from tests.support.monte_carlo import fixed_link_among, sectored_network, steered_network

ROUNDS = 7
SCENES = {  # each with its links in a trial, and whether release 0.1.0 can run it
    "dish": (fixed_link_among() | {"trials": 600_000}, 10, True),
    "sectors": (sectored_network() | {"trials": 65_536}, 57, True),
    "steered": (steered_network() | {"trials": 32_768}, 57, False),
}
RUNNER = """
import json, resource, sys, time
from guardband.core.validation import validate
from guardband.studies.monte_carlo.simulation import STUDY
from guardband.studies.running import run_study
for line in sys.stdin:
    request = validate(STUDY.input_type, json.loads(line) | {"worst_trial_count": 0})
    started = time.process_time()
    result = run_study(STUDY, request).result
    megabytes = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / 1000
    print(json.dumps([time.process_time() - started, result.interfered_trials, megabytes]), flush=True)
"""


def runner(checkout):
    environment = os.environ | {"PYTHONPATH": str(Path(checkout) / "service")}
    pipe = subprocess.PIPE
    return subprocess.Popen([sys.executable, "-c", RUNNER], stdin=pipe, stdout=pipe, text=True, env=environment)


def run(process, document):
    print(json.dumps(document), file=process.stdin, flush=True)
    return json.loads(process.stdout.readline())


def spread(ratios):
    return "{1:.2f} ({0:.2f} to {2:.2f})".format(*np.quantile(ratios, [0, 0.5, 1]))


def main():
    with ExitStack() as stack:
        ours, *others = (stack.enter_context(runner(each)) for each in [Path(__file__).parents[1], *sys.argv[1:2]])
        for name, (document, links, is_released) in SCENES.items():
            sides = [ours, *others] if is_released else [ours]
            rounds = [
                ([run(side, document) for side in sides], yardstick.links_per_second(200_000))
                for _ in range(ROUNDS + 1)
            ]
            runs, loop = (np.array(each) for each in zip(*rounds[1:], strict=True))  # the first warms up
            rates = links * document["trials"] / runs[:, :, 0].T
            print(f"{name}: {np.median(rates[0]) / 1e6:.1f} million links/s, peak {runs[-1, 0, 2]:.0f} MB")
            print(f"  {spread(rates[0] / loop)} x the yardstick's {np.median(loop) / 1e6:.1f}")
            if len(sides) > 1:
                print(f"  {spread(rates[0] / rates[1])} x the other checkout; interfered trials {runs[-1, :, 1]}")


if __name__ == "__main__":
    main()
