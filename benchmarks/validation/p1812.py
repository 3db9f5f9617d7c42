"""P.1812-8 against Py1812's validation set, and against further cases that Py1812 calculated on cuts of its paths."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cache
from pathlib import Path

import numpy as np

from benchmarks.validation import DATA
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p1812 import P1812
from guardband.radio.terrain.ground import GivenProfile

ZONES = {1: "sea", 3: "coastal", 4: "inland"}
LOSSES = {  # not Lbd: the logs hold Lbda under that name
    "Lbfs": "free_space_db",
    "Lb0p": "line_of_sight_db",
    "Ldp": "diffraction_excess_db",
    "Lbs": "troposcatter_db",
    "Lba": "ducting_db",
    "Lbc": "combined_db",
}


@dataclass(frozen=True)
class Case:
    model: P1812
    paths: Paths
    published_db: dict[str, float]
    """By the Recommendation's symbol."""


@cache
def read_points(path: Path) -> np.ndarray:
    """Distance, ground height, cover code, clutter height and zone."""
    lines = path.read_text(errors="replace").partition("{Begin of Profile}")[2].partition("{End of Profile}")[0]
    return np.array([line.split(",")[:5] for line in lines.splitlines() if line[:1].isdigit()], float)


def _case(row: dict[str, str], points: np.ndarray, published_db: dict[str, float], **fields: float | None) -> Case:
    value = {name: float(text) for name, text in row.items() if name != "profile"}
    profile = GivenProfile(
        distance_km=(points[:, 0] - points[0, 0]).tolist(),
        height_m=points[:, 1].tolist(),
        clutter_m=points[:, 3].tolist(),
        zone=[ZONES[int(code)] for code in points[:, 4]],
    )
    model = P1812(
        time_percent=value["p"],
        location_percent=value["pL"],
        profile=profile,
        polarisation="horizontal" if value["pol"] == 1 else "vertical",
        delta_n=value["DN"],
        n0=value["N0"],
        tx_coast_km=value["dct_km"],
        rx_coast_km=value["dcr_km"],
        **{"location_sigma_db": value["sigmaL_db"]} | fields,
    )
    paths = Paths(
        frequency_mhz=1000 * value["f_ghz"],
        distance_km=profile.length_km,
        tx_height_m=value["htg_m"],
        rx_height_m=value["hrg_m"],
        ends=PathEnds(value["tx_lat"], value["tx_lon"], value["rx_lat"], value["rx_lon"]),
    )
    return Case(model, paths, published_db)


def _rows(folder: Path, name: str) -> Iterator[tuple[dict[str, str], np.ndarray]]:
    with (folder / name).open(newline="") as file:
        for row in csv.DictReader(file):
            yield row, read_points(folder / "validation_profiles" / f"{row['profile']}.csv")


def published_cases(folder: Path) -> Iterator[Case]:
    for row, points in _rows(folder, "cases.csv"):
        log = (folder / "validation_results" / f"{row['profile']}_{row['dataset']}_log.csv").read_text()
        logged = {cells[0].removesuffix(" (dB)"): cells[3] for cells in csv.reader(log.splitlines()) if len(cells) > 3}
        yield _case(row, points, {"Lb": float(row["Lb_db"])} | {symbol: float(logged[symbol]) for symbol in LOSSES})


def generated_cases(folder: Path, *, derive_sigma: bool = False) -> Iterator[Case]:
    for row, points in _rows(folder, "generated_cases.csv"):
        fields = {"location_sigma_db": None, "resolution_m": float(row["wa_m"])} if derive_sigma else {}
        cut = points[int(row["first_point"]) :][: int(row["points"])]
        yield _case(row, cut, {"Lb": float(row["Lb_py1812_db"])}, **fields)


def errors_db(case: Case) -> dict[str, float]:
    parts_db = case.model.mechanisms(case.paths) if len(case.published_db) > 1 else {}
    ours_db = {"Lb": case.model.loss_db(case.paths)} | {symbol: parts_db.get(name) for symbol, name in LOSSES.items()}
    return {symbol: abs(float(ours_db[symbol]) - loss_db) for symbol, loss_db in case.published_db.items()}


def main() -> None:
    folder = DATA / "p1812"
    sets = {
        "published": published_cases(folder),
        "generated": generated_cases(folder),
        "generated, with the spread derived from the resolution": generated_cases(folder, derive_sigma=True),
    }
    for name, cases in sets.items():
        errors = [errors_db(case) for case in cases]
        print(f"{name}: {len(errors)} cases")
        for symbol in errors[0]:
            print(f"  {symbol:5} largest error {max(each[symbol] for each in errors):.1e} dB")


if __name__ == "__main__":
    main()
