"""The cost of P.528 on one core, in CPU time: curves, single paths, and the two ways that a simulation runs it."""

import statistics
import time
from dataclasses import replace

import numpy as np

from guardband.radio.propagation.base import PathRanges, Paths
from guardband.radio.propagation.p528 import P528

AIM_MS_A_POINT = 0.5


def seconds(work, *arguments) -> float:
    start = time.process_time()
    work(*arguments)
    return time.process_time() - start


def main() -> None:
    generator, model, drawn = np.random.default_rng(528), P528(time_percent=5), P528(time_percent="random")
    curve = Paths(frequency_mhz=1090.0, distance_km=np.arange(1.0, 1001), tx_height_m=15.0, rx_height_m=10_000.0)
    print(f"first 1,000-distance curve in a process: {1e3 * seconds(model.loss_db, curve):.1f} ms")

    def fresh(paths: Paths) -> Paths:
        return replace(paths, frequency_mhz=generator.uniform(100, 30_000), rx_height_m=generator.uniform(1000, 20_000))

    curve_ms = 1e3 * statistics.median(seconds(model.loss_db, fresh(curve)) for _ in range(100))
    print(
        f"1,000-distance curve, new frequency and height: {curve_ms:.1f} ms, "
        f"or {curve_ms / 1000:.4f} ms a point (aim: under {AIM_MS_A_POINT})"
    )
    one = replace(curve, distance_km=200.0)
    path_ms = 1e3 * statistics.median(seconds(model.loss_db, fresh(one)) for _ in range(100))
    print(f"one path, new frequency and height: {path_ms:.1f} ms")

    size = 200_000
    many = replace(
        curve,
        distance_km=generator.uniform(1, 1000, size),
        percentages={"time_percent": generator.uniform(0, 100, size)},
    )
    ranges = PathRanges(frequency_mhz=(1090, 1090), distance_km=(1, 1000), tx_height_m=(15, 15), rx_height_m=(1e4, 1e4))
    varied = replace(many, rx_height_m=generator.uniform(1000, 12_000, size))
    for heights, paths, span in (("fixed heights", many, (1e4, 1e4)), ("a drawn height", varied, (1000, 12_000))):
        for percent, each in (("fixed", model), ("random", drawn)):
            start = time.process_time()
            quick = each.quick_loss(replace(ranges, rx_height_m=span))
            build_s = time.process_time() - start
            print(
                f"table, {heights}, {percent} percentage: built in {build_s:.2f} s, "
                f"{1e6 * min(seconds(quick, paths) for _ in range(3)) / size:.2f} µs a path, "
                f"largest error {np.abs(quick(paths) - each.loss_db(paths)).max():.3f} dB on {size:,} paths"
            )
    print(f"no table, every path at its own height: {1e6 * seconds(drawn.loss_db, varied) / size:.1f} µs a path")


if __name__ == "__main__":
    main()
