"""What the `p452` and `p1812` propagation types share: the ground, the climate and the percentage of time."""

from abc import abstractmethod
from collections.abc import Callable, Iterable, Mapping, Sequence
from operator import attrgetter
from typing import Annotated, Any, ClassVar, Literal, Protocol, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import DistanceKm, LatitudeDeg
from guardband.core.notices import warn
from guardband.numerics.arrays import FloatArray, Floats, shaped_like
from guardband.numerics.checked_table import CELLS, CheckedTable, varying
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import PathEnds, PathRanges, Paths, PropagationModel, RadialLosses
from guardband.radio.propagation.p452.climate import Climate
from guardband.radio.propagation.p452.profile_analysis import (
    analyse_paths,
    analyse_radial,
    antenna_height_m,
    centre_deg,
    centre_latitude_deg,
    check_ground,
    compile_scan,
    path_length_km,
    read_radial,
)
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters, median_radius_km
from guardband.radio.propagation.spherical_diffraction import Polarisation
from guardband.radio.terrain.ground import GivenProfile, Ground, ProfileFromTerrain, SmoothProfile
from guardband.radio.terrain.land_cover import LandCover
from guardband.radio.terrain.lines import Geodesics
from guardband.radio.terrain.profiles import CLUTTER_FREE_KM
from guardband.radio.terrain.refractivity import DELTA_N_RANGE, N0_RANGE, map_value
from guardband.radio.terrain.source import LAND_COVER, REFRACTIVITY

LEAST_PERCENT, MOST_PERCENT = 0.001, 50.0
DEFAULT_DELTA_N, DEFAULT_N0, DEFAULT_LATITUDE_DEG = 45.0, 325.0, 45.0
HIGHEST_ANTENNA_M = 20_000.0


class Losses(Protocol):
    """A named tuple of the loss and its mechanisms, dB."""

    @property
    def loss_db(self) -> FloatArray: ...

    def _asdict(self) -> dict[str, Any]: ...


class ProfileModel(PropagationModel):
    """A loss that is worked out from the path profile parameters."""

    type: str
    time_percent: float | Literal["random"]
    profile: Ground = SmoothProfile(type="smooth")
    """The ground: given point by point, read from the terrain, or smooth."""
    polarisation: Polarisation = "vertical"
    """Of the wave."""
    delta_n: Annotated[float, Field(ge=DELTA_N_RANGE[0], le=DELTA_N_RANGE[1])] | None = None
    """The mean fall of refractivity in the lowest km, N-units/km. If left out, it comes from the service's map at the
    path's middle; without a map or positions it is 45, with a warning."""
    n0: Annotated[float, Field(ge=N0_RANGE[0], le=N0_RANGE[1])] | None = None
    """Refractivity at sea level, N-units. If left out, it comes from the map likewise, or is 325, with a warning."""
    centre_latitude_deg: LatitudeDeg | None = None
    """Of the path's middle. If left out, it comes from the positions; without those it is 45, with a warning."""
    tx_coast_km: DistanceKm | None = None
    """Over land from the transmitter to the coast, along the path, km. If left out, it comes from the zones."""
    rx_coast_km: DistanceKm | None = None
    """The same for the receiver, km."""

    recommendation: ClassVar[str]

    @abstractmethod
    def predict_for(self, shape: ProfileParameters, paths: Paths, time_percent: Floats) -> Losses:
        """For a caller that has analysed the profiles itself, with `radius_for` and `clutter_free_km`.

        It adds no loss at the ends.
        """

    @abstractmethod
    def _check_ranges(self, paths: Paths) -> None: ...

    @property
    def radius_km(self) -> float:
        """The median effective radius of the Earth, where no map is read."""
        return float(self._climate().radius_km)

    def radius_for(self, paths: Paths) -> Floats:
        """The median effective radius of the Earth on each path, km."""
        return median_radius_km(self._refractivity("delta_n", paths))

    @property
    def clutter_free_km(self) -> float:
        """Clutter nearer than this to either end does not count."""
        return CLUTTER_FREE_KM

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
        raised, radius_km = self.above_clutter(paths), self.radius_for(paths)
        shape = analyse_radial(self.profile, raised, radius_km, radial, steps, outwards, self.clutter_free_km)
        basic_db = self.predict_for(shape, raised, self._time_percent(paths)).loss_db
        return RadialLosses(self.with_area_end_losses_db(basic_db, paths), *shape.horizon_angles_deg(radius_km))

    def without_land_cover(self) -> Self:
        if self._land_cover is None:
            return self
        warn("land_cover_not_used", "Land cover gave no shelter to an area: a search could miss a clearing.")
        return self.model_copy(update={"profile": self.profile.model_copy(update={"land_cover": None})})

    def ray_elevations_deg(self, paths: Paths) -> tuple[FloatArray, FloatArray]:
        return self._analyse(paths).horizon_angles_deg(self.radius_for(paths))

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        if (table := self._tabulated(ranges, "loss_db")) is None:
            return self.basic_loss_db
        return lambda paths: self.basic_loss_db(paths) if self._depends_on_place(paths) else table(paths)

    def random_percentages(self) -> Mapping[str, Literal["trial", "link"]]:
        drawn = dict(super().random_percentages())
        if self.time_percent == "random":
            drawn["time_percent"] = "trial"  # the same weather lies over every path
        return drawn

    def fixed_distance_km(self) -> float | None:
        return self.profile.length_km if isinstance(self.profile, GivenProfile) else None

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> Iterable[float]:
        return (float(radio_horizon_km(tx_height_m, rx_height_m, self.radius_km)),)

    def estimate_seconds(self, path_count: int) -> float:
        if isinstance(self.profile, ProfileFromTerrain):  # a tile read from disk, and paths of 100 km
            seconds = 0.05 + path_count * 0.015 / self.profile.step_m
            return seconds if self._land_cover is None else 0.2 + 2 * seconds  # a large tile is hashed first
        return 1e-3 + 2e-6 * path_count + 3e-7 * len(getattr(self.profile, "distance_km", ()))

    def simulation_seconds(self, drawn: int) -> float:
        varying = 1 + drawn + (self.time_percent == "random")  # it tabulates up to three quantities
        return (40e-9, 40e-9, 150e-9, 500e-9, 3e-6)[min(varying, 4)]

    @classmethod
    def warm_up(cls) -> None:
        compile_scan()

    def check(self, paths: Paths) -> None:
        super().check(paths)
        self._check_ranges(paths)
        check_ground(self.profile, paths)
        defaults = {
            f"delta_n {DEFAULT_DELTA_N:g}": self.delta_n is None and self._map("delta_n", paths) is None,
            f"n0 {DEFAULT_N0:g}": self.n0 is None and self._map("n0", paths) is None,
            f"centre_latitude_deg {DEFAULT_LATITUDE_DEG:g}": self.centre_latitude_deg is None and paths.ends is None,
        }
        name = self.recommendation
        if assumed := ", ".join(default for default, is_used in defaults.items() if is_used):
            warn("default_climate", f"{name} used mid-latitude defaults ({assumed}); give the path's own values.")
        if isinstance(self.profile, SmoothProfile) and paths.ends is not None:
            warn("terrain_not_used", f'{name} took the Earth as smooth; a profile of type "terrain" reads the ground.')
        if isinstance(self.profile, ProfileFromTerrain) and self._land_cover is None and LAND_COVER.get() is not None:
            warn("land_cover_not_used", f"{name} took the ground as bare; the profile's land_cover adds its clutter.")
        if self._land_cover is not None and (self.tx_clutter or self.rx_clutter):
            warn("clutter_counted_twice", "Land cover and an end's clutter loss may count the same trees or buildings.")

    @property
    def _land_cover(self) -> LandCover | None:
        return self.profile.land_cover if isinstance(self.profile, ProfileFromTerrain) else None

    def _refuse_outside(self, paths: Paths, usable_mhz: tuple[float, float], made_for: str) -> None:
        name, frequency_mhz = self.recommendation, np.ravel(paths.frequency_mhz)
        if len(outside := frequency_mhz[(frequency_mhz < usable_mhz[0]) | (frequency_mhz > usable_mhz[1])]):
            raise InputError("", f"{name} is for {made_for}, and has no meaning at {outside[0]:g} MHz")
        if (highest_m := np.append(paths.tx_height_m, paths.rx_height_m).max()) > HIGHEST_ANTENNA_M:
            raise InputError("", f"{name} is for stations on the ground, not {highest_m:g} m above it; see p528")

    def _analyse(self, paths: Paths) -> ProfileParameters:
        return analyse_paths(self.profile, paths, self.radius_for(paths), self.clutter_free_km)

    def _predict(self, paths: Paths) -> Losses:
        return self.predict_for(self._analyse(paths), paths, self._time_percent(paths))

    def _with_given_coasts(self, shape: ProfileParameters) -> ProfileParameters:
        return shape._replace(
            tx_coast_km=shape.tx_coast_km if self.tx_coast_km is None else self.tx_coast_km,
            rx_coast_km=shape.rx_coast_km if self.rx_coast_km is None else self.rx_coast_km,
        )

    def _time_percent(self, paths: Paths) -> Floats:
        if self.time_percent != "random":
            return self.time_percent
        return np.asarray(np.clip(paths.percentages["time_percent"], LEAST_PERCENT, MOST_PERCENT, dtype=float))

    @property
    def _least_time_percent(self) -> float:
        return LEAST_PERCENT if self.time_percent == "random" else self.time_percent

    def _least_length_km(self, paths: Paths) -> FloatArray:
        """A given profile also answers for paths a little longer than itself."""
        return np.asarray(np.minimum(path_length_km(paths.distance_km), self.fixed_distance_km() or np.inf))

    def _climate(self, paths: Paths | None = None, length_km: Floats = 0.0) -> Climate:
        latitude_deg: Floats | None = self.centre_latitude_deg
        if latitude_deg is None and paths is not None and paths.ends is not None:
            latitude_deg = centre_latitude_deg(paths.ends, length_km)
        return Climate(
            delta_n=self._refractivity("delta_n", paths),
            n0=self._refractivity("n0", paths),
            latitude_deg=DEFAULT_LATITUDE_DEG if latitude_deg is None else latitude_deg,
            polarisation=self.polarisation,
        )

    def _refractivity(self, quantity: Literal["delta_n", "n0"], paths: Paths | None) -> Floats:
        """As given, or from the map at each path's middle, or the default."""
        given, default = (self.n0, DEFAULT_N0) if quantity == "n0" else (self.delta_n, DEFAULT_DELTA_N)
        if given is not None:
            return given
        if paths is None or paths.ends is None or (grid := self._map(quantity, paths)) is None:
            return default
        return map_value(grid, *centre_deg(paths.ends, self.fixed_distance_km() or paths.distance_km))

    def _map(self, quantity: Literal["delta_n", "n0"], paths: Paths) -> FloatArray | None:
        return None if paths.ends is None or (maps := REFRACTIVITY.get()) is None else maps.grid(quantity)

    def _greatest_n0(self) -> float:
        """Of any path, wherever it lies."""
        if self.n0 is not None:
            return self.n0
        return DEFAULT_N0 if (maps := REFRACTIVITY.get()) is None else max(DEFAULT_N0, float(maps.grid("n0").max()))

    def _depends_on_place(self, paths: Paths) -> bool:
        reads_a_map = None in (self.delta_n, self.n0) and REFRACTIVITY.get() is not None
        return paths.ends is not None and (self.centre_latitude_deg is None or reads_a_map)

    def _tabulated(self, ranges: PathRanges, part: str) -> Callable[[Paths], FloatArray] | None:
        """One of the `Losses`, for paths with no positions. None unless the Earth is smooth and few quantities vary."""
        percent = (MOST_PERCENT, LEAST_PERCENT) if self.time_percent == "random" else (self.time_percent,) * 2
        limits = zip(
            ranges.distance_km, percent, ranges.tx_height_m, ranges.rx_height_m, ranges.frequency_mhz, strict=True
        )
        spans = [
            (float(low), float(high)) for low, high in zip(*(_coordinates(*limit) for limit in limits), strict=True)
        ]
        if not isinstance(self.profile, SmoothProfile) or len(varying(spans)) not in CELLS:
            return None
        table = CheckedTable(lambda coordinates: attrgetter(part)(self._predict_at(coordinates)), spans)

        def loss_db(paths: Paths) -> FloatArray:
            frequency_mhz, distance_km, *heights_m = paths.quantities
            return table(_coordinates(distance_km, self._time_percent(paths), *heights_m, frequency_mhz))

        return loss_db

    def _predict_at(self, coordinates: Sequence[Floats]) -> Losses:
        distance, rarity, tx_height, rx_height, frequency = (np.asarray(values, float) for values in coordinates)
        paths = Paths(
            frequency_mhz=np.exp(frequency),
            distance_km=np.exp(distance),
            tx_height_m=np.exp(tx_height),
            rx_height_m=np.exp(rx_height),
        )
        return self.predict_for(self._analyse(paths), paths, MOST_PERCENT / 10**rarity ** (1 / 0.7))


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
