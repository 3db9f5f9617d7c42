"""Free space plus diffraction round a smooth Earth."""

import math
from collections.abc import Callable, Sequence
from dataclasses import astuple
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, clip, float_if_scalar, quick_where, shaped_like
from guardband.numerics.checked_table import CheckedTable, varying
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import PathRanges, Paths, PropagationModel
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.propagation.spherical_diffraction import (
    LAND,
    Ground,
    Polarisation,
    first_term_loss_db,
    spherical_diffraction_db,
)
from guardband.radio.units import MEAN_EARTH_RADIUS_KM
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="Smooth-earth diffraction",
    edition="ITU-R P.452-18, section 4.2.2",
    readings=("The caller's ground constants replace those of land.", "Diffraction is never a gain."),
)
STANDARD_K_FACTOR = 4 / 3
TROPOSCATTER_FROM_DB = 50.0
_STEPS_IN_THE_FIT_DB = 0.1  # the pieces of F(X) and G(Y) do not quite meet
_TABLE_DEPTH = 1e-3  # a table starts at this share of a range's top; the rare smaller values go to the model
_TINY = 1e-12


class GroundModel(PropagationModel):
    """A model of a smooth ground with electrical constants."""

    polarisation: Polarisation = "vertical"
    """Of the wave."""
    permittivity: Annotated[float, Field(ge=2, le=100)] = LAND.permittivity
    """Relative permittivity of the ground: 22 for land, 80 for the sea."""
    conductivity_s_per_m: Annotated[float, Field(ge=0, le=100)] = LAND.conductivity_s_per_m
    """S/m: 0.003 for land, 5 for the sea."""
    k_factor: Annotated[float, Field(ge=0.3, le=100)] = STANDARD_K_FACTOR
    """The effective radius of the Earth, over 6371 km."""

    @property
    def _radius_km(self) -> float:
        return self.k_factor * MEAN_EARTH_RADIUS_KM

    @property
    def _ground(self) -> Ground:
        return Ground(self.permittivity, self.conductivity_s_per_m)

    def _horizon_km(self, paths: Paths) -> Floats:
        return radio_horizon_km(paths.tx_height_m, paths.rx_height_m, self._radius_km)

    def _least_curved_loss_db(self, paths: Paths, within_horizon_db: float, sea_fraction: float = 0) -> FloatArray:
        # Within the horizon a higher frequency clears the ground better, so only the first term gives a bound.
        beyond_db = first_term_loss_db(
            *paths.quantities, self._radius_km, self.polarisation, sea_fraction, self._ground
        )
        is_beyond = paths.distance_km > self._horizon_km(paths)
        excess_db = quick_where(is_beyond, clip(beyond_db - _STEPS_IN_THE_FIT_DB, 0), within_horizon_db)
        least_db = float_if_scalar(free_space_loss_db(paths.frequency_mhz, paths.distance_km)) + excess_db
        return shaped_like(clip(least_db, 0), *paths.quantities)

    def _beyond_horizon_db(self, paths: Paths) -> FloatArray:
        """Over the loss in free space."""
        return self.basic_loss_db(paths) - free_space_loss_db(paths.frequency_mhz, paths.straight_km)

    def _check_curved(self, name: str, paths: Paths) -> None:
        cite(METHOD)
        warn_outside(name, "height", clip(paths.tx_height_m, paths.rx_height_m), 0, 30_000, "m")
        if not np.count_nonzero(is_beyond := paths.distance_km > self._horizon_km(paths)):
            return
        is_beyond, *quantities = np.broadcast_arrays(is_beyond, *paths.quantities)
        frequency_mhz, distance_km, tx_m, rx_m = (each[is_beyond] for each in quantities)
        far = Paths(frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m)
        if np.any(self._beyond_horizon_db(far) > TROPOSCATTER_FROM_DB):
            warn(
                "troposcatter_ignored",
                f"Diffraction takes over {TROPOSCATTER_FROM_DB:g} dB on some paths. Troposcatter and ducting, which "
                "this model leaves out, may give a stronger signal there; p452 includes them.",
            )


class SmoothEarth(GroundModel):
    """Free space plus diffraction round a smooth Earth (ITU-R P.452-18). 10 MHz to 50 GHz."""

    type: Literal["smooth_earth"] = "smooth_earth"
    sea_fraction: Annotated[float, Field(ge=0, le=1)] = 0
    """The share of the path that is over the sea, 0 to 1. The ground constants are those of the rest."""

    def _diffraction_db(self, paths: Paths) -> Floats:
        ground = self._radius_km, self.polarisation, self.sea_fraction, self._ground
        return clip(spherical_diffraction_db(*paths.quantities, *ground), 0)

    def _beyond_horizon_db(self, paths: Paths) -> FloatArray:
        return first_term_loss_db(
            *paths.quantities, self._radius_km, self.polarisation, self.sea_fraction, self._ground
        )

    @property
    def basic_loss_is_monotonic(self) -> bool:
        return True

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        """The free-space loss plus the spherical-Earth diffraction loss Ldsph of P.452 section 4.2.2, dB."""
        free_space_db = float_if_scalar(free_space_loss_db(paths.frequency_mhz, paths.straight_km))
        return shaped_like(free_space_db + self._diffraction_db(paths), *paths.quantities)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        return self._least_curved_loss_db(paths, 0.0, self.sea_fraction)

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        frequencies, distances, *heights = astuple(ranges)
        spans = [
            (math.log(max(least, most * _TABLE_DEPTH, _TINY)), math.log(max(most, _TINY)))
            for least, most in (distances, frequencies, *heights)
        ]
        if len(varying(spans)) not in (1, 2):  # with more axes a table is no quicker
            return self.basic_loss_db
        table = CheckedTable(self._loss_at_logarithms, spans)

        def loss_db(paths: Paths) -> FloatArray:
            quantities = paths.distance_km, paths.frequency_mhz, paths.tx_height_m, paths.rx_height_m
            if not any(map(np.ndim, quantities)):
                return self.basic_loss_db(paths)
            return shaped_like(
                table([float_if_scalar(np.log(clip(value, _TINY))) for value in quantities]), *quantities
            )

        return loss_db

    def _loss_at_logarithms(self, logarithms: Sequence[Floats]) -> FloatArray:
        distance_km, frequency_mhz, tx_m, rx_m = (float_if_scalar(np.exp(value)) for value in logarithms)
        paths = Paths(frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m)
        return self.basic_loss_db(paths)

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        return {"diffraction_db": shaped_like(self._diffraction_db(paths), *paths.quantities)}

    def check(self, paths: Paths) -> None:
        super().check(paths)
        warn_outside("smooth-earth diffraction", "frequency", paths.frequency_mhz, 10, 50_000, "MHz")
        self._check_curved("smooth-earth diffraction", paths)
