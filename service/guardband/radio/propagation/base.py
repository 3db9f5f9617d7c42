"""What every propagation model offers, and the paths that it is asked about."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator, Mapping
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Annotated, Literal, NamedTuple, Self

import numpy as np
from numpy.typing import NDArray
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import Model
from guardband.core.notices import warn
from guardband.core.validation import validate
from guardband.numerics.arrays import FloatArray, Floats, clip, quick_where, shaped_like
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.propagation.building_entry import BuildingEntry
from guardband.radio.propagation.clutter import Clutter, TerrestrialClutter
from guardband.radio.propagation.end_loss import EndLoss, StatisticalEndLoss, Terminal
from guardband.radio.terrain.lines import Geodesics, points_along
from guardband.radio.terrain.source import ground_heights_m
from guardband.radio.units import wavelength_m
from guardband.radio.validity import warn_outside


@dataclass(frozen=True)
class PathEnds:
    """WGS84 positions, for models that read the terrain."""

    tx_latitude_deg: Floats
    tx_longitude_deg: Floats
    rx_latitude_deg: Floats
    rx_longitude_deg: Floats


@dataclass(frozen=True, kw_only=True)
class Paths:
    """One path or many: the fields broadcast together."""

    frequency_mhz: Floats
    distance_km: Floats
    """Along the ground."""
    tx_height_m: Floats
    """Above the ground."""
    rx_height_m: Floats
    ends: PathEnds | None = None
    percentages: Mapping[str, Floats] = field(default_factory=dict)
    """A simulation's draws, uniform between 0 and 100, for the names in the model's `random_percentages`."""

    @property
    def quantities(self) -> tuple[Floats, Floats, Floats, Floats]:
        """Frequency, distance and the two heights: what fixes the shape of a loss."""
        return self.frequency_mhz, self.distance_km, self.tx_height_m, self.rx_height_m

    @property
    def straight_km(self) -> FloatArray:
        """From antenna to antenna, over flat ground."""
        rise_km = (self.tx_height_m - self.rx_height_m) / 1000
        return np.asarray(np.sqrt(self.distance_km * self.distance_km + rise_km * rise_km))

    @property
    def elevations_deg(self) -> tuple[FloatArray, FloatArray]:
        """Of the straight line over a 4/3 Earth, at the transmitter and at the receiver."""
        _, distance_km, tx_m, rx_m = self.quantities
        return elevation_angle_deg(distance_km, tx_m, rx_m), elevation_angle_deg(distance_km, rx_m, tx_m)


@dataclass(frozen=True, kw_only=True)
class PathRanges:
    """The least and the most of each quantity among a simulation's paths. A rare draw may still fall outside."""

    frequency_mhz: tuple[float, float]
    distance_km: tuple[float, float]
    tx_height_m: tuple[float, float]
    rx_height_m: tuple[float, float]


class RadialLosses(NamedTuple):
    """For paths that share one end and one azimuth from it."""

    loss_db: FloatArray
    tx_elevation_deg: FloatArray
    rx_elevation_deg: FloatArray


class PropagationModel(Model, ABC):
    """Basic transmission loss: between isotropic antennas."""

    shadowing_db: Annotated[float, Field(ge=0, le=50)] = 0
    """Standard deviation of log-normal shadowing, dB. Only a simulation draws it."""
    tx_clutter: Clutter | None = None
    """Clutter round the transmitter (ITU-R P.2108)."""
    rx_clutter: Clutter | None = None
    """Clutter round the receiver."""
    tx_building: BuildingEntry | None = None
    """The building that the transmitter is in (ITU-R P.2109)."""
    rx_building: BuildingEntry | None = None
    """The building that the receiver is in."""

    @abstractmethod
    def basic_loss_db(self, paths: Paths) -> FloatArray:
        """The model's own basic transmission loss, dB. It gives no notices, so that it can run in an inner loop."""

    def loss_db(self, paths: Paths) -> FloatArray:
        """What studies use: the model's own loss, and whatever is added at the ends."""
        return self._with_end_losses(self.basic_loss_db, paths)

    def area_loss_db(self, paths: Paths) -> FloatArray:
        """For a path that stands for those near it: never above `loss_db`, and smooth enough to be searched.

        The nulls between narrow lobes are filled, and an end's loss gives no shelter where it has no meaning.
        """
        return self.with_area_end_losses_db(self.envelope_basic_loss_db(self.above_clutter(paths)), paths)

    def with_area_end_losses_db(self, basic_db: FloatArray, paths: Paths) -> FloatArray:
        """The basic loss with the losses at the ends, dB, each counted only where it has a meaning."""
        return _added(basic_db, [_unless_refused(end.loss_db(at), end, at) for _, end, at in self._ends(paths)], paths)

    def envelope_basic_loss_db(self, paths: Paths) -> FloatArray:
        """`basic_loss_db`, but through the bottoms of any narrow lobes."""
        return self.basic_loss_db(paths)

    @property
    def area_hints_km(self) -> tuple[float, ...]:
        """Distances at which `area_loss_db` has a corner or a step downwards, whatever the heights."""
        return ()

    @property
    def is_monotonic(self) -> bool:
        """Between given heights, `loss_db` never falls with distance."""
        return self.basic_loss_is_monotonic and not any(
            isinstance(end, StatisticalEndLoss) for end in self._end_losses.values()
        )

    @property
    def basic_loss_is_monotonic(self) -> bool:
        return False

    @property
    def terrain_step_km(self) -> float | None:
        """Between the heights that the model reads along a path. None if it reads no terrain."""
        return None

    def check_terrain(self, ends: PathEnds) -> None:
        """Raise `InputError` if terrain that the model needs is missing between these places."""

    def ground_heights_m(self, radial: Geodesics) -> FloatArray:
        """At each step of one line, for a model that has a `terrain_step_km`."""
        assert self.terrain_step_km is not None
        points = points_along(radial, 1000 * self.terrain_step_km)
        return ground_heights_m(points.latitude_deg, points.longitude_deg, missing_is_sea=False)

    def radial_losses(
        self, paths: Paths, radial: Geodesics, steps: NDArray[np.int64], *, outwards: bool
    ) -> RadialLosses:
        """`area_loss_db` and the rays' elevations, for paths between the start of one line and points on it.

        The line is cut into equal steps of at most `terrain_step_km`, and each path ends so many `steps` along it.
        They run `outwards` where the transmitter is at the start. A model that reads the terrain can override this to
        read it once. With several lines, `steps` counts through the points of them all, laid end to end.
        """
        return RadialLosses(self.area_loss_db(paths), *(self.ray_elevations_deg(paths) or paths.elevations_deg))

    def outdoors(self, end: Literal["tx", "rx"]) -> Self:
        """With that end in no building."""
        return self.model_copy(update={f"{end}_building": None}) if getattr(self, f"{end}_building") else self

    def without_land_cover(self) -> Self:
        """For the search of an area: no more loss anywhere, and none that a clearing between its points could undo."""
        return self

    def refuses(self, paths: Paths) -> NDArray[np.bool_]:
        """The paths that `check` refuses when it is given them alone, but only warns of among others."""
        refused = np.zeros(np.broadcast_shapes(*map(np.shape, paths.quantities)), bool)
        for _, end, terminal in self._ends(paths):
            refused |= end.refuses(terminal)
        return refused

    def end_losses_db(self, paths: Paths) -> dict[str, Floats]:
        """What `loss_db` adds, by name, such as `rx_building_db`."""
        return {f"{name}_db": end.loss_db(terminal) for name, end, terminal in self._ends(paths)}

    def above_clutter(self, paths: Paths) -> Paths:
        """The paths that the model itself is asked about: a height-gain correction starts from the clutter's top."""
        if self._reference_heights_m == (0, 0):
            return paths
        tx_m, rx_m = self._reference_heights_m
        return replace(paths, tx_height_m=clip(paths.tx_height_m, tx_m), rx_height_m=clip(paths.rx_height_m, rx_m))

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        """`basic_loss_db` for millions of paths. A costly model gives an interpolation table, good to 0.1 dB."""
        return self.basic_loss_db

    def quick_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        """What simulations use in place of `loss_db`."""
        if not self._end_losses:
            return self.quick_basic_loss(ranges)
        tx_m, rx_m = self._reference_heights_m
        raised = replace(
            ranges,
            tx_height_m=(max(ranges.tx_height_m[0], tx_m), max(ranges.tx_height_m[1], tx_m)),
            rx_height_m=(max(ranges.rx_height_m[0], rx_m), max(ranges.rx_height_m[1], rx_m)),
        )
        return partial(self._with_end_losses, self.quick_basic_loss(raised))

    def random_percentages(self) -> Mapping[str, Literal["trial", "link"]]:
        """The percentages that the request set to "random", and whether each is drawn per trial or per link.

        Each is named by its field's dotted path. A model adds its own to these.
        """
        return {f"{name}.location_percent": "link" for name, end in self._end_losses.items() if end.is_random}

    def least_loss_db(self, paths: Paths) -> FloatArray:
        """A bound that `loss_db` does not go under. Culling relies on it.

        It holds at this distance or any greater, at this frequency or any higher, and at these heights or any lower.
        It does not fall with distance.
        """
        ends_db = [_unless_refused(end.least_loss_db(at), end, at) for _, end, at in self._ends(paths)]
        return _added(self.least_basic_loss_db(self.above_clutter(paths)), ends_db, paths)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        """The same bound for `basic_loss_db`: the one that a model overrides."""
        return np.zeros(np.shape(paths.straight_km))

    def check(self, paths: Paths) -> None:
        """Cite the method, warn outside its range, and raise `InputError` where the loss has no meaning.

        A model's own check calls this one. A simulation passes `percentages`; without them "random" is refused.
        """
        for name in self.random_percentages():
            if name not in paths.percentages:
                raise InputError(name, 'Only a Monte Carlo study can draw "random"; give a fixed value')
        if np.any(paths.straight_km * 1000 < wavelength_m(paths.frequency_mhz)):
            warn("near_field", "Antennas under one wavelength apart are in the near field, where no path loss holds.")
        for name, end, terminal in self._ends(paths):
            with within(name):
                end.check(terminal)
        if isinstance(self.tx_clutter, TerrestrialClutter) and isinstance(self.rx_clutter, TerrestrialClutter):
            warn_outside("terrestrial clutter at both ends", "distance", paths.distance_km, 1, np.inf, "km")

    def fixed_distance_km(self) -> float | None:
        """The only distance that the model can answer for, where its own profile fixes one."""
        return None

    def ray_elevations_deg(self, paths: Paths) -> tuple[FloatArray, FloatArray] | None:
        """At the transmitter and at the receiver, where the model knows the ground. None for the straight line."""
        return None

    def variability_db(self, paths: Paths) -> Floats:
        """Standard deviation of the model's own log-normal spread about its loss."""
        return 0.0

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        """Named parts of the loss, in dB, for inspection."""
        return {}

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> Iterable[float]:
        """Distances of narrow dips in the loss, which a separation search must not step over."""
        return ()

    def estimate_seconds(self, path_count: int) -> float:
        """Rough cost of `loss_db` on one core, for so many distances at one frequency and one pair of heights."""
        return 1e-6 * path_count

    def simulation_seconds(self, drawn: int) -> float:
        """Rough cost of one link by `quick_loss`, with so many of the two heights and the frequency drawn.

        It sizes a simulation's blocks, so changing it gives a seed other random numbers.
        """
        return 30e-9

    @classmethod
    def warm_up(cls) -> None:
        """Load compiled code as a server process starts, so that no request waits for it."""

    def at_time_percent(self, percent: float) -> Self:
        """The same model for another percentage of time. Raises `InputError` if it has no such loss."""
        if "time_percent" not in type(self).model_fields:
            raise InputError("time_percent", "The propagation model's loss does not depend on a percentage of time")
        return validate(type(self), dict(self) | {"time_percent": percent})

    def at_median(self) -> Self:
        """For a wanted signal: a rare time or place, chosen to be cautious about interference, must not raise it."""
        medians: dict[str, object] = {"time_percent": 50.0, "location_percent": 50.0}
        for name, end in self._end_losses.items():
            if isinstance(end, StatisticalEndLoss):
                medians[name] = end.model_copy(update={"location_percent": 50.0})
        changes = {name: value for name, value in medians.items() if getattr(self, name, value) != value}
        return validate(type(self), dict(self) | changes) if changes else self

    @property
    def _end_losses(self) -> dict[str, EndLoss]:
        names = "tx_clutter", "rx_clutter", "tx_building", "rx_building"
        return {name: end for name in names if (end := getattr(self, name)) is not None}

    @property
    def _reference_heights_m(self) -> tuple[float, float]:
        tx_m, rx_m = (clutter.reference_height_m if clutter else 0.0 for clutter in (self.tx_clutter, self.rx_clutter))
        return tx_m, rx_m

    def _ends(self, paths: Paths) -> Iterator[tuple[str, EndLoss, Terminal]]:
        for name, end in self._end_losses.items():
            tx_m, rx_m = paths.tx_height_m, paths.rx_height_m
            near_m, far_m = (tx_m, rx_m) if name.startswith("tx") else (rx_m, tx_m)
            drawn_percent = paths.percentages.get(f"{name}.location_percent")
            yield name, end, Terminal(paths.frequency_mhz, paths.distance_km, near_m, far_m, drawn_percent)

    def _with_end_losses(self, basic_loss_db: Callable[[Paths], FloatArray], paths: Paths) -> FloatArray:
        return _added(basic_loss_db(self.above_clutter(paths)), list(self.end_losses_db(paths).values()), paths)


def _unless_refused(loss_db: Floats, end: EndLoss, terminal: Terminal) -> Floats:
    return quick_where(end.refuses(terminal), clip(loss_db, most=0), loss_db)


def _added(basic_db: FloatArray, ends_db: list[Floats], paths: Paths) -> FloatArray:
    """An end's loss can be negative at a low percentage, but a whole path is never a gain."""
    return shaped_like(clip(basic_db + sum(ends_db), 0), *paths.quantities) if ends_db else basic_db
