"""`path-loss`: one propagation model, at the distances asked."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import DistanceKm, FrequencyMhz, HeightM, Model
from guardband.core.notices import checkpoint, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.studies.presentation import BarPlot, CurvePlot, Plot, Presentation, Series, Table
from guardband.studies.study import Study

MAX_DISTANCES = 10_000
DISTANCES_PER_STEP = 1000


class PathLossInput(Model):
    """A model and its paths: distances, or two positions, or neither where the model's own profile is the path."""

    propagation: Propagation
    """The model of the path loss."""
    frequency_mhz: FrequencyMhz
    """MHz."""
    tx_height_m: HeightM
    """Above the ground, m."""
    rx_height_m: HeightM
    """Above the ground, m."""
    distances_km: Annotated[list[DistanceKm], Field(min_length=1, max_length=MAX_DISTANCES)] | None = None
    """Along the ground, km."""
    tx_position: Position | None = None
    """With `rx_position`, in place of distances."""
    rx_position: Position | None = None
    """The receiver's. It goes with `tx_position`."""


class PathLossResult(Model):
    """Each list has one entry for each distance."""

    distances_km: list[float]
    """Along the ground, km."""
    loss_db: list[float]
    """Basic transmission loss, with clutter and building entry where asked, dB."""
    free_space_db: list[float]
    """Free space along the straight line between the antennas, for comparison, dB."""
    sigma_db: list[float]
    """Standard deviation of the log-normal spread that a simulation would add to the loss, dB."""
    mechanisms: dict[str, list[float | None]]
    """The model's named parts, dB. Null where a part does not apply."""


def _distances_km(request: PathLossInput) -> tuple[FloatArray, PathEnds | None]:
    tx, rx = request.tx_position, request.rx_position
    profile_km = request.propagation.fixed_distance_km()
    if tx is not None and rx is not None:
        if request.distances_km is not None:
            raise InputError("distances_km", "Give distances or two positions, not both")
        ends = PathEnds(tx.latitude_deg, tx.longitude_deg, rx.latitude_deg, rx.longitude_deg)
        apart_km = float(tx.geodesic_to(rx).distance_km)
        if profile_km is not None and abs(apart_km - profile_km) > 0.01 * profile_km:
            message = f"The positions are {apart_km:g} km apart, but the profile's {profile_km:g} km is used."
            warn("profile_length_differs", message)
        return np.array([apart_km if profile_km is None else profile_km]), ends
    if tx is not None or rx is not None:
        raise InputError("tx_position" if tx is None else "rx_position", "Give both positions, or neither")
    if request.distances_km is not None:
        return np.array(request.distances_km, dtype=float), None
    if profile_km is None:
        raise InputError("distances_km", "Give distances, or tx_position and rx_position")
    return np.array([profile_km]), None


def _paths(request: PathLossInput, distances_km: FloatArray, ends: PathEnds | None) -> Paths:
    return Paths(
        frequency_mhz=request.frequency_mhz,
        distance_km=distances_km,
        tx_height_m=request.tx_height_m,
        rx_height_m=request.rx_height_m,
        ends=ends,
    )


def check(request: PathLossInput) -> None:
    paths = _paths(request, *_distances_km(request))
    if len(coincident := np.flatnonzero(paths.straight_km == 0)):
        field = "rx_position" if paths.ends else f"distances_km.{coincident[0]}"
        raise InputError(field, "The two antennas are at one point")
    with within("propagation"):
        request.propagation.check(paths)


def calculate(request: PathLossInput) -> PathLossResult:
    model = request.propagation
    distances_km, ends = _distances_km(request)
    loss_db: list[float] = []
    mechanisms: dict[str, list[float | None]] = {}
    for start in range(0, len(distances_km), DISTANCES_PER_STEP):
        checkpoint(start / len(distances_km))
        step_km = distances_km[start : start + DISTANCES_PER_STEP]
        with within("propagation"):
            loss_db += _listed(model.loss_db(step := _paths(request, step_km, ends)), step_km)
            parts_db = {**model.mechanisms(model.above_clutter(step)), **model.end_losses_db(step)}
        for name, part_db in parts_db.items():
            finite_db = [value if np.isfinite(value) else None for value in _listed(part_db, step_km)]
            mechanisms.setdefault(name, [None] * len(distances_km))[start : start + len(step_km)] = finite_db
    paths = _paths(request, distances_km, ends)
    return PathLossResult(
        distances_km=distances_km.tolist(),
        loss_db=loss_db,
        free_space_db=free_space_loss_db(paths.frequency_mhz, paths.straight_km).tolist(),
        sigma_db=_listed(np.hypot(model.variability_db(paths), model.shadowing_db), distances_km),
        mechanisms=mechanisms,
    )


def _listed(values: Floats, distances_km: FloatArray) -> list[float]:
    return list(np.broadcast_to(values, distances_km.shape).tolist())


def _plot(result: PathLossResult) -> Plot:
    if len(result.distances_km) == 1:
        bars = {"loss_db": result.loss_db, "free_space_db": result.free_space_db} | result.mechanisms
        labels = [name.removesuffix("_db").replace("_", " ") for name in bars]
        return BarPlot("The loss and its parts", "", "Loss (dB)", labels, [values[0] for values in bars.values()])
    distances_km, loss_db, free_space_db = zip(
        *sorted(zip(result.distances_km, result.loss_db, result.free_space_db, strict=True)), strict=True
    )
    return CurvePlot(
        "Loss against distance",
        "Distance (km)",
        "Basic transmission loss (dB)",
        [Series("Model", distances_km, loss_db), Series("Free space", distances_km, free_space_db, style="dashed")],
        log_x=0 < 30 * distances_km[0] < distances_km[-1],
    )


def present(request: PathLossInput, result: PathLossResult) -> Presentation:
    points = list(zip(result.distances_km, result.loss_db, strict=True))
    extremes = dict.fromkeys(f"{loss:.2f} dB at {distance:g} km" for distance, loss in (min(points), max(points)))
    columns = {
        "distance_km": result.distances_km,
        "loss_db": result.loss_db,
        "free_space_db": result.free_space_db,
        "sigma_db": result.sigma_db,
    } | result.mechanisms
    return Presentation(
        verdict=f"At {request.frequency_mhz:g} MHz the loss is {' and '.join(extremes)}.",
        tables=[Table("Path loss", list(columns), list(zip(*columns.values(), strict=True)))],
        plots=[_plot(result)],
    )


def estimate_seconds(request: PathLossInput) -> float:
    # The loss and its mechanisms are each worked out once.
    return 2 * request.propagation.estimate_seconds(len(request.distances_km or ()) or 1)


STUDY = Study(
    kind="path-loss",
    title="Path loss",
    question="What loss does one propagation model give on a path, and from which mechanisms?",
    methods=(),
    limits=(
        f"Up to {MAX_DISTANCES:,} distances, each up to 20,000 km.",
        "Each model warns outside its own range, and the result's provenance names its method.",
    ),
    input_type=PathLossInput,
    result_type=PathLossResult,
    example={
        "propagation": {"type": "log_distance", "exponent": 3.5, "loss_at_1km_db": 120},
        "frequency_mhz": 900,
        "tx_height_m": 30,
        "rx_height_m": 1.5,
        "distances_km": [0.1, 0.2, 0.5, 1, 2, 5, 10, 20],
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
