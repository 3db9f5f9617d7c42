"""The bound by which neighbours are left out, whether they come with the request or from the register.

    margin ≥ tolerable level − peak e.i.r.p. + least rejection + least path loss

Both antennas have their peak gain and their greatest height, and stand as near as their areas let them. The rejection
is 0 where the two spectra can touch on any channel, and the receiver's floor where they cannot.
"""

from collections.abc import Callable, Hashable, Sequence
from copy import copy
from dataclasses import replace
from functools import partial
from itertools import accumulate, pairwise, starmap
from typing import Any, NamedTuple, Self

import numpy as np

from guardband.licences import stand_ins
from guardband.licences.bounds import StationBounds, bounds_of, widest
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.radio.geometry.geodesy import chord_km, geodesic
from guardband.radio.propagation.base import Paths, PropagationModel
from guardband.radio.units import from_db, to_db
from guardband.studies.assignment.applicants import Proposal
from guardband.studies.assignment.bounds_table import BoundsTable, columns_of, joined, rows_of
from guardband.studies.assignment.hops import RAREST_PERCENT, ducted
from guardband.studies.assignment.request import Assessment, Culling, CullingBounds, Direction

HALF_CIRCUMFERENCE_KM = 20_004.0
_NEAREST_KM = 0.01
_HIGHEST_M = 5e7
_HALVINGS = 12  # of the radius's logarithm: to 0.4 %, rounded up
_SLACK_DB = 0.1  # the models' fitted curves have small steps
_SLACK_MHZ, _SLACK_KM = 1e-6, 1e-9
_UNKNOWN_NOISE_DB = 15.0  # release 0.1.0 stored bounds with 290 K for an unknown noise, which may be 10 K
_AUDIBLE_DBW = -165.0  # about the noise of a narrowband receiver
_NEXT_DOOR_SHARE, _USUAL_FLOOR_DB = 0.001, 80.0
_UNCOUPLED_KEPT = 3
_SILENT = {"tx_low_mhz": np.inf, "tx_high_mhz": -np.inf, "tx_skirt_mhz": 0.0, "eirp_dbw": -np.inf}


def real_rejection_db(gaps_mhz: FloatArray, frequency_mhz: FloatArray) -> FloatArray:
    """The least that real equipment might give, between spectra that are described as not overlapping.

    It decides only whether to warn of `no_coupling`.
    """
    return np.where(gaps_mhz <= _NEXT_DOOR_SHARE * frequency_mhz, 0, _USUAL_FLOOR_DB)


class _Margins(NamedTuple):
    """The least, dB. Where one of the last two is negative, a station is kept for a warning."""

    incoming_db: FloatArray
    outgoing_db: FloatArray
    shared_db: FloatArray
    """Of a listener to its transmitter, on the candidate's channel."""
    uncoupled_db: FloatArray
    """It only just misses the channel."""


class Reach:
    """One candidate, on all its channels at once, against the bounds of others."""

    def __init__(
        self,
        request: Assessment,
        own: StationBounds,
        *,
        measures_flux: bool,
        is_candidate: bool = True,
        is_whole: bool = True,
    ) -> None:
        """The others are whole licences, or else parts."""
        self._is_whole = is_whole and is_candidate
        sites_m = request.intermodulation.co_site_radius_m, request.high_low.site_radius_m, request.shared_mast.radius_m
        self._site_km = max(sites_m) / 1000
        self._request, self.own, self._measures_flux, self._is_candidate = request, own, measures_flux, is_candidate
        self._culling = request.culling or Culling()
        self._limit_km = np.inf if self._culling.max_distance_km is None else self._culling.max_distance_km
        # An unknown antenna's bounds may have been stored with no more gain than it is given at 1 GHz.
        highest_mhz = request.selectivity_span * max(own.rx_high_mhz, 0)
        self._clearance_db = max(
            self._culling.clearance_db, _UNKNOWN_NOISE_DB, stand_ins.gain_dbi(highest_mhz) - stand_ins.GAIN_DBI
        )

    @classmethod
    def of(cls, request: Assessment, proposal: Proposal, *, is_whole: bool = True) -> Self:
        receiver = proposal.candidate.receiver
        own = widest([bounds_of(proposal.tuned(channel)) for channel in sorted({0, len(proposal) - 1})])
        return cls(
            request, own, measures_flux=receiver is not None and receiver.equipment().measures_flux, is_whole=is_whole
        )

    def of_receivers(self, receivers: BoundsTable) -> list[Self]:
        """For a cumulative study: what reaches the receivers that this candidate reaches, a kin at a time."""
        outgoing_db = self.least_margins_db(receivers)[1]
        receivers = rows_of(receivers, (outgoing_db < self._clearance_db) & np.isfinite(receivers.radius_km))
        kins: dict[int, list[StationBounds]] = {}
        for row, distance_km in zip(receivers.tolist(), self.distances_km(receivers).tolist(), strict=True):
            if (each := StationBounds(*row)).rx_low_mhz > 0:
                around = each._replace(radius_km=each.radius_km + distance_km, **_SILENT)
                kins.setdefault(each.kin(), []).append(around)
        here = {"latitude_deg": self.own.latitude_deg, "longitude_deg": self.own.longitude_deg}
        return [
            type(self)(self._request, widest(kin)._replace(**here), measures_flux=True, is_candidate=False)
            for kin in kins.values()
        ]

    def distances_km(self, others: BoundsTable) -> FloatArray:
        own = self.own
        return geodesic(own.latitude_deg, own.longitude_deg, others.latitude_deg, others.longitude_deg).distance_km

    def _gaps_km(self, others: BoundsTable, distances_km: FloatArray) -> FloatArray:
        return np.asarray(np.maximum(distances_km - self.own.radius_km - others.radius_km, 0))

    def least_margins_db(self, others: BoundsTable) -> tuple[FloatArray, FloatArray]:
        """Into the candidate, and out of it."""
        return self._margins(columns_of(others), self._gaps_km(others, self.distances_km(others)))[:2]

    def _margins(self, others: Any, gaps_km: FloatArray) -> _Margins:
        """`others` are columns, and so may its own bounds be."""
        own, never = self.own, np.full(len(gaps_km), np.inf)
        incoming, outgoing = self._before_loss_db(others, own), self._before_loss_db(own, others)
        if self._is_candidate:
            listeners = others._replace(
                rx_low_mhz=others.tx_low_mhz,
                rx_high_mhz=others.tx_high_mhz,
                rx_skirt_mhz=0.0,
                rx_floor_db=np.inf,
                tolerable_dbw=_AUDIBLE_DBW,
            )
            outgoing += self._before_loss_db(own._replace(tx_skirt_mhz=0.0), listeners, as_real_too=False)
        into, out_of = (
            self._with_loss_db(incoming, others, own, gaps_km),
            self._with_loss_db(outgoing, own, others, gaps_km),
        )
        warnings = (out_of[2], np.minimum(into[1], out_of[1])) if self._is_candidate else (never, never)
        return _Margins(into[0], out_of[0], *warnings)

    def _before_loss_db(self, source: Any, victim: Any, *, as_real_too: bool = True) -> list[FloatArray]:
        """As described; and for the pairs that do not couple so, but would as real equipment."""
        rejections_db = [np.where(_can_touch(source, victim), 0, victim.rx_floor_db)]
        if as_real_too and self._is_candidate:
            with np.errstate(invalid="ignore"):  # between a radio that is not there and one of unknown frequency
                gaps_mhz = np.maximum(source.tx_low_mhz - victim.rx_high_mhz, victim.rx_low_mhz - source.tx_high_mhz)
            is_in_span = (source.tx_low_mhz < 2 * victim.rx_high_mhz) & (2 * source.tx_high_mhz > victim.rx_low_mhz)
            real_db = real_rejection_db(gaps_mhz, source.tx_high_mhz)
            rejections_db.append(np.where(is_in_span & (rejections_db[0] > _USUAL_FLOOR_DB), real_db, np.inf))
        on_tune_db = victim.tolerable_dbw - source.eirp_dbw
        if victim is not self.own or self._measures_flux:  # a station's bounds do not say whether it limits a flux
            on_tune_db = on_tune_db - _most_probe_gain_db(source, victim)
        return [on_tune_db + each for each in rejections_db]

    def _with_loss_db(self, before_db: list[FloatArray], source: Any, victim: Any, gaps_km: FloatArray) -> FloatArray:
        margins_db = np.array(before_db)
        if len(couples := np.flatnonzero(np.isfinite(margins_db).any(axis=0))):
            # A transmitter of unknown frequency is taken to be on the receiver's.
            lowest_mhz = np.where(source.tx_low_mhz > 0, source.tx_low_mhz, victim.rx_low_mhz)
            given = np.empty((4, len(gaps_km)))
            given[0], given[1], given[2], given[3] = (
                np.maximum(lowest_mhz, 0.003),
                gaps_km,
                source.height_m,
                victim.height_m,
            )
            frequency, distance, tx_height, rx_height = given[:, couples]
            paths = Paths(frequency_mhz=frequency, distance_km=distance, tx_height_m=tx_height, rx_height_m=rx_height)
            direction: Direction = "incoming" if victim is self.own else "outgoing"
            model = self._request.propagation_for(direction if self._is_candidate else None)
            margins_db[:, couples] += _least_loss_db(model, paths) - _SLACK_DB
        return margins_db

    @property
    def terms(self) -> Hashable:
        """All that its margins depend on, but for its own bounds."""
        request, own = self._request, (self._measures_flux, self._is_candidate, self._limit_km)
        return request.propagation.model_dump_json(), request.is_aggregate, *own

    @staticmethod
    def furthest_gaps_km(reaches: Sequence["Reach"], others: BoundsTable, station_count: int) -> FloatArray:
        """By reach and station: the gap past which it is harmless, or 0 if it is so at any. They must share `terms`.

        Many cost little more than one, since nearly all the time goes on calling NumPy for a few rows.
        """
        first, own = reaches[0], np.array([each.own for each in reaches])
        clearances_db = np.array([each._clearance_db for each in reaches])
        summing_db = float(to_db(2.0 * max(station_count, 1))) if first._request.is_aggregate else 0

        def matters(pairs: Rows, gaps_km: FloatArray) -> Mask:
            """`gaps_km` has a row for each pair."""
            ours, theirs = np.divmod(np.repeat(pairs, gaps_km.shape[1]), max(len(others), 1))
            joint, some, clearance_db = copy(first), columns_of(others, theirs), clearances_db[ours]
            joint.own, gaps = StationBounds(*own[ours].T), gaps_km.ravel()
            incoming_db, outgoing_db, *warnings_db = joint._margins(some, gaps)
            is_near = (incoming_db < clearance_db + summing_db) | (outgoing_db < clearance_db)
            return np.reshape(is_near | (np.minimum(*warnings_db) < 0), gaps_km.shape)

        gaps_km = np.zeros(len(reaches) * len(others))
        relevant = np.flatnonzero(matters(np.arange(len(gaps_km)), gaps_km[:, None]))
        gaps_km[relevant] = _bisected_km(partial(matters, relevant), len(relevant))
        return gaps_km.reshape(len(reaches), len(others))

    def radii_km(
        self, others: BoundsTable, station_count: int, gaps_km: FloatArray | None = None
    ) -> tuple[FloatArray, CullingBounds]:
        """Past its radius a station, or any within its bounds, is harmless and off the site.

        For an aggregate, the `station_count` stations beyond their radii bring at most half the allowance together.
        `gaps_km` is its row of `furthest_gaps_km`, if that has been worked out.
        """
        gaps_km = self.furthest_gaps_km([self], others, station_count)[0] if gaps_km is None else gaps_km
        far, others = gaps_km[relevant := gaps_km > 0], columns_of(others)
        limit_km = np.inf if self._request.avoid_unassessed else self._limit_km
        radii_km = np.zeros(len(gaps_km))
        radii_km[relevant] = np.minimum(far, limit_km) + self.own.radius_km + others.radius_km[relevant]
        co_site_km = self._site_km + np.where(self._may_have_an_end_here(others), others.radius_km, 0)
        radii_km[np.isinf(others.radius_km) & self._request.intermodulation.avoid] = np.inf  # it may be on the site
        radii_km = np.minimum(np.maximum(radii_km, co_site_km), HALF_CIRCUMFERENCE_KM)
        return radii_km, self._bounds(others, radii_km, cut_short=bool(np.any(far > self._limit_km)))

    def _bounds(self, others: BoundsTable, radii_km: FloatArray, cut_short: bool) -> CullingBounds:
        own, is_placed = self.own, np.isfinite(others.radius_km)
        in_band = _can_touch(others, own) | _can_touch(own, others)
        return CullingBounds(
            low_mhz=round(max(min(own.tx_low_mhz - own.tx_skirt_mhz, own.rx_low_mhz - own.rx_skirt_mhz), 0), 9),
            high_mhz=round(max(own.tx_high_mhz + own.tx_skirt_mhz, own.rx_high_mhz + own.rx_skirt_mhz), 9),
            in_band_radius_km=float(radii_km[in_band & is_placed].max(initial=0)),
            out_of_band_radius_km=float(radii_km[~in_band & is_placed].max(initial=0)),
            cut_short=cut_short,
        )

    def kept(self, others: BoundsTable) -> Mask:
        """Which of these stations must be assessed. For an aggregate, the rest bring at most half the allowance."""
        return self.kept_by([self], [others])[0]

    @staticmethod
    def kept_by(reaches: Sequence["Reach"], tables: Sequence[BoundsTable]) -> list[Mask]:
        """`kept`, of each reach among its own stations. They must share `terms`."""
        joint, others, counts = copy(reaches[0]), columns_of(joined(*tables)), list(map(len, tables))
        if len(reaches) > 1:
            joint.own = StationBounds(*np.array([each.own for each in reaches]).T.repeat(counts, axis=1))
        if joint._limit_km < np.inf:  # the survey holds the same limit against the true distance
            distances_km = joint.distances_km(others)
        else:
            distances_km = chord_km(*joint.own[:2], *others[:2]) - _SLACK_KM
        figures = distances_km, gaps_km = distances_km, joint._gaps_km(others, distances_km)
        margins = joint._margins(others, gaps_km)
        return [
            reach._chosen(StationBounds(*(each[own] for each in others)), *(each[own] for each in (*figures, *margins)))
            for reach, own in zip(reaches, starmap(slice, pairwise([0, *accumulate(counts)])), strict=True)
        ]

    def _chosen(self, others: Any, distances_km: FloatArray, gaps_km: FloatArray, *margins_db: FloatArray) -> Mask:
        incoming_db, outgoing_db, shared_db, uncoupled_db = margins_db
        if self._request.is_aggregate:
            weakest_first = np.argsort(-incoming_db, kind="stable")
            incoming_db[weakest_first] = -to_db(2 * np.cumsum(from_db(-incoming_db[weakest_first])))
        matters = np.minimum(incoming_db, outgoing_db) < self._clearance_db
        uncoupled = np.flatnonzero(uncoupled_db < 0)
        matters[uncoupled[np.argsort(uncoupled_db[uncoupled], kind="stable")[:_UNCOUPLED_KEPT]]] = True
        matters |= shared_db < 0
        if not self._request.avoid_unassessed:
            matters &= gaps_km <= self._limit_km
        from_site_km = distances_km
        if others.radius_km.any():
            from_site_km = distances_km - np.where(self._may_have_an_end_here(others), others.radius_km, 0)
        is_placed = np.isfinite(others.radius_km)
        return np.asarray(
            matters | np.where(is_placed, from_site_km <= self._site_km, self._request.intermodulation.avoid)
        )

    def _may_have_an_end_here(self, others: BoundsTable) -> Mask:
        """A link's bounds are round its middle, and do not say that it is one. Its end counts within an octave."""
        low_mhz, high_mhz = (
            min(self.own.tx_low_mhz, self.own.rx_low_mhz),
            max(self.own.tx_high_mhz, self.own.rx_high_mhz),
        )
        is_in_band = (others.tx_low_mhz < 2 * high_mhz) & (2 * others.tx_high_mhz > low_mhz)
        is_like_a_link = (others.tx_low_mhz < np.inf) & (others.rx_low_mhz < np.inf) & np.isfinite(others.radius_km)
        return np.asarray(self._is_whole & is_like_a_link & (is_in_band | self._request.intermodulation.avoid))


def _bisected_km(is_in_reach: Callable[[FloatArray], Mask], count: int) -> FloatArray:
    """For each of so many rows, a distance out of reach. With few rows a call costs the same for one distance as for
    many, so it is asked at once about all that the next halvings could try.
    """
    at_once, rows = 4 if count <= 40 else 2 if count <= 400 else 1, np.arange(count)
    ends_km = np.tile([_NEAREST_KM, HALF_CIRCUMFERENCE_KM], (count, 1))
    for _ in range(_HALVINGS // at_once if count else 0):
        for _ in range(at_once):
            middles_km = np.sqrt(ends_km[:, :-1] * ends_km[:, 1:])
            ends_km = np.repeat(ends_km, 2, axis=1)[:, :-1]
            ends_km[:, 1::2] = middles_km
        reaches, near = is_in_reach(ends_km[:, 1:-1]), np.zeros(count, np.intp)
        for step in 2 ** np.arange(at_once)[::-1]:
            near += step * reaches[rows, near + step - 1]
        ends_km = np.stack([ends_km[rows, near], ends_km[rows, near + 1]], axis=1)
    return ends_km[:, 1]


def _least_loss_db(model: PropagationModel, paths: Paths) -> FloatArray:
    """An infinite height stands for a short-term criterion, whose path may be ducted."""
    if not (is_rare := np.isinf(paths.tx_height_m) | np.isinf(paths.rx_height_m)).any():
        return model.least_loss_db(paths)
    tx_m, rx_m = (np.minimum(each, _HIGHEST_M) for each in (paths.tx_height_m, paths.rx_height_m))
    usual_db = model.least_loss_db(paths := replace(paths, tx_height_m=tx_m, rx_height_m=rx_m))
    return np.where(is_rare, np.minimum(usual_db, ducted(RAREST_PERCENT).least_loss_db(paths)), usual_db)


def _most_probe_gain_db(source: Any, victim: Any) -> FloatArray:
    """The same level is a greater flux at a higher frequency. 0 where a frequency is unknown."""
    sent_mhz, tuned_mhz = source.tx_high_mhz, victim.rx_low_mhz
    is_higher = (sent_mhz < np.inf) & (tuned_mhz > 0) & (sent_mhz > tuned_mhz)
    return 2 * to_db(np.divide(sent_mhz, tuned_mhz, out=np.ones(len(is_higher)), where=is_higher))


def _can_touch(source: Any, victim: Any) -> Mask:
    apart_mhz = source.tx_skirt_mhz + victim.rx_skirt_mhz + _SLACK_MHZ
    return np.asarray(
        (source.tx_low_mhz <= victim.rx_high_mhz + apart_mhz)
        & (source.tx_high_mhz >= victim.rx_low_mhz - apart_mhz)
        & (source.tx_low_mhz < np.inf)
        & (victim.rx_low_mhz < np.inf)
    )


def widest_bounds(bounds: Sequence[CullingBounds]) -> CullingBounds:
    if len(bounds) == 1:
        return bounds[0]
    each = {name: [getattr(one, name) for one in bounds] for name in CullingBounds.model_fields}
    return CullingBounds(**{name: min(values) if name == "low_mhz" else max(values) for name, values in each.items()})
