"""`gaseous-attenuation`: what oxygen and water vapour absorb, per kilometre and along a slant path."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import DistanceKm, ElevationDeg, Model
from guardband.core.notices import checkpoint, cite, warn
from guardband.radio import gases
from guardband.radio.gases import air, slant
from guardband.radio.validity import warn_outside
from guardband.studies.presentation import CurvePlot, Presentation, Series, Table
from guardband.studies.study import Study

MAX_FREQUENCIES = 5000


class GasSlantPath(Model):
    """A refracted ray through the mean annual global reference atmosphere."""

    elevation_deg: ElevationDeg
    """Apparent, at the lower end. From a raised station it may be negative, down to the horizon."""
    lower_height_m: Annotated[float, Field(ge=0, lt=100_000)] = 0
    """Above sea level, m."""
    upper_height_m: Annotated[float, Field(gt=0, le=5e7)] = 100_000
    """Above sea level, m. The atmosphere ends at 100 km."""
    sea_level_vapour_g_per_m3: Annotated[float, Field(ge=0, le=slant.MOST_VAPOUR_G_PER_M3)] = (
        air.STANDARD_VAPOUR_DENSITY_G_PER_M3
    )
    """Water vapour density at sea level, g/m³. It falls with a scale height of 2 km."""


class GaseousAttenuationInput(Model):
    """Frequencies, the air of a level path, and optionally a slant path, which has its own air."""

    frequencies_mhz: Annotated[
        tuple[Annotated[float, Field(ge=1, le=1e6)], ...], Field(min_length=1, max_length=MAX_FREQUENCIES)
    ]
    """MHz."""
    dry_pressure_hpa: Annotated[float, Field(ge=0, le=1200)] = air.STANDARD_PRESSURE_HPA
    """The barometric pressure less the water vapour's, hPa."""
    temperature_k: Annotated[float, Field(ge=150, le=350)] = air.STANDARD_TEMPERATURE_K
    """Kelvin."""
    vapour_density_g_per_m3: Annotated[float, Field(ge=0, le=100)] = air.STANDARD_VAPOUR_DENSITY_G_PER_M3
    """Water vapour density, g/m³."""
    distance_km: DistanceKm | None = None
    """Length of a level path through that air, km."""
    slant_path: GasSlantPath | None = None
    """Give this for the loss up through the atmosphere too."""


class GaseousAttenuationResult(Model):
    """Each list follows `frequencies_mhz`. Oxygen includes the rest of the dry air."""

    oxygen_db_per_km: list[float]
    """On the level path, dB/km."""
    water_vapour_db_per_km: list[float]
    """On the level path, dB/km."""
    total_db_per_km: list[float]
    """The sum of the two, dB/km."""
    level_path_db: list[float] | None
    """Null without `distance_km`."""
    slant_oxygen_db: list[float] | None
    """Null without `slant_path`, like the next two."""
    slant_water_vapour_db: list[float] | None
    """dB. Null without a slant path."""
    slant_path_db: list[float] | None
    """Oxygen and water vapour together, dB. Null without a slant path."""


def check(request: GaseousAttenuationInput) -> None:
    warn_outside("P.676", "frequency", np.array(request.frequencies_mhz), 1000, 1e6, "MHz")
    if (path := request.slant_path) is None:
        return
    for name in "vapour_density_g_per_m3", "temperature_k", "dry_pressure_hpa":
        is_changed = getattr(request, name) != GaseousAttenuationInput.model_fields[name].default
        if is_changed and not (name.startswith("vapour") and getattr(request, name) == path.sea_level_vapour_g_per_m3):
            warn(
                "slant_path_has_own_air",
                f"{name} is for the level path alone. The slant path has the reference atmosphere, whose humidity is "
                "slant_path.sea_level_vapour_g_per_m3.",
            )
    if path.upper_height_m <= path.lower_height_m:
        raise InputError("slant_path.upper_height_m", f"must be above the lower height, {path.lower_height_m:g} m")
    horizon_deg = gases.horizon_elevation_deg(path.lower_height_m, path.sea_level_vapour_g_per_m3)
    if path.elevation_deg < horizon_deg:
        raise InputError(
            "slant_path.elevation_deg",
            f"a ray at {path.elevation_deg:g}° strikes the Earth: the horizon here is at {horizon_deg:.3f}°",
        )


def _along(path: GasSlantPath, frequencies_mhz: tuple[float, ...]) -> gases.Attenuation:
    cite(gases.SLANT_METHOD)
    losses = []
    for index, frequency_mhz in enumerate(frequencies_mhz):
        checkpoint(index / len(frequencies_mhz))
        losses.append(
            gases.slant_attenuation_db(frequency_mhz, path.elevation_deg, **path.model_dump(exclude={"elevation_deg"}))
        )
    return gases.Attenuation(*np.array(losses).T)


def calculate(request: GaseousAttenuationInput) -> GaseousAttenuationResult:
    level_air = gases.Air(
        dry_pressure_hpa=request.dry_pressure_hpa,
        temperature_k=request.temperature_k,
        vapour_density_g_per_m3=request.vapour_density_g_per_m3,
    )
    specific = gases.specific_attenuation_db_per_km(np.array(request.frequencies_mhz), level_air)
    slanting = _along(request.slant_path, request.frequencies_mhz) if request.slant_path else None
    return GaseousAttenuationResult(
        oxygen_db_per_km=specific.oxygen.tolist(),
        water_vapour_db_per_km=specific.water_vapour.tolist(),
        total_db_per_km=specific.total.tolist(),
        level_path_db=None if request.distance_km is None else (specific.total * request.distance_km).tolist(),
        slant_oxygen_db=slanting.oxygen.tolist() if slanting else None,
        slant_water_vapour_db=slanting.water_vapour.tolist() if slanting else None,
        slant_path_db=slanting.total.tolist() if slanting else None,
    )


def present(request: GaseousAttenuationInput, result: GaseousAttenuationResult) -> Presentation:
    columns = {"frequency_mhz": request.frequencies_mhz, **result.model_dump(exclude_none=True)}
    order = np.argsort(request.frequencies_mhz)

    def plot(title: str, unit: str, *names: str) -> CurvePlot:
        ghz = [request.frequencies_mhz[index] / 1000 for index in order]
        series = [
            Series(label, ghz, [columns[name][i] or None for i in order], style="line" if len(ghz) > 20 else "points")
            for label, name in zip(("Oxygen", "Water vapour", "Total"), names, strict=True)
        ]
        return CurvePlot(title, "Frequency (GHz)", f"Attenuation ({unit})", series, log_x=True, log_y=True)

    plots = [plot("Specific attenuation", "dB/km", "oxygen_db_per_km", "water_vapour_db_per_km", "total_db_per_km")]
    worst = int(np.argmax(result.total_db_per_km))
    verdict = (
        f"At {request.frequencies_mhz[worst] / 1000:g} GHz the air absorbs {result.total_db_per_km[worst]:.3g} dB/km"
    )
    if result.slant_path_db is not None:
        plots.append(plot("Along the slant path", "dB", "slant_oxygen_db", "slant_water_vapour_db", "slant_path_db"))
        verdict += f", and the slant path loses {result.slant_path_db[worst]:.3g} dB"
    return Presentation(
        verdict=f"{verdict}{'; no other frequency given has more per kilometre' if len(order) > 1 else ''}.",
        tables=[Table("Attenuation", list(columns), list(zip(*columns.values(), strict=True)))],
        plots=plots,
    )


def estimate_seconds(request: GaseousAttenuationInput) -> float:
    path = request.slant_path
    return len(request.frequencies_mhz) * (1e-5 if path is None else 0.003 if path.elevation_deg >= 0 else 0.006)


STUDY = Study(
    kind="gaseous-attenuation",
    title="Attenuation by atmospheric gases",
    question="How much do oxygen and water vapour absorb, per kilometre and along a slant path?",
    methods=(gases.METHOD,),
    limits=(
        f"Up to {MAX_FREQUENCIES:,} frequencies. The method is stated for 1 to 1000 GHz.",
        "A slant path runs through the mean annual global atmosphere, with the humidity given.",
    ),
    input_type=GaseousAttenuationInput,
    result_type=GaseousAttenuationResult,
    example={
        "frequencies_mhz": [1600, 4000, 12_000, 19_000, 22_235, 28_000, 38_000],
        "distance_km": 10,
        "slant_path": {"elevation_deg": 30},
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
