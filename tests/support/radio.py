"""Antennas and propagation models from their JSON form, and the two studies that inspect them."""

import numpy as np
from pydantic import TypeAdapter

from guardband.radio.antennas import Antenna
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import Paths

_ANTENNA, _PROPAGATION = TypeAdapter(Antenna), TypeAdapter(Propagation)


def antenna(kind, **fields):
    return _ANTENNA.validate_python({"type": kind, **fields})


def model(kind, **fields):
    return _PROPAGATION.validate_python({"type": kind, **fields})


def paths(frequency_mhz, distance_km, tx_height_m, rx_height_m, **percentages):
    return Paths(
        frequency_mhz=frequency_mhz,
        distance_km=np.array(distance_km, dtype=float) if isinstance(distance_km, list) else distance_km,
        tx_height_m=tx_height_m,
        rx_height_m=rx_height_m,
        percentages=percentages,
    )


def gain_request(kind, frequency_mhz, **fields):
    return {"antenna": {"type": kind, **fields}, "frequency_mhz": frequency_mhz, "directions_deg": [[0, 0]]}


def loss_request(kind, frequency_mhz=900, distances_km=(5,), tx_height_m=30, rx_height_m=1.5, **fields):
    return {
        "propagation": {"type": kind, **fields},
        "frequency_mhz": frequency_mhz,
        "tx_height_m": tx_height_m,
        "rx_height_m": rx_height_m,
        "distances_km": list(distances_km),
    }


def log_uniform(rng, least, most, size=None):
    return np.exp(rng.uniform(np.log(least), np.log(most), size))
