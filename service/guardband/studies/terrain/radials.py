"""The loss from a station to every point on one azimuth, against what each criterion requires."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from guardband.core.errors import within
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.budget.link import GroundTrack, Link
from guardband.radio.equipment.criteria import ProtectionCriterion
from guardband.radio.geometry.geodesy import destination
from guardband.radio.propagation.base import PathEnds, PropagationModel
from guardband.radio.spectra.fdr import offset_khz
from guardband.radio.terrain.lines import MIN_INTERVALS, Geodesics, interval_count
from guardband.studies.separation import read_crossing
from guardband.studies.terrain.area_models import CoordinationAreaInput

SMOOTH_STEP_M = 50.0
BROW_M = 1.0


class Limit(NamedTuple):
    propagation: PropagationModel
    """At the limit's percentage of time."""
    permissible_dbw: float
    """After the rejection."""

    @property
    def time_percent(self) -> float | None:
        return getattr(self.propagation, "time_percent", None)


class Reach(NamedTuple):
    """One limit on one azimuth: the figures of `CriterionReach`, with infinities for its nulls."""

    distance_km: float
    interferer_gain_dbi: float
    victim_gain_dbi: float
    required_loss_db: float
    path_loss_db: float


@dataclass(frozen=True, kw_only=True)
class _AnalysedLink(Link):
    """Its paths' angles are known already: asking the model would read the ground again for each of them."""

    elevations_deg: tuple[FloatArray, FloatArray]

    @cached_property
    def _elevations_deg(self) -> tuple[FloatArray, FloatArray]:
        return self.elevations_deg


def limits(request: CoordinationAreaInput) -> list[Limit]:
    """The long-term one, then any short-term one."""
    victim, model, short = request.victim, request.propagation, request.short_term
    reception = victim.reception(victim.frequency_mhz, None, model)
    terms: list[tuple[PropagationModel, ProtectionCriterion]] = [(model, victim.criterion)]
    terms += [] if short is None else [(model.at_time_percent(short.time_percent), short.criterion)]
    return [Limit(each, float(criterion.permissible_dbw(reception))) for each, criterion in terms]


def rejection_db(request: CoordinationAreaInput, unwanted_gain_db: Floats = 0.0) -> FloatArray:
    victim = request.victim
    return victim.rejection_db(request.interferer, _offset_khz(request), victim.frequency_mhz, unwanted_gain_db)


def step_m(request: CoordinationAreaInput) -> float:
    step_km = request.propagation.terrain_step_km
    return SMOOTH_STEP_M if step_km is None else 1000 * step_km


def intervals(request: CoordinationAreaInput) -> int:
    return int(interval_count(np.asarray(request.max_distance_km), step_m(request)))


def lines(request: CoordinationAreaInput, azimuths_deg: Floats) -> Geodesics:
    centre = request.position
    start = centre.latitude_deg, centre.longitude_deg
    return Geodesics(*np.broadcast_arrays(*start, np.atleast_1d(azimuths_deg), request.max_distance_km))


def link_at(request: CoordinationAreaInput, azimuth_deg: Floats, distance_km: Floats) -> Link:
    """With the other station on this azimuth and at this distance from the central one."""
    here = request.position.latitude_deg, request.position.longitude_deg
    *there, back_deg = destination(*here, azimuth_deg, distance_km)
    is_outwards = request.centre == "interferer"
    return Link(
        transmitter=request.interferer,
        receiver=request.victim,
        frequency_mhz=request.interferer.frequency_mhz,
        propagation=request.propagation,
        track=GroundTrack(
            distance_km=distance_km,
            tx_azimuth_deg=azimuth_deg if is_outwards else back_deg,
            rx_azimuth_deg=back_deg if is_outwards else azimuth_deg,
            ends=PathEnds(*here, there[0], there[1]) if is_outwards else PathEnds(there[0], there[1], *here),
        ),
    )


def reaches(request: CoordinationAreaInput, azimuth_deg: float, spread_deg: float = 0.0) -> list[Reach]:
    """For each limit, the first point past the last one that breaks it.

    With a spread, the radial stands for the azimuths so near it, and only the points that could be that last one are
    tried.
    """
    count, line = intervals(request), lines(request, azimuth_deg)
    steps = _telling_steps(request, line) if spread_deg else np.arange(MIN_INTERVALS, count + 1)
    distance_km = steps * request.max_distance_km / count
    link = replace(link_at(request, azimuth_deg, distance_km), spread_deg=spread_deg)
    probe_db = request.victim.probe_gain_db(request.interferer.frequency_mhz, request.victim.frequency_mhz)
    blocking_dbw, terms = float(request.victim.blocking_limit_dbw(_offset_khz(request))), limits(request)
    with within("propagation"):
        outwards = request.centre == "interferer"
        losses = [each.propagation.radial_losses(link.paths, line, steps, outwards=outwards) for each in terms]
    link = _AnalysedLink(**vars(link), elevations_deg=losses[0][1:])
    before_path_loss_dbw, rejected_db = (
        link.terms.received_dbw(0.0) + probe_db,
        rejection_db(request, link.unwanted_gain_db),
    )
    gains_dbi = [np.broadcast_to(gain, distance_km.shape) for gain in (link.tx_gain_dbi, link.rx_gain_dbi + probe_db)]

    found = []
    for limit, (loss_db, *_) in zip(terms, losses, strict=True):
        tolerated_dbw = np.minimum(limit.permissible_dbw + rejected_db, blocking_dbw)
        required_db = np.broadcast_to(before_path_loss_dbw - tolerated_dbw, loss_db.shape)
        at_km = read_crossing(distance_km, required_db - loss_db).at
        point = -1 if at_km is None else np.searchsorted(distance_km, at_km)
        figures = (float(values[point]) for values in (*gains_dbi, required_db, loss_db))
        found.append(Reach(np.inf if at_km is None else at_km, *figures))
    return found


def _telling_steps(request: CoordinationAreaInput, line: Geodesics) -> NDArray[np.int64]:
    """Steps 0.5 % apart and, over terrain, every brow: a point that stands above the line between its neighbours."""
    count = intervals(request)
    steps = np.rint(np.geomspace(MIN_INTERVALS, count, 2 + int(200 * np.log(count / MIN_INTERVALS)))).astype(np.int64)
    if request.propagation.terrain_step_km is not None:
        with within("propagation"):
            heights_m = request.propagation.ground_heights_m(line)
        steps = np.append(steps, 1 + np.flatnonzero(np.diff(heights_m, 2) < -BROW_M))
    return np.unique(steps[steps >= MIN_INTERVALS])


def _offset_khz(request: CoordinationAreaInput) -> float:
    return float(offset_khz(request.interferer.frequency_mhz, request.victim.frequency_mhz))
