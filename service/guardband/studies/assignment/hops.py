"""What a link's own path gives its parts: their pointing over the ground, and their wanted levels."""

from collections.abc import Sequence
from functools import lru_cache
from typing import Any

import numpy as np

from guardband.core.errors import InputError
from guardband.licences.licence import Licence
from guardband.licences.link import Link
from guardband.licences.station import Part
from guardband.numerics.arrays import FloatArray, Rows
from guardband.radio.budget.level import BudgetTerms
from guardband.radio.budget.wanted import WantedLevel
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.radio.propagation.p452 import P452
from guardband.radio.terrain.source import ground_heights_m
from guardband.studies.assignment.radios import paced
from guardband.studies.assignment.sifting import sift

RAREST_PERCENT = 0.001
_HOPS_PER_BLOCK = 500


def has_time(model: PropagationModel) -> bool:
    return "time_percent" in type(model).model_fields


def at_time(model: PropagationModel, percent: float) -> PropagationModel:
    """Where the model has no such loss, P.452 gives a bound in its place."""
    try:
        return model.at_time_percent(percent)
    except InputError:
        return ducted(percent)


def at_median(model: PropagationModel) -> PropagationModel:
    """For a link's own path, which is outdoors."""
    return model.at_median().outdoors("tx").outdoors("rx")


@lru_cache(maxsize=64)
def ducted(percent: float) -> PropagationModel:
    return P452.model_validate({"time_percent": percent, "profile": {"type": "smooth"}})


def settled_parts(licences: Sequence[Licence], model: PropagationModel) -> tuple[list[Part], dict[int, str]]:
    """The parts of them all, in order; and by part, why its wanted level could not be worked out."""
    ground_m = _ground_m(licences) if model.terrain_step_km is not None else np.zeros((len(licences), 2))
    parts: list[Part] = []
    hops: list[tuple[Part, int]] = []
    for licence, (a_m, b_m) in zip(paced(licences), ground_m.tolist(), strict=True):
        if not isinstance(licence, Link):
            parts += licence.parts()
            continue
        own = licence.parts(None if np.isnan(a_m) else (a_m, b_m))
        senders = {each.role: each for each in own if each.transmitter and not each.missing_from("transmitter")}
        hops += [
            (sender, len(parts) + number)
            for number, each in enumerate(own)
            if each.missing_from("receiver") == ["receiver.wanted"]
            and (sender := senders.get("b" if each.role == "a" else "a"))
        ]
        parts += own
    return parts, _give_wanted_levels(parts, hops, model) if hops else {}


def _ground_m(licences: Sequence[Licence]) -> FloatArray:
    """Under both ends of each link. NaN where that is unknown."""
    places, ground_m = np.full((len(licences), 2, 2), np.nan), np.full((len(licences), 2), np.nan)
    for row, each in enumerate(licences):
        if isinstance(each, Link) and (a := each.a.position) and (b := each.b.position):
            places[row] = (a.latitude_deg, a.longitude_deg), (b.latitude_deg, b.longitude_deg)

    def read(rows: Rows) -> None:
        ground_m[rows] = ground_heights_m(*places[rows].reshape(-1, 2).T.copy(), missing_is_sea=False).reshape(-1, 2)

    if len(placed := np.flatnonzero(~np.isnan(places[:, 0, 0]))):
        sift(placed, read, lambda row, error: None)
    return ground_m


def _give_wanted_levels(parts: list[Part], hops: list[tuple[Part, int]], model: PropagationModel) -> dict[int, str]:
    """At the median time, between the two boresights."""
    model, figures, refusals = at_median(model), [], {}
    for sender, number in hops:
        ends: Any = sender.transmitter, parts[number].receiver, sender.position, parts[number].position
        tx, rx, here, there = ends
        places = here.latitude_deg, here.longitude_deg, there.latitude_deg, there.longitude_deg
        figures.append((tx.frequency_mhz, tx.height_m, rx.height_m, *places))
    table = np.array(figures, dtype=float)

    def work_out(rows: Rows) -> None:
        frequency_mhz, tx_m, rx_m, *places = table[rows].T.copy()
        distance_km, ends = geodesic(*places).distance_km, PathEnds(*places)
        paths = Paths(
            frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m, ends=ends
        )
        model.check(paths)
        if model.refuses(paths).any():
            raise InputError("", "The propagation model does not apply to it.")
        for row, loss_db in zip(rows.tolist(), model.loss_db(paths).tolist(), strict=True):
            sender, number = hops[row]
            parts[number] = _hearing(parts[number], sender, loss_db)

    def refuse(row: int, error: InputError) -> None:
        refusals[hops[row][1]] = f"The link's own path gives no wanted level. {error}"

    for first in range(0, len(hops), _HOPS_PER_BLOCK):
        sift(np.arange(len(hops))[first : first + _HOPS_PER_BLOCK], work_out, refuse)
    return refusals


def _hearing(part: Part, sender: Part, loss_db: float) -> Part:
    assert sender.transmitter
    assert part.receiver
    frequency_mhz = sender.transmitter.frequency_mhz or 0.0
    tx, rx = sender.transmitter.equipment(), part.receiver.equipment()
    tx_dbi, rx_dbi = (each.antenna.gain_towards(0.0, 0.0, frequency_mhz) for each in (tx, rx))
    split_db = 10 * np.log10(2) * (part.polarisation == "both")  # each carrier has half the power
    terms = BudgetTerms(tx.power_dbw, tx.feeder_loss_db, tx_dbi, rx_dbi, split_db, rx.feeder_loss_db)
    wanted = WantedLevel.model_construct(level_dbw=float(terms.received_dbw(loss_db)))
    return part.model_copy(update={"receiver": part.receiver.model_copy(update={"wanted": wanted})})
