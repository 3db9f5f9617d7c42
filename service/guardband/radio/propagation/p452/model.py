"""The `p452` propagation type."""

from collections.abc import Callable, Iterable, Mapping, Sequence
from typing import Annotated, Literal

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import DistanceKm, GainDbi, LatitudeDeg
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, shaped_like
from guardband.numerics.checked_table import CELLS, CheckedTable, varying
from guardband.radio import gases
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import PathEnds, PathRanges, Paths, PropagationModel, RadialLosses
from guardband.radio.propagation.p452.climate import Conditions
from guardband.radio.propagation.p452.prediction import Prediction, least_loss_db, predict
from guardband.radio.propagation.p452.profile_analysis import (
    LOWEST_ANTENNA_M,
    analyse_paths,
    analyse_radial,
    antenna_height_m,
    centre_latitude_deg,
    check_ground,
    compile_scan,
    path_length_km,
    read_radial,
)
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters, median_radius_km
from guardband.radio.propagation.spherical_diffraction import Polarisation
from guardband.radio.terrain.ground import GivenProfile, Ground, ProfileFromTerrain, SmoothProfile
from guardband.radio.terrain.lines import Geodesics
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R P.452",
    edition="P.452-18, clear air",
    readings=(
        "The equations follow the reference implementation by OFCOM (Switzerland), not the Recommendation's text.",
        "A smooth profile is level ground at sea level, in the limit of small steps.",
        "On a path steeper than 45°, troposcatter takes the difference in height for the path's length.",
    ),
)
LEAST_PERCENT, MOST_PERCENT = 0.001, 50.0
DEFAULT_DELTA_N, DEFAULT_N0, DEFAULT_LATITUDE_DEG = 45.0, 325.0, 45.0
USABLE_MHZ = 30.0, 100_000.0
HIGHEST_ANTENNA_M = 20_000.0

TimePercent = Annotated[float, Field(ge=LEAST_PERCENT, le=MOST_PERCENT)]


class P452(PropagationModel):
    """Interference between stations on the ground, in clear air (ITU-R P.452-18). 100 MHz to 50 GHz."""

    type: Literal["p452"] = "p452"
    time_percent: TimePercent | Literal["random"] = 50.0
    """The loss is not exceeded for this percentage of an average year. A simulation draws "random" for each trial."""
    profile: Ground = SmoothProfile(type="smooth")
    """The ground: given point by point, read from the terrain, or smooth."""
    polarisation: Polarisation = "vertical"
    """Of the wave."""
    delta_n: Annotated[float, Field(ge=0, le=100)] | None = None
    """The mean fall of refractivity in the lowest km, N-units/km. If left out, 45, with a warning."""
    n0: Annotated[float, Field(ge=200, le=500)] | None = None
    """Refractivity at sea level, N-units. If left out, 325, with a warning."""
    centre_latitude_deg: LatitudeDeg | None = None
    """Of the path's middle. If left out, it comes from the positions; without those it is 45, with a warning."""
    pressure_hpa: Annotated[float, Field(ge=300, le=1100)] = 1013
    """Of dry air, hPa."""
    temperature_c: Annotated[float, Field(ge=-60, le=60)] = 15
    """°C."""
    tx_gain_dbi: GainDbi = 0
    """Towards the horizon, dBi. It sets only troposcatter's coupling loss: no gain is taken off the path loss."""
    rx_gain_dbi: GainDbi = 0
    """The same for the receiver, dBi."""
    tx_coast_km: DistanceKm | None = None
    """Over land from the transmitter to the coast, along the path, km. If left out, it comes from the zones."""
    rx_coast_km: DistanceKm | None = None
    """The same for the receiver, km."""

    @property
    def radius_km(self) -> float:
        """The median effective radius of the Earth."""
        return median_radius_km(self._conditions().delta_n)

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        return shaped_like(self._predict(paths).loss_db, *paths.quantities)

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        parts_db = self._predict(paths)._asdict()
        return {name: shaped_like(part, *paths.quantities) for name, part in parts_db.items() if name != "loss_db"}

    @property
    def terrain_step_km(self) -> float | None:
        return self.profile.step_m / 1000 if isinstance(self.profile, ProfileFromTerrain) else None

    def check_terrain(self, ends: PathEnds) -> None:
        if isinstance(self.profile, ProfileFromTerrain):
            check_ground(self.profile, Paths(frequency_mhz=0, distance_km=0, tx_height_m=0, rx_height_m=0, ends=ends))

    def ground_heights_m(self, radial: Geodesics) -> FloatArray:
        assert isinstance(self.profile, ProfileFromTerrain)
        return read_radial(self.profile, radial).height_m

    def radial_losses(
        self, paths: Paths, radial: Geodesics, steps: NDArray[np.int64], *, outwards: bool
    ) -> RadialLosses:
        if not isinstance(self.profile, ProfileFromTerrain):
            return super().radial_losses(paths, radial, steps, outwards=outwards)
        raised = self.above_clutter(paths)
        shape = analyse_radial(self.profile, raised, self.radius_km, radial, steps, outwards)
        basic_db = self.predict_for(shape, raised, self._time_percent(paths)).loss_db
        return RadialLosses(self.with_area_end_losses_db(basic_db, paths), *shape.horizon_angles_deg(self.radius_km))

    def predict_for(self, shape: ProfileParameters, paths: Paths, time_percent: Floats) -> Prediction:
        """For a caller that has analysed the profiles itself. It adds no loss at the ends."""
        latitude_deg: Floats | None = self.centre_latitude_deg
        if latitude_deg is None and paths.ends is not None:
            latitude_deg = centre_latitude_deg(paths.ends, shape.length_km)
        shape = shape._replace(
            tx_coast_km=shape.tx_coast_km if self.tx_coast_km is None else self.tx_coast_km,
            rx_coast_km=shape.rx_coast_km if self.rx_coast_km is None else self.rx_coast_km,
        )
        return predict(shape, np.asarray(paths.frequency_mhz, float), time_percent, self._conditions(latitude_deg))

    def ray_elevations_deg(self, paths: Paths) -> tuple[FloatArray, FloatArray]:
        return analyse_paths(self.profile, paths, self.radius_km).horizon_angles_deg(self.radius_km)

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        percent = (MOST_PERCENT, LEAST_PERCENT) if self.time_percent == "random" else (self.time_percent,) * 2
        limits = zip(
            ranges.distance_km, percent, ranges.tx_height_m, ranges.rx_height_m, ranges.frequency_mhz, strict=True
        )
        spans = [
            (float(low), float(high)) for low, high in zip(*(_coordinates(*limit) for limit in limits), strict=True)
        ]
        if not isinstance(self.profile, SmoothProfile) or len(varying(spans)) not in CELLS:
            return self.basic_loss_db
        table = CheckedTable(self._loss_at_coordinates, spans)

        def loss_db(paths: Paths) -> FloatArray:
            if paths.ends is not None and self.centre_latitude_deg is None:
                return self.basic_loss_db(paths)
            frequency_mhz, distance_km, *heights_m = paths.quantities
            return table(_coordinates(distance_km, self._time_percent(paths), *heights_m, frequency_mhz))

        return loss_db

    def random_percentages(self) -> Mapping[str, Literal["trial", "link"]]:
        drawn = dict(super().random_percentages())
        if self.time_percent == "random":
            drawn["time_percent"] = "trial"  # the same weather lies over every path
        return drawn

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        percent = LEAST_PERCENT if self.time_percent == "random" else self.time_percent
        length_km = path_length_km(paths.distance_km)
        if (profile_km := self.fixed_distance_km()) is not None:
            length_km = np.minimum(length_km, profile_km)
        frequency_mhz = np.asarray(paths.frequency_mhz, float)
        return shaped_like(least_loss_db(frequency_mhz, length_km, percent, self._conditions()), *paths.quantities)

    def fixed_distance_km(self) -> float | None:
        return self.profile.length_km if isinstance(self.profile, GivenProfile) else None

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> Iterable[float]:
        return (float(radio_horizon_km(tx_height_m, rx_height_m, self.radius_km)),)

    def estimate_seconds(self, path_count: int) -> float:
        if isinstance(self.profile, ProfileFromTerrain):  # a tile read from disk, and paths of 100 km
            return 0.05 + path_count * 0.015 / self.profile.step_m
        return 1e-3 + 2e-6 * path_count + 3e-7 * len(getattr(self.profile, "distance_km", ()))

    def simulation_seconds(self, drawn: int) -> float:
        varying = 1 + drawn + (self.time_percent == "random")  # it tabulates up to three quantities
        return (40e-9, 40e-9, 150e-9, 500e-9, 3e-6)[min(varying, 4)]

    @classmethod
    def warm_up(cls) -> None:
        compile_scan()

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        cite(gases.METHOD)
        _check_ranges(paths)
        check_ground(self.profile, paths)
        defaults = {
            f"delta_n {DEFAULT_DELTA_N:g}": self.delta_n is None,
            f"n0 {DEFAULT_N0:g}": self.n0 is None,
            f"centre_latitude_deg {DEFAULT_LATITUDE_DEG:g}": self.centre_latitude_deg is None and paths.ends is None,
        }
        if assumed := ", ".join(default for default, is_used in defaults.items() if is_used):
            warn("default_climate", f"P.452 used mid-latitude defaults ({assumed}); give the path's own values.")
        if isinstance(self.profile, SmoothProfile) and paths.ends is not None:
            warn("terrain_not_used", 'P.452 took the Earth as smooth; a profile of type "terrain" reads the ground.')
        if self.time_percent == "random":
            warn(
                "time_percent_clipped",
                "P.452 covers 0.001 to 50 % of the time, and draws outside that take the loss at the nearer end. "
                "It gives no fading: half the trials have the median loss.",
            )

    def _predict(self, paths: Paths) -> Prediction:
        return self.predict_for(analyse_paths(self.profile, paths, self.radius_km), paths, self._time_percent(paths))

    def _loss_at_coordinates(self, coordinates: Sequence[Floats]) -> FloatArray:
        distance, rarity, tx_height, rx_height, frequency = (np.asarray(values, float) for values in coordinates)
        paths = Paths(
            frequency_mhz=np.exp(frequency),
            distance_km=np.exp(distance),
            tx_height_m=np.exp(tx_height),
            rx_height_m=np.exp(rx_height),
        )
        percent = MOST_PERCENT / 10**rarity ** (1 / 0.7)
        return self.predict_for(analyse_paths(self.profile, paths, self.radius_km), paths, percent).loss_db

    def _time_percent(self, paths: Paths) -> Floats:
        if self.time_percent != "random":
            return self.time_percent
        return np.asarray(np.clip(paths.percentages["time_percent"], LEAST_PERCENT, MOST_PERCENT, dtype=float))

    def _conditions(self, latitude_deg: Floats | None = None) -> Conditions:
        return Conditions(
            delta_n=DEFAULT_DELTA_N if self.delta_n is None else self.delta_n,
            n0=DEFAULT_N0 if self.n0 is None else self.n0,
            latitude_deg=DEFAULT_LATITUDE_DEG if latitude_deg is None else latitude_deg,
            pressure_hpa=self.pressure_hpa,
            temperature_c=self.temperature_c,
            polarisation=self.polarisation,
            both_gains_dbi=self.tx_gain_dbi + self.rx_gain_dbi,
        )


def _coordinates(*quantities: Floats) -> list[Floats]:
    """Scales on which the loss is nearly straight, for distance, time percentage, both heights and frequency."""
    distance_km, time_percent, tx_height_m, rx_height_m, frequency_mhz = quantities
    return [
        np.log(path_length_km(distance_km)),
        np.log10(MOST_PERCENT / time_percent) ** 0.7,  # as troposcatter has it
        np.log(antenna_height_m(tx_height_m)),
        np.log(antenna_height_m(rx_height_m)),
        np.log(np.asarray(frequency_mhz, float)),
    ]


def _check_ranges(paths: Paths) -> None:
    frequency_mhz = np.ravel(paths.frequency_mhz)
    if len(outside := frequency_mhz[(frequency_mhz < USABLE_MHZ[0]) | (frequency_mhz > USABLE_MHZ[1])]):
        raise InputError("", f"P.452 is for 100 MHz to 50 GHz, and has no meaning at {outside[0]:g} MHz")
    heights_m = np.append(paths.tx_height_m, paths.rx_height_m)
    if heights_m.max() > HIGHEST_ANTENNA_M:
        raise InputError("", f"P.452 is for stations on the ground, not {heights_m.max():g} m above it; see p528")
    warn_outside("P.452", "frequency", frequency_mhz, 100, 50_000, "MHz")
    warn_outside("P.452", "height", heights_m, LOWEST_ANTENNA_M, 1000, "m")
    warn_outside("P.452", "distance", paths.distance_km, 0, 10_000, "km")
