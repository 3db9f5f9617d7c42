"""`coordination-area`: round a station, the distance beyond which long-term and short-term criteria both hold."""

import math

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.budget.wanted import WantedLink
from guardband.radio.equipment.criteria import PowerFluxDensity
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.geometry.geodesy import destination, geodesic
from guardband.radio.propagation.base import PathEnds
from guardband.radio.spectra.fdr import METHOD, warn_of_no_coupling
from guardband.studies.study import Arrays, ChunkedCalculation, Round, Study
from guardband.studies.terrain import radials
from guardband.studies.terrain.area_models import (
    LEAST_AZIMUTH_STEP_DEG,
    MAX_DISTANCE_KM,
    MAX_RADIAL_POINTS,
    AreaRadial,
    CoordinationAreaInput,
    CoordinationAreaResult,
    CriterionReach,
)
from guardband.studies.terrain.between_radials import MOST_AZIMUTHS, fine_azimuths_deg, outlying
from guardband.studies.terrain.geojson import (
    AreaFeature,
    AreaFeatures,
    AreaProperties,
    ContourName,
    GeoJsonPoint,
    contour,
)
from guardband.studies.terrain.presentation import present

SECONDS_PER_CHUNK = 0.25
NEAR_THE_END = 0.8
LONGEST_EDGE_DEG = 10.0  # a chord then lies 0.4 % inside its arc


def _check_search(request: CoordinationAreaInput) -> None:
    if request.propagation.fixed_distance_km() is not None:
        raise InputError("propagation.profile", 'A given profile is one path; an area needs type "terrain" or "smooth"')
    if radials.intervals(request) >= MAX_RADIAL_POINTS:
        raise InputError(
            "max_distance_km",
            f"An azimuth would have over {MAX_RADIAL_POINTS:,} points; lower this or raise propagation.profile.step_m",
        )
    if geodesic(abs(request.position.latitude_deg), 0, 90, 0).distance_km <= request.max_distance_km:
        raise InputError("max_distance_km", "The search would reach the pole, round which no contour can be drawn")


def _check_criteria(request: CoordinationAreaInput) -> None:
    victim, short = request.victim, request.short_term
    if isinstance(victim.wanted, WantedLink):
        raise InputError("victim.wanted", "Give the wanted signal as a level or a field strength")
    if short is not None:
        if short.criterion.needs_wanted and victim.wanted is None:
            raise InputError("victim.wanted", f"The {short.criterion.type} criterion needs the wanted signal")
        windows = [
            [each.reference_bandwidth_khz] if isinstance(each, PowerFluxDensity) else []
            for each in (victim.criterion, short.criterion)
        ]
        if windows[0] != windows[1]:
            raise InputError("short_term.criterion", "If one criterion limits a flux, both must, in the same bandwidth")
        with within("short_term"):
            long_percent = radials.limits(request)[0].time_percent
        if long_percent is not None and short.time_percent >= long_percent:
            raise InputError("short_term.time_percent", f"It must be under the long-term percentage, {long_percent:g}")
    for field, limit in zip(("victim.criterion", "short_term.criterion"), radials.limits(request), strict=False):
        if limit.permissible_dbw == -math.inf:
            raise InputError(field, "Noise alone breaks this criterion, so no distance meets it")


def check(request: CoordinationAreaInput) -> None:
    interferer, victim = request.interferer, request.victim
    _check_search(request)
    with within("interferer"):
        interferer.check(interferer.frequency_mhz)
    with within("victim"):
        victim.check(victim.frequency_mhz)
        victim.as_measured().check_antenna(interferer.frequency_mhz)
    furthest = radials.link_at(request, 0.0, request.max_distance_km)
    if request.propagation.random_percentages():
        furthest.check_path()  # which refuses it
    _check_criteria(request)
    here = request.position.latitude_deg, request.position.longitude_deg
    latitudes_deg, longitudes_deg, _ = destination(*here, request.azimuths_deg, request.max_distance_km)
    with within("propagation"):
        request.propagation.check_terrain(PathEnds(*here, latitudes_deg, longitudes_deg))
    furthest.check_path()
    victim.warn_if_link_fails(victim.reception(victim.frequency_mhz, None, request.propagation))
    if radials.rejection_db(request) == math.inf:
        warn_of_no_coupling()
    if victim.third_order_intercept_dbw is not None:
        warn_of_no_effect("third_order_intercept_dbw", "this study does not count intermodulation")
    if victim.sensitivity_dbw is not None and victim.wanted is None:
        warn_of_no_effect("sensitivity_dbw", "there is no wanted signal to compare it with")
    if victim.measures_flux and interferer.polarisation_loss_db:
        warn_of_no_effect("polarisation_loss_db", "a flux is counted in all polarisations")


def _azimuths_per_chunk(request: CoordinationAreaInput) -> int:
    points = radials.intervals(request)
    seconds = 5e-3 + 3e-6 * points + 4e-9 * points**2 * (request.propagation.terrain_step_km is not None)
    return max(int(SECONDS_PER_CHUNK / seconds), 1)


def _tried(request: CoordinationAreaInput) -> FloatArray:
    """Rows of an azimuth and a spread: those asked for, then the fine ones that stand for all between."""
    asked_deg, fine_deg = request.azimuths_deg, fine_azimuths_deg(request)
    spreads_deg = np.repeat([0, 180 / max(len(fine_deg), 1)], [len(asked_deg), len(fine_deg)])
    return np.column_stack([np.append(asked_deg, fine_deg), spreads_deg])


def _listed(request: CoordinationAreaInput, reaches: FloatArray) -> tuple[FloatArray, FloatArray]:
    """The azimuths asked for and those that lie outside their contour, rising, with their figures."""
    tried_deg, asked, end_km = _tried(request)[:, 0], len(request.azimuths_deg), request.max_distance_km
    reach_km = np.minimum(reaches[:, :, 0], 2 * end_km)  # one that is cut short stands out from any that is not
    step_km = end_km / radials.intervals(request)
    added = outlying(tried_deg[:asked], reach_km[:asked], tried_deg[asked:], reach_km[asked:], step_km)
    rows = np.append(np.arange(asked), asked + np.array(added, dtype=int))
    # Where a fine azimuth is also one asked for, it stands for it.
    rows = rows[::-1][np.unique(tried_deg[rows[::-1]], return_index=True)[1]]
    return tried_deg[rows], reaches[rows]


class AreaCalculation(ChunkedCalculation[CoordinationAreaInput, CoordinationAreaResult]):
    """A few azimuths to a chunk. The state is an array by azimuth, criterion and figure."""

    def next_round(self, request: CoordinationAreaInput, state: Arrays) -> Round | None:
        return None if state else Round(math.ceil(len(_tried(request)) / _azimuths_per_chunk(request)))

    def run_chunk(self, request: CoordinationAreaInput, parameters: Arrays, index: int) -> Arrays:
        count = _azimuths_per_chunk(request)
        tried = _tried(request)[index * count : (index + 1) * count]
        return {"reaches": np.array([radials.reaches(request, *each) for each in tried.tolist()])}

    def fold(self, request: CoordinationAreaInput, state: Arrays, summary: Arrays) -> Arrays:
        return {"reaches": np.concatenate([state["reaches"], summary["reaches"]])} if state else summary

    def finish(self, request: CoordinationAreaInput, state: Arrays) -> CoordinationAreaResult:
        limits, end_km = radials.limits(request), request.max_distance_km
        azimuths_deg, reaches = _listed(request, state["reaches"])
        by_limit_km = reaches[:, :, 0]
        distances_km = by_limit_km.max(axis=1)
        _warn_of_the_end(request, distances_km)
        drawn_deg, drawn_km = _drawn(request, azimuths_deg, distances_km)
        turns = np.radians(np.roll(drawn_deg, -1) - drawn_deg)
        names: tuple[ContourName, ...] = ("long_term", "short_term")
        station = GeoJsonPoint(coordinates=(request.position.longitude_deg, request.position.latitude_deg))
        features = [
            _feature(request, "coordination_area", None, azimuths_deg, distances_km),
            *(
                _feature(request, names[term], limit.time_percent, azimuths_deg, by_limit_km[:, term])
                for term, limit in enumerate(limits)
            ),
            AreaFeature(properties=AreaProperties(name="station"), geometry=station),
        ]
        return CoordinationAreaResult(
            largest_distance_km=finite_or_none(distances_km.max()),
            area_km2=float(np.sum(drawn_km * np.roll(drawn_km, -1) * np.sin(turns)) / 2),
            searched_to_km=end_km,
            step_km=end_km / radials.intervals(request),
            fdr_db=finite_or_none(radials.rejection_db(request)),
            long_term_permissible_dbw=limits[0].permissible_dbw,
            short_term_permissible_dbw=limits[1].permissible_dbw if request.short_term else None,
            radials=[_radial(*each) for each in zip(azimuths_deg.tolist(), reaches, strict=True)],
            geojson=AreaFeatures(features=features),
        )


def _radial(azimuth_deg: float, figures: FloatArray) -> AreaRadial:
    long_term, *others = (
        CriterionReach.model_validate(dict(zip(radials.Reach._fields, map(finite_or_none, row), strict=True)))
        for row in figures
    )
    return AreaRadial(
        azimuth_deg=azimuth_deg,
        distance_km=finite_or_none(figures[:, 0].max()),
        limited_by="short_term" if np.argmax(figures[:, 0]) else "long_term",
        long_term=long_term,
        short_term=others[0] if others else None,
    )


def _drawn(
    request: CoordinationAreaInput, azimuths_deg: FloatArray, reach_km: FloatArray
) -> tuple[FloatArray, FloatArray]:
    """With more vertices where the azimuths are so far apart that a straight edge would cut into the area."""
    gaps_deg = np.diff(azimuths_deg, append=azimuths_deg[0] + 360)
    pieces = np.ceil(gaps_deg / LONGEST_EDGE_DEG - 1e-9).astype(int).clip(1)
    drawn_deg = np.concatenate(
        [
            start + gap * np.arange(count) / count
            for start, gap, count in zip(azimuths_deg, gaps_deg, pieces, strict=True)
        ]
    )
    return drawn_deg, np.interp(drawn_deg, azimuths_deg, np.minimum(reach_km, request.max_distance_km), period=360)


def _feature(
    request: CoordinationAreaInput,
    name: ContourName,
    percent: float | None,
    azimuths_deg: FloatArray,
    reach_km: FloatArray,
) -> AreaFeature:
    return AreaFeature(
        properties=AreaProperties(name=name, time_percent=percent, is_cut_short=bool(np.isinf(reach_km).any())),
        geometry=contour(request.position, *_drawn(request, azimuths_deg, reach_km)),
    )


def _warn_of_the_end(request: CoordinationAreaInput, distances_km: FloatArray) -> None:
    end_km = request.max_distance_km
    if open_count := int(np.isinf(distances_km).sum()):
        warn(
            "separation_not_reached",
            f"On {open_count} of {len(distances_km)} azimuths a criterion is still broken at {end_km:g} km, where the "
            "contour is drawn. Raise max_distance_km.",
        )
    elif request.propagation.terrain_step_km is not None and distances_km.max() > NEAR_THE_END * end_km:
        warn(
            "near_end_of_search",
            f"The contour comes near the {end_km:g} km searched, and high ground further out may break a criterion.",
        )


STUDY = Study(
    kind="coordination-area",
    title="Coordination area",
    question="Round a station, beyond what distance on each azimuth do long-term and short-term criteria both hold?",
    methods=(METHOD,),
    limits=(
        f"Out to {MAX_DISTANCE_KM:,} km, short of the poles, with up to {MAX_RADIAL_POINTS:,} points on each azimuth.",
        f"Azimuth steps from {LEAST_AZIMUTH_STEP_DEG:g}° to 90°. Up to {MOST_AZIMUTHS:,} more are searched between.",
        "By default P.452-18 in clear air: 100 MHz to 50 GHz, 0.001 to 50 % of the time, and no rain scatter.",
        "It is not the procedure of Appendix 7 of the Radio Regulations.",
    ),
    input_type=CoordinationAreaInput,
    result_type=CoordinationAreaResult,
    example={
        "position": {"latitude_deg": 44.5, "longitude_deg": -71.5},
        "victim": {
            "frequency_mhz": 3800,
            "bandwidth_khz": 36_000,
            "height_m": 5,
            "antenna": {"type": "f699", "gain_dbi": 42},
            "azimuth_deg": 232,
            "elevation_deg": 15,
            "noise_figure_db": 1.5,
            "criterion": {"type": "i_over_n", "threshold_db": -10},
        },
        "interferer": {
            "frequency_mhz": 3800,
            "bandwidth_khz": 20_000,
            "power_dbw": 0,
            "height_m": 25,
            "antenna": {"type": "fixed", "gain_dbi": 10},
        },
        "short_term": {"time_percent": 0.005, "criterion": {"type": "i_over_n", "threshold_db": -1.3}},
        "propagation": {"time_percent": 20, "profile": {"type": "smooth"}, "delta_n": 42, "n0": 322},
        "max_distance_km": 400,
        "azimuth_step_deg": 10,
    },
    calculate=AreaCalculation(),
    present=present,
    estimate_seconds=None,
    check=check,
)
