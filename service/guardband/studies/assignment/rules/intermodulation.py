"""Third-order products, ±(fa + fb ± fc), that involve a candidate and fall in a receiver of its site.

Every frequency is `slope`·f + `base`, f being the candidate's channel. So the channels on which one product hits one
receiver are an interval, and no channel is tried on its own.
"""

from collections.abc import Sequence
from typing import NamedTuple

import numpy as np

from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.licences import stand_ins
from guardband.licences.station import Side, Station
from guardband.numerics.arrays import FloatArray, Rows
from guardband.studies.assignment.applicants import Proposal

MAX_CO_SITED = 100
_TOUCHING_MHZ = 1e-9


class IntermodulationProduct(Model):
    """The sum of each transmitter's frequency times its multiple."""

    frequency_mhz: float
    """The product's centre, MHz."""
    station_ids: list[str]
    """The two or three transmitters."""
    multiples: list[int]
    """One for each: 2 and −1 for 2·f1 − f2."""
    victim_id: str
    """The station whose receiver it falls in."""


class _Carriers(NamedTuple):
    station: Rows
    slope: FloatArray
    base_mhz: FloatArray
    width_mhz: FloatArray


def _carriers(proposal: Proposal, stations: Sequence[Station], side: Side, *, is_bound: bool) -> _Carriers:
    """The candidate, which is station 0, and the others nearest to it in frequency."""
    channel_mhz, rows = float(proposal.transmit_mhz[0]), []
    for index, station in enumerate(stations):
        if (radio := station.radio(side)) is not None and radio.frequency_mhz is not None:
            slope = float(index == 0)
            width_khz = radio.width_khz or is_bound * stand_ins.widest_khz(radio.frequency_mhz)
            rows.append((index, slope, radio.frequency_mhz - slope * channel_mhz, width_khz / 1000))
    if len(rows) > MAX_CO_SITED + 1:
        warn(
            "intermodulation_partial",
            f"Of {len(rows):,} {side}s on the site of {proposal.name}, only the {MAX_CO_SITED} nearest in frequency "
            "were searched for intermodulation.",
        )
        middle_mhz = float(proposal.frequencies_mhz(side).mean())
        rows = sorted(rows, key=lambda row: (row[0] > 0, abs(row[2] - middle_mhz)))[: MAX_CO_SITED + 1]
    station_numbers, *figures = np.array(rows, dtype=float).reshape(-1, 4).T
    return _Carriers(station_numbers.astype(np.intp), *figures)


class Products:
    def __init__(self, proposal: Proposal, co_sited: Sequence[Station], *, is_bound: bool = False) -> None:
        """An unknown bandwidth is 0, or for a bound the widest."""
        stations = [proposal.tuned(0), *co_sited]
        self._ids, self._channels_mhz = [station.id for station in stations], proposal.transmit_mhz
        self._tx = tx = _carriers(proposal, stations, "transmitter", is_bound=is_bound)
        self._rx = rx = _carriers(proposal, stations, "receiver", is_bound=is_bound)
        # A station that sends and receives on one frequency does not do both at once.
        is_simplex = np.array([_is_simplex(station) for station in stations])

        if len(tx.station) < 2:
            self._terms, self._signs = np.empty((3, 0), np.intp), np.empty((3, 0))
            self.counts: Rows = np.zeros(len(proposal), np.intp)
            self._first = self._past = self._product = self._sign = self._victim = np.empty(0, np.intp)
            return

        a, b, c = np.indices((len(tx.station),) * 3, sparse=True)
        differences, sums = np.nonzero((a <= b) & (c != a) & (c != b)), np.nonzero((a <= b) & (b <= c) & (a < c))
        self._terms = np.hstack([differences, sums])
        self._signs = np.ones(self._terms.shape)
        self._signs[2, : len(differences[0])] = -1
        slope, base_mhz = ((values[self._terms] * self._signs).sum(axis=0) for values in (tx.slope, tx.base_mhz))
        width_mhz = tx.width_mhz[self._terms].sum(axis=0)
        with_candidate = np.flatnonzero(slope)

        hits = [np.empty((5, 0), dtype=np.intp)]
        for victim, station in enumerate(rx.station):
            products = np.arange(len(slope)) if station == 0 else with_candidate
            if is_simplex[station]:
                products = products[(tx.station[self._terms[:, products]] != station).all(axis=0)]
            for sign in (1, -1):
                first, past = self._channels_within(
                    sign * slope[products] - rx.slope[victim],
                    sign * base_mhz[products] - rx.base_mhz[victim],
                    (width_mhz[products] + rx.width_mhz[victim]) / 2,
                )
                found = np.flatnonzero(first < past)
                hits.append(np.stack(np.broadcast_arrays(first[found], past[found], products[found], sign, victim)))
        self._first, self._past, self._product, self._sign, self._victim = np.hstack(hits)
        size = len(proposal) + 1
        self.counts = np.cumsum(np.bincount(self._first, minlength=size) - np.bincount(self._past, minlength=size))[:-1]

    def _channels_within(self, slope: FloatArray, base_mhz: FloatArray, half_mhz: FloatArray) -> tuple[Rows, Rows]:
        """The first channel, and the one past the last, on which |slope·f + base| < half."""
        half_mhz = half_mhz - _TOUCHING_MHZ
        divisor = np.where(slope == 0, 1, slope)
        middle, spread = -base_mhz / divisor, half_mhz / np.abs(divisor)
        spread = np.where(slope != 0, spread, np.where(np.abs(base_mhz) < half_mhz, np.inf, -1))
        channels = self._channels_mhz
        return np.searchsorted(channels, middle - spread, "right"), np.searchsorted(channels, middle + spread, "left")

    def on(self, channel: int, limit: int) -> list[IntermodulationProduct]:
        hits = np.flatnonzero((self._first <= channel) & (channel < self._past))[:limit]
        return [self._described(int(hit), channel) for hit in hits]

    def _hit_of_channels(self) -> Rows:
        """One for each channel that has any, and −1 for the others."""
        size = len(self.counts)
        hit_of = np.full(size, -1)
        for hit in np.unique(self._first * (size + 1) + self._past, return_index=True)[1]:
            hit_of[self._first[hit] : self._past[hit]] = hit
        return hit_of

    def examples(self) -> list[IntermodulationProduct | None]:
        hit_of = self._hit_of_channels().tolist()
        return [None if hit < 0 else self._described(hit, channel) for channel, hit in enumerate(hit_of)]

    def involved(self) -> Rows:
        """For each channel that has a product, the stations of its three terms and its victim. The candidate is 0."""
        hits = self._hit_of_channels()[self.counts > 0]
        return np.vstack([self._tx.station[self._terms[:, self._product[hits]]], self._rx.station[self._victim[hits]]])

    def _described(self, hit: int, channel: int) -> IntermodulationProduct:
        multiples: dict[int, int] = {}
        for term, sign in zip(self._terms[:, self._product[hit]], self._signs[:, self._product[hit]], strict=True):
            multiples[term] = multiples.get(term, 0) + int(sign * self._sign[hit])
        frequencies_mhz = self._tx.slope * self._channels_mhz[channel] + self._tx.base_mhz
        return IntermodulationProduct(
            frequency_mhz=round(float(sum(times * frequencies_mhz[term] for term, times in multiples.items())), 9),
            station_ids=[self._ids[self._tx.station[term]] for term in multiples],
            multiples=list(multiples.values()),
            victim_id=self._ids[self._rx.station[self._victim[hit]]],
        )


def _is_simplex(station: Station) -> bool:
    transmitter, receiver = station.transmitter, station.receiver
    return transmitter is not None and receiver is not None and transmitter.frequency_mhz == receiver.frequency_mhz
