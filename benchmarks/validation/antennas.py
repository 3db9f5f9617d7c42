"""The reference antenna patterns against the gains that three other programs give."""

import csv
from collections import defaultdict
from pathlib import Path

from pydantic import TypeAdapter

from benchmarks.validation import DATA
from guardband.radio.antennas import Antenna


def errors_db(folder: Path) -> dict[str, list[float]]:
    """By the type of pattern."""
    patterns, errors = TypeAdapter(Antenna), defaultdict(list)
    with (folder / "antennas.csv").open(newline="") as file:
        for row in csv.DictReader(file):
            antenna = patterns.validate_json(row["antenna"])
            gain_dbi = antenna.gain_towards(
                *(float(row[name]) for name in ("azimuth_deg", "elevation_deg", "frequency_mhz"))
            )
            errors[antenna.type].append(abs(float(gain_dbi) - float(row["gain_dbi"])))
    return errors


if __name__ == "__main__":
    for name, errors in errors_db(DATA / "antennas").items():
        print(f"{name:13} {len(errors):3} cases, largest difference {max(errors):.1e} dB")
