"""The loss from a station to every point on one azimuth, against what each criterion requires."""

from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from guardband.core.errors import within
from guardband.radio.fdr import fdr_db, offset_khz
from guardband.radio.geodesy import destination
from guardband.radio.link import GroundTrack, Link
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p452.shape import PathShape, shape_of_profiles
from guardband.radio.propagation.p452.survey import antenna_height_m, survey
from guardband.radio.terrain.ground import ProfileFromTerrain
from guardband.radio.terrain.lines import MIN_INTERVALS, Geodesics, interval_count
from guardband.radio.units import FloatArray, Floats
from guardband.studies.separation import read_crossing
from guardband.studies.terrain.area_models import CoordinationAreaInput

SMOOTH_STEP_M = 50.0


class Limit(NamedTuple):
    time_percent: float
    permissible_dbw: float
    """After the rejection."""


class Reach(NamedTuple):
    """One limit on one azimuth: the figures of `CriterionReach`, with infinities for its nulls."""

    distance_km: float
    interferer_gain_dbi: float
    victim_gain_dbi: float
    required_loss_db: float
    path_loss_db: float


@dataclass(frozen=True, kw_only=True)
class _SurveyedLink(Link):
    """Its paths' angles are known already: asking the model would read the ground again for each of them."""

    elevations_deg: tuple[FloatArray, FloatArray]

    @cached_property
    def _elevations_deg(self) -> tuple[FloatArray, FloatArray]:
        return self.elevations_deg


def limits(request: CoordinationAreaInput) -> list[Limit]:
    """The long-term one, then any short-term one."""
    victim, short = request.victim, request.short_term
    reception = victim.reception(victim.frequency_mhz, None, request.propagation)
    terms = [(request.propagation.time_percent, victim.criterion)]
    terms += [] if short is None else [(short.time_percent, short.criterion)]
    return [Limit(percent, float(criterion.permissible_dbw(reception))) for percent, criterion in terms]


def rejection_db(request: CoordinationAreaInput) -> float:
    return float(fdr_db(request.interferer.spectrum, request.victim.spectrum, _offset_khz(request)))


def step_m(request: CoordinationAreaInput) -> float:
    ground = request.propagation.profile
    return ground.step_m if isinstance(ground, ProfileFromTerrain) else SMOOTH_STEP_M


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


def reaches(request: CoordinationAreaInput, azimuth_deg: float) -> list[Reach]:
    """For each limit, the first point past the last one that breaks it."""
    model, count = request.propagation, intervals(request)
    distance_km = np.arange(MIN_INTERVALS, count + 1) * request.max_distance_km / count
    link = link_at(request, azimuth_deg, distance_km)
    paths = model.above_clutter(link.paths)
    shape = _shape(request, azimuth_deg, paths)
    link = _SurveyedLink(**vars(link), elevations_deg=shape.horizon_angles_deg(model.radius_km))
    probe_db = request.victim.probe_gain_db(request.interferer.frequency_mhz, request.victim.frequency_mhz)
    lossless_dbw, ends_db = link.lossless_dbw() + probe_db, sum(model.end_losses_db(link.paths).values())
    gains_dbi = [np.broadcast_to(gain, distance_km.shape) for gain in (link.tx_gain_dbi, link.rx_gain_dbi + probe_db)]
    blocking_dbw, rejected_db = float(request.victim.blocking_limit_dbw(_offset_khz(request))), rejection_db(request)

    found = []
    for limit in limits(request):
        loss_db = np.maximum(model.predict_for(shape, paths, limit.time_percent).loss_db + ends_db, 0)
        required_db = np.broadcast_to(
            lossless_dbw - min(limit.permissible_dbw + rejected_db, blocking_dbw), loss_db.shape
        )
        at_km = read_crossing(distance_km, required_db - loss_db).at
        point = -1 if at_km is None else np.searchsorted(distance_km, at_km)
        figures = (float(values[point]) for values in (*gains_dbi, required_db, loss_db))
        found.append(Reach(np.inf if at_km is None else at_km, *figures))
    return found


def _shape(request: CoordinationAreaInput, azimuth_deg: float, paths: Paths) -> PathShape:
    """The ground is read once: each path is the part of it from the centre to one point."""
    model = request.propagation
    if not isinstance(model.profile, ProfileFromTerrain):
        return survey(model.profile, paths, model.radius_km)
    with within("propagation", "profile"):
        radial, _ = model.profile.read(lines(request, azimuth_deg))
    outwards = radial.between(0, np.arange(MIN_INTERVALS, radial.last[0] + 1))
    profiles = outwards if request.centre == "interferer" else outwards.reversed()
    heights_m = antenna_height_m(paths.tx_height_m), antenna_height_m(paths.rx_height_m)
    return shape_of_profiles(profiles, *heights_m, model.radius_km)


def _offset_khz(request: CoordinationAreaInput) -> float:
    return float(offset_khz(request.interferer.frequency_mhz, request.victim.frequency_mhz))
