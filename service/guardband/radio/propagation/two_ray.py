"""The direct ray and one reflection from smooth ground."""

import math
from collections.abc import Iterable
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np
from numpy.typing import NDArray
from pydantic import model_validator

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, magnitude, shaped_like, sqrt
from guardband.radio.propagation.base import Paths
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.propagation.smooth_earth import STANDARD_K_FACTOR, GroundModel
from guardband.radio.propagation.spherical_diffraction import (
    LEAST_DISTANCE_KM,
    first_term_loss_db,
    grazing_slope,
    reach_km,
)
from guardband.radio.units import to_db, wavelength_m
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="Two-ray propagation",
    edition="direct ray and one Fresnel reflection",
    readings=(
        "The ground is smooth, the antennas have equal gain along both rays, and there is no surface wave.",
        "On a curved Earth, past where ray optics ends, the loss is that of diffraction plus an offset that joins the "
        "two and falls to nothing at the horizon.",
    ),
)
LEAST_HEIGHT_M = 0.001  # at none the rays would cancel exactly
RAYS_IN_PHASE_DB = -20 * math.log10(2)
MAX_HINTS = 2000

_Complexes: TypeAlias = complex | NDArray[np.complexfloating[Any, Any]]


class _Reflection(NamedTuple):
    """The reflected ray against the direct one."""

    amplitude: _Complexes
    delay_rad: Floats

    @property
    def excess_loss_db(self) -> FloatArray:
        field = 1 + self.amplitude * np.exp(-1j * self.delay_rad)
        return -to_db(np.maximum(field.real**2 + field.imag**2, 1e-30))

    @property
    def least_excess_loss_db(self) -> FloatArray:
        """With the rays in phase, but past the outermost lobe, where they only draw further out of phase."""
        lag_rad = self.delay_rad - np.angle(1j * self.amplitude) + math.pi / 2  # as in `search_hints_km`
        in_phase_db = -2 * to_db(1 + np.abs(self.amplitude))
        return np.where(
            (lag_rad >= 2 * math.pi) | (np.asarray(self.amplitude).real > 0), in_phase_db, self.excess_loss_db
        )


class TwoRay(GroundModel):
    """The direct ray and one ground reflection; over a curved Earth it hands over to diffraction. From 30 MHz."""

    type: Literal["two_ray"] = "two_ray"
    earth: Literal["flat", "curved"] = "curved"
    """The shape of the reflecting ground."""

    @model_validator(mode="after")
    def _check_k_factor(self) -> Self:
        if self.earth == "flat" and self.k_factor != STANDARD_K_FACTOR:
            raise InputError("k_factor", "Has no effect on a flat Earth")
        return self

    def _permittivity(self, frequency_mhz: Floats) -> _Complexes:
        return self.permittivity - 60j * self.conductivity_s_per_m * wavelength_m(frequency_mhz)

    def _over_plane(self, frequency_mhz: Floats, distance_km: Floats, tx_m: Floats, rx_m: Floats) -> _Reflection:
        ground_m2 = (1000 * distance_km) ** 2
        direct_m, reflected_m = sqrt(ground_m2 + (tx_m - rx_m) ** 2), sqrt(ground_m2 + (tx_m + rx_m) ** 2)
        sine = (tx_m + rx_m) / reflected_m
        permittivity = self._permittivity(frequency_mhz)
        impedance = np.sqrt(permittivity - 1 + sine * sine)
        if self.polarisation == "vertical":
            impedance = impedance / permittivity
        detour_m = 4 * tx_m * rx_m / (direct_m + reflected_m)  # their difference, without the cancellation
        return _Reflection(
            np.asarray((sine - impedance) / (sine + impedance) * (direct_m / reflected_m), dtype=complex),
            2 * math.pi / wavelength_m(frequency_mhz) * detour_m,
        )

    def _over_sphere(self, paths: Paths) -> tuple[_Reflection, Floats]:
        """The reflection at the path's distance or where ray optics ends, whichever is nearer, and that distance."""
        slope = grazing_slope(paths.distance_km, paths.tx_height_m, paths.rx_height_m, self._radius_km)
        slope = clip(slope, self._last_slope(paths))
        tx_km, rx_km = self._sides_km(paths, slope)
        distance_km = tx_km + rx_km
        plane = self._over_plane(paths.frequency_mhz, distance_km, 1000 * slope * tx_km, 1000 * slope * rx_km)
        sine = slope / sqrt(1 + slope * slope)
        divergence = 1 / sqrt(1 + 2 * tx_km * rx_km / (self._radius_km * distance_km * sine))
        return _Reflection(plane.amplitude * divergence, plane.delay_rad), distance_km

    def _sides_km(self, paths: Paths, slope: Floats) -> tuple[Floats, Floats]:
        return reach_km(paths.tx_height_m, slope, self._radius_km), reach_km(paths.rx_height_m, slope, self._radius_km)

    def _last_slope(self, paths: Paths) -> Floats:
        """Ray optics ends once the grazing angle is under (λ/2πa)^⅓ and the detour, 2ψ²·d1·d2/d, is under λ/6."""
        wavelength_km = wavelength_m(paths.frequency_mhz) / 1000
        slope = float_if_scalar(np.cbrt(wavelength_km / (2 * math.pi * self._radius_km)))
        for _ in range(4):
            tx_km, rx_km = self._sides_km(paths, slope)
            slope = clip(slope, most=sqrt(wavelength_km / 12 * (1 / tx_km + 1 / rx_km)))
        return slope

    def _excess_loss_db(self, paths: Paths, *, fills_nulls: bool = False) -> Floats:
        paths = _in_double_precision(paths)
        is_flat = self.earth == "flat"
        reflection, optical_km = (
            (self._over_plane(*paths.quantities), math.inf) if is_flat else self._over_sphere(paths)
        )
        rays_db = reflection.least_excess_loss_db if fills_nulls else reflection.excess_loss_db
        if np.all(paths.distance_km <= optical_km):
            return rays_db

        def first_term_db(distance_km: Floats) -> Floats:
            path = paths.frequency_mhz, distance_km, paths.tx_height_m, paths.rx_height_m
            return first_term_loss_db(*path, self._radius_km, self.polarisation, land=self._ground)

        # The first term has the right shape. Its gap from the rays is closed evenly on the way to the horizon.
        horizon_km = self._horizon_km(paths)
        to_go = clip((horizon_km - paths.distance_km) / (horizon_km - optical_km), 0, 1)
        gap_db = rays_db - first_term_db(optical_km)
        return clip(first_term_db(clip(paths.distance_km, optical_km)) + to_go * gap_db, to_go * RAYS_IN_PHASE_DB)

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        """The free-space loss with the reflected ray's interference, dB: up to 6 dB less, or far more in a null."""
        loss_db = free_space_loss_db(paths.frequency_mhz, paths.straight_km) + self._excess_loss_db(paths)
        return shaped_like(clip(loss_db, 0), *paths.quantities)

    def envelope_basic_loss_db(self, paths: Paths) -> FloatArray:
        free_space_db = free_space_loss_db(paths.frequency_mhz, paths.straight_km)
        return shaped_like(clip(free_space_db + self._excess_loss_db(paths, fills_nulls=True), 0), *paths.quantities)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        exact = _in_double_precision(paths)
        if self.earth == "curved":
            return shaped_like(self._least_curved_loss_db(exact, RAYS_IN_PHASE_DB), *paths.quantities)
        # Against the direct ray the field is at most |1 + Γ|, plus what the detour does to length and phase.
        frequency_mhz, distance_km, tx_m, rx_m = exact.quantities
        distance_m, permittivity = 1000 * distance_km, self._permittivity(frequency_mhz)
        admittance: Floats = 1 / math.sqrt(self.permittivity - 1)
        if self.polarisation == "vertical":
            admittance = magnitude(permittivity) / sqrt(magnitude(permittivity - 1))
        detour = 2 * tx_m * rx_m / distance_m * (1 / distance_m + 2 * math.pi / wavelength_m(frequency_mhz))
        field = clip(2 * (tx_m + rx_m) / distance_m * admittance + detour, most=2)
        least_db = free_space_loss_db(frequency_mhz, paths.distance_km / field)
        return shaped_like(least_db, *paths.quantities)

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        return {"ground_db": shaped_like(self._excess_loss_db(paths), *paths.quantities)}

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> Iterable[float]:
        """Where the rays are in phase: each of the outer lobes, and a sample of the inner ones if there are many."""

        def turns_at(distance_km: FloatArray) -> FloatArray:
            given = Paths(
                frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_height_m, rx_height_m=rx_height_m
            )
            paths = _in_double_precision(self.above_clutter(given))
            ray = self._over_plane(*paths.quantities) if self.earth == "flat" else self._over_sphere(paths)[0]
            # Γ turns from ±180° at grazing to near 0° when steep; the cut is put at +90°, which it never crosses.
            return np.asarray((ray.delay_rad - np.angle(1j * ray.amplitude) + math.pi / 2) / (2 * math.pi))

        grid_km = np.geomspace(20_000, 1e-4, 2000)
        turns = np.maximum.accumulate(turns_at(grid_km))
        first, last = math.floor(turns[0]) + 1, math.floor(turns[-1])
        if last < first:
            return ()
        lobes = np.unique(np.rint(np.geomspace(max(first, 1), max(last, 1), MAX_HINTS)))
        aims = lobes
        for _ in range(4):  # the grid is coarser than the inner lobes, so aim off by each miss
            hints_km = np.interp(aims, turns, grid_km)
            aims = aims + lobes - turns_at(hints_km)
        return list(hints_km.tolist())

    def simulation_seconds(self, drawn: int) -> float:
        return 200e-9

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        warn_outside("the two-ray model", "frequency", paths.frequency_mhz, 30, 50_000, "MHz")
        if self.earth == "curved":
            self._check_curved("the two-ray model", paths)
        elif np.any(paths.distance_km > self._horizon_km(paths) / 2):
            warn("earth_curvature_ignored", "A flat Earth overstates the signal past half the radio horizon.")
        permittivity = self._permittivity(paths.frequency_mhz)
        admittance = (magnitude(permittivity) if self.polarisation == "vertical" else 1) / sqrt(
            magnitude(permittivity - 1)
        )
        surface_wave_m = wavelength_m(paths.frequency_mhz) / (2 * math.pi) * admittance
        if np.any(clip(paths.tx_height_m, most=paths.rx_height_m) < surface_wave_m):
            message = "An antenna is so low that the surface wave, which two rays leave out, may be the stronger."
            warn("surface_wave_ignored", message)


def _in_double_precision(paths: Paths) -> Paths:
    """The rays nearly cancel far out, and are thousands of turns apart close in."""
    frequency_mhz, distance_km, tx_m, rx_m = (
        float_if_scalar(np.asarray(value, dtype=np.float64)) for value in paths.quantities
    )
    return Paths(
        frequency_mhz=frequency_mhz,
        distance_km=clip(distance_km, LEAST_DISTANCE_KM),
        tx_height_m=clip(tx_m, LEAST_HEIGHT_M),
        rx_height_m=clip(rx_m, LEAST_HEIGHT_M),
    )
