"""P.452-18 against the validation examples of its reference implementation, 35 cases to a profile."""

import csv
from collections.abc import Iterator
from dataclasses import dataclass
from pathlib import Path

from benchmarks.validation import DATA
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p452 import P452
from guardband.radio.terrain.ground import GivenProfile

ZONES = {1: "coastal", 2: "inland", 3: "sea"}
LOSSES = {
    "Lbfsg": "free_space_and_gases_db",
    "Lb0p": "line_of_sight_db",
    "Ldp": "diffraction_excess_db",
    "Lbs": "troposcatter_db",
    "Lba": "ducting_db",
}


@dataclass(frozen=True)
class Case:
    profile_name: str
    model: P452
    paths: Paths
    published: dict[str, float]
    """By the name of the column, less its unit."""


def read_profile(path: Path) -> GivenProfile:
    with path.open(newline="") as file:
        rows = list(csv.reader(file))[1:]
    distance_km, height_m, clutter_m = (tuple(float(row[column]) for row in rows) for column in range(3))
    zone = tuple(ZONES[int(row[4])] for row in rows)
    return GivenProfile(distance_km=distance_km, height_m=height_m, clutter_m=clutter_m, zone=zone)


def read_cases(folder: Path) -> Iterator[Case]:
    for results in sorted((folder / "results").glob("test_result_*.csv")):
        name = results.stem.removeprefix("test_result_")
        profile = read_profile(folder / "profiles" / f"test_profile_{name}.csv")
        with results.open(newline="") as file:
            rows = list(csv.DictReader(file))
        for row in rows:
            value = {title.split()[0]: float(text) for title, text in row.items() if title not in ("profile", "path")}
            model = P452(
                time_percent=value["p"],
                profile=profile,
                polarisation="horizontal" if value["pol"] == 1 else "vertical",
                delta_n=value["DN"],
                n0=value["N0"],
                pressure_hpa=value["press"],
                temperature_c=value["temp"],
                tx_gain_dbi=value["Gt"],
                rx_gain_dbi=value["Gr"],
                tx_coast_km=value["dct"],
                rx_coast_km=value["dcr"],
            )
            paths = Paths(
                frequency_mhz=1000 * value["f"],
                distance_km=profile.length_km,
                tx_height_m=value["htg"],
                rx_height_m=value["hrg"],
                ends=PathEnds(value["phit_n"], value["phit_e"], value["phir_n"], value["phir_e"]),
            )
            yield Case(name, model, paths, value)


def errors_db(case: Case) -> dict[str, float]:
    mechanisms = case.model.mechanisms(case.paths)
    ours = {"Lb": case.model.loss_db(case.paths)} | {column: mechanisms[name] for column, name in LOSSES.items()}
    return {column: abs(float(loss_db) - case.published[column]) for column, loss_db in ours.items()}


def main() -> None:
    for folder in "p452", "more/p452":
        errors = [errors_db(case) for case in read_cases(DATA / folder)]
        print(f"{folder}: {len(errors)} cases")
        for column in errors[0]:
            print(f"  {column:6} largest error {max(each[column] for each in errors):.1e} dB")


if __name__ == "__main__":
    main()
