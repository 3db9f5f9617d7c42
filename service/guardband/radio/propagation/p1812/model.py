"""The `p1812` propagation type."""

from collections.abc import Callable, Mapping
from typing import Annotated, ClassVar, Literal, Self

import numpy as np
from pydantic import Field

from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats, shaped_like
from guardband.radio.propagation.base import PathRanges, Paths
from guardband.radio.propagation.p452.profile_model import ProfileModel
from guardband.radio.propagation.p452.profile_parameters import ProfileParameters
from guardband.radio.propagation.p1812.locations import FADES_OVER_M, location_deviate, location_sigma_db
from guardband.radio.propagation.p1812.prediction import Prediction, at_location_db, least_loss_db, predict
from guardband.radio.terrain.ground import GivenProfile, ProfileFromTerrain, SmoothProfile
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R P.1812",
    edition="P.1812-8",
    readings=(
        "The equations follow Py1812 by OFCOM (Switzerland), not the Recommendation's text.",
        "A receiver at sea has no location variability.",
        "A smooth profile is level ground at sea level, in the limit of small steps.",
        "Land cover within 25 m of an antenna is no obstacle.",
    ),
)
USABLE_MHZ = 30.0, 50_000.0
DEFAULT_RESOLUTION_M = 100.0
UNKNOWN_CLUTTER_M = 20.0  # dense urban, the tallest category: a wider spread is cautious on both sides of the median
LAND_COVER_FREE_KM = 0.025  # or a fine step would stand a wall against the antenna, and the loss would have no limit


class P1812(ProfileModel):
    """Point-to-area paths over the ground, for a percentage of time and locations (ITU-R P.1812-8). 30 MHz to 6 GHz."""

    type: Literal["p1812"] = "p1812"
    time_percent: Annotated[float, Field(ge=1, le=50)] | Literal["random"] = 50.0
    """The loss is not exceeded for this percentage of an average year. A simulation draws "random" for each trial."""
    location_percent: Annotated[float, Field(ge=1, le=99)] | Literal["random"] = 50.0
    """The loss is not exceeded at this percentage of the places near the receiver: over 50 for coverage, under 50 for
    cautious interference. A simulation draws "random" for each link."""
    location_sigma_db: Annotated[float, Field(ge=0, le=50)] | None = None
    """The final standard deviation over those places, dB. If left out, it comes from `resolution_m`, the frequency and
    the receiver's height over its clutter."""
    resolution_m: Annotated[float, Field(ge=1, le=10_000)] = DEFAULT_RESOLUTION_M
    """The side of the square that holds those places, m."""

    recommendation: ClassVar[str] = "P.1812"

    @property
    def clutter_free_km(self) -> float:
        return LAND_COVER_FREE_KM if isinstance(self.profile, ProfileFromTerrain) else 0.0

    def predict_for(self, shape: ProfileParameters, paths: Paths, time_percent: Floats) -> Prediction:
        is_tx_at_sea, is_rx_at_sea = np.equal(shape.tx_coast_km, 0), np.equal(shape.rx_coast_km, 0)
        given = self._with_given_coasts(shape)
        shape = shape._replace(
            tx_coast_km=np.where(is_tx_at_sea, 0, given.tx_coast_km),
            rx_coast_km=np.where(is_rx_at_sea, 0, given.rx_coast_km),
        )
        excess_db = np.where(is_rx_at_sea, 0, self._location_excess_db(paths, shape.rx_clutter_m))
        frequency_mhz = np.asarray(paths.frequency_mhz, float)
        return predict(shape, frequency_mhz, time_percent, self._climate(paths, shape.length_km), excess_db)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        frequency_mhz = np.asarray(paths.frequency_mhz, float)
        bound_db = least_loss_db(frequency_mhz, self._least_length_km(paths), self._least_time_percent)
        return shaped_like(bound_db, *paths.quantities)

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        if self.location_percent != "random":
            return super().quick_basic_loss(ranges)
        median = self.model_copy(update={"location_percent": 50.0})
        if isinstance(self.profile, SmoothProfile) and self.profile.zone == "sea":
            return median.quick_basic_loss(ranges)
        combined, sight = (median._tabulated(ranges, part) for part in ("combined_db", "line_of_sight_db"))
        if combined is None or sight is None:
            return self.basic_loss_db

        def loss_db(paths: Paths) -> FloatArray:
            if self._depends_on_place(paths):
                return self.basic_loss_db(paths)
            return at_location_db(combined(paths), self._location_excess_db(paths, 0.0), sight(paths))

        return loss_db

    def without_land_cover(self) -> Self:
        bare = super().without_land_cover()
        if self._land_cover is None or self.location_sigma_db is not None:
            return bare
        # A derived spread depends on the receiver's pixel too: take the least above the median, and the most below it.
        if self.location_percent != "random" and self.location_percent >= 50:
            return bare.model_copy(update={"location_percent": 50.0})
        if max(self._land_cover.clutter_by_class_m().values()) <= UNKNOWN_CLUTTER_M:
            return bare
        widest_db = float(location_sigma_db(USABLE_MHZ[1], self.resolution_m, 0.0, 0.0))
        return bare.model_copy(update={"location_sigma_db": widest_db})

    def random_percentages(self) -> Mapping[str, Literal["trial", "link"]]:
        drawn = dict(super().random_percentages())
        if self.location_percent == "random":
            drawn["location_percent"] = "link"
        return drawn

    def simulation_seconds(self, drawn: int) -> float:
        return super().simulation_seconds(drawn) * (2 if self.location_percent == "random" else 1)

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        self._check_locations()
        if self.time_percent == "random":
            warn(
                "time_percent_clipped",
                "P.1812 covers 1 to 50 % of the time. Rarer draws carry its equations on to 0.001 %, as P.452 does. "
                "It gives no fading: half the trials have the median loss.",
            )

    def _check_ranges(self, paths: Paths) -> None:
        self._refuse_outside(paths, USABLE_MHZ, "30 MHz to 6 GHz")
        warn_outside("P.1812", "frequency", paths.frequency_mhz, 30, 6000, "MHz")
        warn_outside("P.1812", "height", np.append(paths.tx_height_m, paths.rx_height_m), 1, 3000, "m")
        warn_outside("P.1812", "distance", paths.distance_km, 0.25, 3000, "km")

    def _check_locations(self) -> None:
        is_derived, is_median = self.location_sigma_db is None, self.location_percent == 50
        if self.resolution_m != DEFAULT_RESOLUTION_M and not is_derived:
            warn("no_effect", "resolution_m did not affect the result: location_sigma_db is given.")
        elif is_median and (self.location_sigma_db or self.resolution_m != DEFAULT_RESOLUTION_M):
            name = "resolution_m" if is_derived else "location_sigma_db"
            warn("no_effect", f"{name} did not affect the result: location_percent is 50.")
        if is_median or not is_derived or self._knows_clutter:
            return
        warn(
            "default_clutter",
            f"P.1812's spread over locations took the receiver to stand in clutter {UNKNOWN_CLUTTER_M:g} m high, so it "
            f"ends at {UNKNOWN_CLUTTER_M + FADES_OVER_M:g} m; give location_sigma_db, or a profile with clutter.",
        )

    @property
    def _knows_clutter(self) -> bool:
        return isinstance(self.profile, GivenProfile) or self._land_cover is not None

    def _location_excess_db(self, paths: Paths, rx_clutter_m: Floats) -> Floats:
        if self.location_percent == 50:
            return 0.0
        percent = paths.percentages["location_percent"] if self.location_percent == "random" else self.location_percent
        sigma_db: Floats | None = self.location_sigma_db
        if sigma_db is None:
            clutter_m = rx_clutter_m if self._knows_clutter else UNKNOWN_CLUTTER_M
            sigma_db = location_sigma_db(paths.frequency_mhz, self.resolution_m, paths.rx_height_m, clutter_m)
        return location_deviate(percent) * sigma_db
