"""`coverage`: field strength on a grid, the area covered, and the area that interferers take."""

import math

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import cite, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.geometry.geodesy import geodesic
from guardband.radio.geometry.plane import azimuth_of, from_plane, to_plane
from guardband.radio.spectra import fdr
from guardband.radio.terrain.source import ground_heights_m
from guardband.radio.units import NEPERS_PER_DB
from guardband.studies.coverage.cells import Disc, seen_from
from guardband.studies.coverage.contours import MAX_VERTICES, outline
from guardband.studies.coverage.emitters import (
    RADIALS_PER_CELL,
    Emitter,
    interfering_emitters,
    is_out_of_channel,
    missing_from,
    wanted_emitter,
)
from guardband.studies.coverage.field_strength import check_transmitter
from guardband.studies.coverage.presentation import present
from guardband.studies.coverage.request import MAX_CELLS_ACROSS, MAX_INTERFERERS, MAX_RADIUS_KM, CoverageInput
from guardband.studies.coverage.result import (
    CoverageFeature,
    CoverageFeatures,
    CoverageProperties,
    CoverageResult,
    FeatureName,
    InterfererEffect,
)
from guardband.studies.grids import Grid
from guardband.studies.study import Arrays, ChunkedCalculation, Round, Study
from guardband.studies.terrain.geojson import GeoJsonPoint

LEAST_CELLS_ACROSS = 4
SECONDS_PER_CHUNK = 0.5
MAX_SECONDS = 3600
STEP_DB = 0.01
_SECONDS_PER_POINT_SCANNED, _SECONDS_PER_POINT_READ = 1.5e-8, 1e-7


def _disc(request: CoverageInput) -> Disc:
    return Disc(request.position, request.radius_km, request.cell_km, request.cells_across)


def _seconds(request: CoverageInput, emitter: Emitter) -> float:
    """Rough cost of one transmitter's map, on one core."""
    model, cells = emitter.source.propagation, math.pi / 4 * request.cells_across**2
    if model.terrain_step_km is None:
        return 3e-6 * cells + model.estimate_seconds(int(cells))
    apart_km = float(request.position.geodesic_to(emitter.source.position).distance_km)
    points = max(apart_km, request.radius_km * 2 / 3) / model.terrain_step_km
    read = cells if request.profiles == "each_cell" else min(5 * RADIALS_PER_CELL * request.cells_across, 2 * cells)
    return 4e-6 * cells + points * (_SECONDS_PER_POINT_SCANNED * cells + _SECONDS_PER_POINT_READ * read)


def check(request: CoverageInput) -> None:
    if not LEAST_CELLS_ACROSS <= request.cells_across <= MAX_CELLS_ACROSS:
        raise InputError(
            "cell_m",
            f"The map would be {request.cells_across:,} cells across, and must be {LEAST_CELLS_ACROSS} to "
            f"{MAX_CELLS_ACROSS:,}. Give {2000 * request.radius_km / MAX_CELLS_ACROSS:g} m to "
            f"{2000 * request.radius_km / LEAST_CELLS_ACROSS:g} m",
        )
    to_pole_km = geodesic(abs(request.position.latitude_deg), 0, 90, 0).distance_km
    if to_pole_km <= request.radius_km + 2 * request.cell_km:
        raise InputError("radius_km", "The map would reach the pole, round which no contour can be drawn")
    if request.registered_interferers is not None and request.registered_interferers.found is None:
        raise InputError("registered_interferers", "This needs the service's register; without one, give interferers")
    check_transmitter(radio := request.transmitter, request.propagation)
    if radio.azimuth_deg is None and radio.antenna.depends_on_azimuth:
        warn("pointing_open", "The antenna has no azimuth, so it faces every cell. No one pointing covers that area.")
    if request.selectivity is not None:
        request.selectivity.check("selectivity")
    emitters = [wanted_emitter(request), *interfering_emitters(request)]
    if (seconds := sum(_seconds(request, each) for each in emitters)) > MAX_SECONDS:
        raise InputError(
            "cell_m",
            f"The map would take about {seconds:,.0f} s of one core, over the limit of {MAX_SECONDS:,} s. Raise this "
            "or the profile's step_m, or give fewer interferers",
        )
    for emitter in emitters:
        _check_emitter(request, emitter)
    _warn_of_idle_settings(request, emitters)


def _check_emitter(request: CoverageInput, emitter: Emitter) -> None:
    """On cells that the map has, so that a replay needs no terrain but what was read."""
    source, middles = emitter.source, _disc(request).cells()[1]
    rim = middles[np.abs(middles) > request.radius_km - request.cell_km]
    places = to_plane(source.position, *from_plane(request.position, rim[:: len(rim) // 16 + 1]))
    if not emitter.is_wanted:
        with within(emitter.field, "transmitter"):
            source.transmitter.check(emitter.frequency_mhz)
    source.check_paths(azimuth_of(places), np.abs(places), emitter.frequency_mhz, emitter.model_field(request))


def _warn_of_idle_settings(request: CoverageInput, emitters: list[Emitter]) -> None:
    if len(emitters) > 1:
        cite(fdr.METHOD)
        if request.interferer_propagation is not None and request.interferer_propagation.shadowing_db:
            warn_of_no_effect("interferer_propagation.shadowing_db", "only a Monte Carlo study draws it")
    elif not request.counts_interference:
        for name in "interferer_propagation", "required_c_over_i_db", "selectivity":
            if getattr(request, name) is not None:
                warn_of_no_effect(name, "there are no interferers")
    if request.profiles == "each_cell" and not any(each.source.propagation.terrain_step_km for each in emitters):
        warn_of_no_effect("profiles", "the model reads no terrain")


class CoverageCalculation(ChunkedCalculation[CoverageInput, CoverageResult]):
    """A round for each transmitter, the wanted one first, and a sector of the map to a chunk.

    The state has the wanted field and the sum of the interference for each cell, and each interferer's own lost area.
    """

    def next_round(self, request: CoverageInput, state: Arrays) -> Round | None:
        emitters = [wanted_emitter(request), *interfering_emitters(request)]
        if (number := len(state.get("lost_km2", ()))) == len(emitters):
            return None
        seconds = [_seconds(request, each) for each in emitters]
        chunks = min(math.ceil(seconds[number] / SECONDS_PER_CHUNK), len(_disc(request).cells()[0]))
        parameters = {"emitter": np.array(number), "chunks": np.array(chunks)}
        return Round(chunks, parameters, sum(seconds[: number + 1]) / sum(seconds))

    def run_chunk(self, request: CoverageInput, parameters: Arrays, index: int) -> Arrays:
        number, chunks, disc = int(parameters["emitter"]), int(parameters["chunks"]), _disc(request)
        emitter = interfering_emitters(request)[number - 1] if number else wanted_emitter(request)
        order, azimuth_deg, distance_km = seen_from(disc, emitter.source.position)
        sector = slice(len(order) * index // chunks, len(order) * (index + 1) // chunks)
        fields = emitter.fields_dbuv_per_m(request, azimuth_deg[sector], distance_km[sector])
        return {
            "emitter": np.array(number),
            "cells": order[sector].astype(np.int32),
            "fields": fields.astype(np.float32),
        }

    def fold(self, request: CoverageInput, state: Arrays, summary: Arrays) -> Arrays:
        number, cells, fields, disc = int(summary["emitter"]), summary["cells"], summary["fields"], _disc(request)
        lost_km2 = np.zeros(number + 1)
        lost_km2[: len(state.get("lost_km2", ()))] = state.get("lost_km2", ())
        name = "interference" if number else "wanted"
        total = state[name].copy() if name in state else np.full(len(disc.cells()[0]), -np.inf, np.float32)
        if number:
            total[cells] = np.logaddexp(total[cells] * NEPERS_PER_DB, fields * NEPERS_PER_DB) / NEPERS_PER_DB
            is_lost = _is_lost(request, state["wanted"][cells], fields)
            lost_km2[number] += disc.areas_km2(cells[is_lost]).sum()
        else:
            total[cells] = fields
        return state | {name: total, "lost_km2": lost_km2}

    def finish(self, request: CoverageInput, state: Arrays) -> CoverageResult:
        disc, wanted = _disc(request), state["wanted"]
        interference = state.get("interference", np.full(len(wanted), -np.inf))
        effects = _effects(request, state["lost_km2"][1:])
        areas: dict[FeatureName, np.ndarray] = {"covered": _rounded(wanted) >= request.threshold_dbuv_per_m}
        layers = {"field_dbuv_per_m": (disc.square(_rounded(wanted)), STEP_DB)}
        if request.counts_interference:
            areas["lost"] = _is_lost(request, wanted, interference)
            layers["c_over_i_db"] = disc.square(_rounded(wanted - interference)), STEP_DB
            if all(each.status != "unassessed" for each in effects):
                areas["served"] = areas["covered"] & ~areas["lost"]
        if any(model and model.terrain_step_km for model in (request.propagation, request.interferer_propagation)):
            heights_m = ground_heights_m(*from_plane(request.position, disc.cells()[1]), missing_is_sea=True)
            layers["ground_height_m"] = disc.square(heights_m), 0.5
        areas_km2 = {name: float(disc.areas_km2(is_in).sum()) for name, is_in in areas.items()}
        covered_km = np.abs(disc.cells()[1][areas["covered"]])
        if is_cut_short := bool((covered_km > request.radius_km - request.cell_km).any()):
            warn("coverage_cut_short", "Covered cells reach the edge of the map. Raise radius_km for the whole area.")
        site = GeoJsonPoint(coordinates=(request.position.longitude_deg, request.position.latitude_deg))
        features = [_feature(disc, name, is_in, areas_km2[name]) for name, is_in in areas.items()]
        features.append(CoverageFeature(properties=CoverageProperties(name="transmitter"), geometry=site))
        return CoverageResult(
            covered_area_km2=areas_km2["covered"],
            mapped_area_km2=float(disc.areas_km2(slice(None)).sum()),
            furthest_covered_km=float(covered_km.max()) if len(covered_km) else None,
            is_cut_short=is_cut_short,
            lost_area_km2=areas_km2.get("lost"),
            served_area_km2=areas_km2.get("served"),
            required_c_over_i_db=request.c_over_i_db if request.counts_interference else None,
            interferers=effects,
            grid=Grid.of(request.position, 1000 * request.cell_km, layers),
            geojson=CoverageFeatures(features=features),
        )


def _rounded(level_db: FloatArray) -> FloatArray:
    """Down, to what the grid holds, so that the areas are those of the grid."""
    return np.asarray(np.floor(level_db.astype(float) * 100) / 100)


def _is_lost(request: CoverageInput, wanted: FloatArray, interference: FloatArray) -> np.ndarray:
    is_covered = _rounded(wanted) >= request.threshold_dbuv_per_m
    return np.asarray(is_covered & (_rounded(wanted - interference) < request.c_over_i_db))


def _feature(disc: Disc, name: FeatureName, is_in: np.ndarray, area_km2: float) -> CoverageFeature:
    geometry, side = outline(disc, disc.square(is_in) == 1)
    properties = CoverageProperties(name=name, area_km2=area_km2, resolution_m=1000 * side * disc.cell_km)
    return CoverageFeature(properties=properties, geometry=geometry)


def _effects(request: CoverageInput, lost_km2: FloatArray) -> list[InterfererEffect]:
    counted = {each.field: (each, lost) for each, lost in zip(interfering_emitters(request), lost_km2, strict=True)}
    effects = []
    for field, each in request.listed_interferers():
        apart_km = float(request.position.geodesic_to(each.position).distance_km) if each.position else None
        name = each.id or field
        if field in counted:
            emitter, lost = counted[field]
            effect = InterfererEffect(id=name, status="counted", fdr_db=emitter.fdr_db, lost_area_km2=float(lost))
        elif not (missing := missing_from(each)) or is_out_of_channel(request, each):
            effect = InterfererEffect(id=name, status="no_coupling")
            fdr.warn_of_no_coupling()
        else:
            effect = InterfererEffect(id=name, status="unassessed", missing=missing)
            warn("interferer_unassessed", f"{name} lacks {', '.join(missing)}, so the area served is not known.")
        if apart_km is not None and apart_km < 0.001 and field.startswith("registered"):
            warn("interferer_on_site", f"{name} stands at the wanted site. If it is the same, put it in except_ids.")
        effects.append(effect.model_copy(update={"distance_km": apart_km}))
    return effects


STUDY = Study(
    kind="coverage",
    title="Coverage",
    question="Where is a transmitter's field strength over a threshold, and how much of that do interferers take?",
    methods=(),
    limits=(
        f"A radius of up to {MAX_RADIUS_KM:,} km, short of the poles, and up to {MAX_CELLS_ACROSS:,} cells across.",
        f"Up to {MAX_INTERFERERS} given and {MAX_INTERFERERS} registered interferers, and an estimated "
        f"{MAX_SECONDS:,} s of one core.",
        f"An outline with over {MAX_VERTICES:,} corners follows squares of several cells.",
        "A map is for planning. Each cell stands for its middle, and no licence's verdict rests on it.",
    ),
    input_type=CoverageInput,
    result_type=CoverageResult,
    example={
        "position": {"latitude_deg": 44.5, "longitude_deg": -71.5},
        "transmitter": {
            "frequency_mhz": 453.1,
            "bandwidth_khz": 12.5,
            "power_dbw": 10,
            "height_m": 30,
            "antenna": {"type": "tabulated", "gain_dbi": 6, "horizontal": [[0, 0], [60, -3], [180, -12]]},
            "azimuth_deg": 40,
        },
        "receiver_height_m": 1.5,
        "radius_km": 30,
        "cell_m": 750,
        "threshold_dbuv_per_m": 30,
        "propagation": {"type": "log_distance", "exponent": 4, "loss_at_1km_db": 95},
        "interferers": [
            {
                "id": "quarry",
                "position": {"latitude_deg": 44.65, "longitude_deg": -71.2},
                "transmitter": {
                    "frequency_mhz": 453.1,
                    "bandwidth_khz": 12.5,
                    "power_dbw": 0,
                    "height_m": 15,
                    "antenna": {"type": "fixed", "gain_dbi": 2},
                },
            }
        ],
        "required_c_over_i_db": 18,
    },
    calculate=CoverageCalculation(),
    present=present,
    estimate_seconds=None,
    check=check,
)
