"""The extended Hata model of ITU-R SM.2028."""

import math
from typing import Literal, Self

import numpy as np
from pydantic import model_validator

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import (
    FloatArray,
    Floats,
    clip,
    float_if_scalar,
    log10,
    magnitude,
    quick_where,
    shaped_like,
    sqrt,
)
from guardband.numerics.singles import flat_singles
from guardband.radio.propagation.base import Paths, PropagationModel
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="Extended Hata",
    edition="ITU-R SM.2028",
    readings=(
        "The equations follow one public implementation, not the Report's text.",
        "Heights under 1 m are raised to 1 m.",
        "The spread is 12 dB above the roofs and 17 dB below them, at 100 to 200 m.",
    ),
)
FREE_SPACE_TO_KM = 0.04
HATA_FROM_KM = 0.1
LOW_BASE_M = 10.0
WALL_LOSS_DB, WALL_SIGMA_DB = 10.0, 5.0
SAME_BUILDING_WITHIN_KM, OTHER_BUILDING_FROM_KM = 0.02, 0.05
SAME_BUILDING_SIGMA_DB = 10.0
_LARGEST_EXPONENT = 4.0  # far outside the model's range; it keeps the loss finite there


def _free_space_db(log_f: Floats, distance_km: Floats, rise_m: Floats) -> Floats:
    """With the model's own rounded constant."""
    return clip(32.4 + 20 * log_f + 10 * log10(distance_km * distance_km + (rise_m * rise_m / 1e6 + 1e-30)), 0)


def _urban_frequency_term_db(frequency_mhz: Floats, log_f: Floats) -> Floats:
    low_db = quick_where(frequency_mhz <= 150, 69.6 + 6.2 * math.log10(150) + 20 * log_f, 69.6 + 26.2 * log_f)
    high_db = quick_where(frequency_mhz <= 2000, 46.3 + 33.9 * log_f, 46.3 + 23.9 * math.log10(2000) + 10 * log_f)
    return quick_where(frequency_mhz <= 1500, low_db, high_db)


def _bent(log_d: Floats, frequency_mhz: Floats, base_m: Floats) -> Floats:
    """(log d)^α, where α grows from 1 past 20 km."""
    past_20km = log_d - math.log10(20)
    if not np.any(past_20km > 0):
        return log_d
    growth = (0.14 + 1.87e-4 * frequency_mhz + 1.07e-3 * base_m) * clip(past_20km, 0) ** 0.8
    return float_if_scalar(log_d * clip(log_d, 1) ** clip(growth, most=_LARGEST_EXPONENT - 1))


class ExtendedHata(PropagationModel):
    """Median loss in built-up or open land (ITU-R SM.2028). 30 MHz to 3 GHz, up to 100 km."""

    type: Literal["extended_hata"] = "extended_hata"
    environment: Literal["urban", "suburban", "open"]
    """The land round the lower antenna."""
    spread: Literal["above_roofs", "below_roofs", "none"] = "above_roofs"
    """The log-normal spread about the median that a simulation draws."""
    tx_indoors: bool = False
    """Adds a wall of 10 dB."""
    rx_indoors: bool = False
    """Adds a wall of 10 dB."""
    same_building: Literal["likelier", "random", "never"] = "likelier"
    """For two indoor ends, whose chance of sharing a building falls from 1 at 20 m to 0 at 50 m: take the likelier
    case, draw it in a simulation, or keep them apart."""

    @model_validator(mode="after")
    def _check_same_building(self) -> Self:
        if self.same_building != "likelier" and self._walls < 2:
            raise InputError("same_building", "Applies only with both tx_indoors and rx_indoors")
        return self

    @property
    def _walls(self) -> int:
        return self.tx_indoors + self.rx_indoors

    def _hata_db(self, paths: Paths, base_m: Floats, mobile_m: Floats, bending_height_m: Floats) -> Floats:
        """At the path's distance or 100 m, whichever is greater."""
        log_f, log_base = log10(paths.frequency_mhz), log10(base_m)
        mobile_gain_db = (
            (1.1 * log_f - 0.7) * clip(mobile_m, most=10) - (1.56 * log_f - 0.8) + 20 * clip(log10(mobile_m) - 1, 0)
        )
        log_h = clip(log_base, math.log10(30))
        at_1km_db = (
            _urban_frequency_term_db(paths.frequency_mhz, log_f)
            - self._open_ground_gain_db(clip(log_f, math.log10(150), math.log10(2000)))
            - (13.82 * log_h + 20 * (log_base - log_h))
            - mobile_gain_db
        )
        log_d = log10(clip(paths.distance_km, HATA_FROM_KM))
        return at_1km_db + (44.9 - 6.55 * log_h) * _bent(log_d, paths.frequency_mhz, bending_height_m)

    def _open_ground_gain_db(self, log_f: Floats) -> Floats:
        if self.environment == "suburban":
            return 2 * (log_f - math.log10(28)) ** 2 + 5.4
        return (4.78 * log_f - 18.33) * log_f + 40.94 if self.environment == "open" else 0.0

    def _outdoor_db(self, paths: Paths) -> Floats:
        if np.result_type(*paths.quantities) != np.float32 or np.max(paths.distance_km) < HATA_FROM_KM:
            return self._plain_outdoor_db(paths)
        from guardband.radio.propagation import extended_hata_loop as loops

        base_m, mobile_m = _base_and_mobile_m(paths)
        log_base, log_h = log10(base_m), log10(clip(base_m, 30))
        heights_db = 13.82 * log_h + 20 * (log_base - log_h) + 20 * clip(log10(mobile_m) - 1, 0)
        of_heights = clip(mobile_m, most=10), heights_db, 44.9 - 6.55 * log_h, (base_m - mobile_m) ** 2 / 1e6 + 1e-30
        are_drawn = bool(np.ndim(base_m))
        flat = flat_singles(paths.frequency_mhz, paths.distance_km, *(of_heights if are_drawn else ()))
        assert flat is not None
        loss_db, (mhz, km, *drawn) = flat
        low_m, gain_db, slope_db, rise_km2 = drawn if are_drawn else map(np.float32, of_heights)
        log_f, log_d = np.empty_like(km), np.empty_like(km)
        loops.fill_logarithms(mhz, 0.0, log_f)
        loops.fill_logarithms(km, HATA_FROM_KM, log_d)
        if km.max() > 20:
            loops.bend(mhz, np.full(loss_db.shape, base_m, np.float32).ravel(), _LARGEST_EXPONENT, log_d)
        before, at, after = (self._open_ground_gain_db(x) for x in (-1.0, 0.0, 1.0))
        ground = tuple(map(np.float32, ((after + before) / 2 - at, (after - before) / 2, at)))
        loops.fill_far_losses(mhz, log_f, km, log_d, low_m, gain_db, slope_db, rise_km2, ground, loss_db.reshape(-1))
        if len(near := np.flatnonzero(km < HATA_FROM_KM)):
            tx_m, rx_m = (
                np.broadcast_to(each, loss_db.shape).flat[near] if np.ndim(each) else each
                for each in paths.quantities[2:]
            )
            short = Paths(frequency_mhz=mhz[near], distance_km=km[near], tx_height_m=tx_m, rx_height_m=rx_m)
            loss_db.reshape(-1)[near] = self._plain_outdoor_db(short)
        return loss_db

    def _plain_outdoor_db(self, paths: Paths) -> Floats:
        base_m, mobile_m = _base_and_mobile_m(paths)
        log_f, distance_km = log10(paths.frequency_mhz), paths.distance_km
        loss_db = self._hata_db(paths, base_m, mobile_m, base_m)
        if np.any(distance_km < HATA_FROM_KM):
            loss_db = clip(loss_db, _free_space_db(log_f, HATA_FROM_KM, base_m - mobile_m))
            near_db = _free_space_db(log_f, clip(distance_km, most=FREE_SPACE_TO_KM), base_m - mobile_m)
            between = clip(distance_km, FREE_SPACE_TO_KM, HATA_FROM_KM) / FREE_SPACE_TO_KM
            loss_db = near_db + (loss_db - near_db) * (log10(between) / math.log10(HATA_FROM_KM / FREE_SPACE_TO_KM))
        return clip(loss_db, _free_space_db(log_f, distance_km, base_m - mobile_m))

    def _in_same_building(self, paths: Paths, inside: Floats, apart: Floats) -> Floats:
        percent = paths.percentages["same_building"] if self.same_building == "random" else 50.0
        within_km = OTHER_BUILDING_FROM_KM - (OTHER_BUILDING_FROM_KM - SAME_BUILDING_WITHIN_KM) * percent / 100
        return quick_where(paths.distance_km < within_km, inside, apart)

    @property
    def _may_share_building(self) -> bool:
        return self._walls == 2 and self.same_building != "never"

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        """The median loss of SM.2028 with any walls, dB, for 30 MHz to 3 GHz and up to 100 km."""
        loss_db = self._outdoor_db(paths)
        if self._walls:
            loss_db = loss_db + WALL_LOSS_DB * self._walls
        if self._may_share_building:
            loss_db = self._in_same_building(paths, _same_building_db(paths), loss_db)
        return shaped_like(loss_db, *paths.quantities)

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        # Everything falls with height but α, so that is taken at the ground.
        hata_db = self._hata_db(paths, *_base_and_mobile_m(paths), 0.0)
        free_space_db = _free_space_db(log10(paths.frequency_mhz), paths.distance_km, 0.0)
        far_db = clip(hata_db, free_space_db) + WALL_LOSS_DB * self._walls
        return shaped_like(quick_where(paths.distance_km >= HATA_FROM_KM, far_db, free_space_db), *paths.quantities)

    def variability_db(self, paths: Paths) -> Floats:
        """The standard deviation about the median, dB: 3.5 to 17 outdoors, by distance."""
        if self.spread == "none":
            return 0.0
        most_db = 12.0 if self.spread == "above_roofs" else 17.0
        sigma_db = _outdoor_spread_db(paths.distance_km, most_db)
        if self._walls:
            sigma_db = sqrt(sigma_db * sigma_db + (WALL_SIGMA_DB * self._walls) ** 2)
        return self._in_same_building(paths, SAME_BUILDING_SIGMA_DB, sigma_db) if self._may_share_building else sigma_db

    def outdoors(self, end: Literal["tx", "rx"]) -> Self:
        return super().outdoors(end).model_copy(update={f"{end}_indoors": False, "same_building": "likelier"})

    def random_percentages(self) -> dict[str, Literal["trial", "link"]]:
        drawn = dict(super().random_percentages())
        if self.same_building == "random":
            drawn["same_building"] = "link"
        return drawn

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        return {"outdoor_db": shaped_like(self._outdoor_db(paths), *paths.quantities)} if self._walls else {}

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> tuple[float, ...]:
        return self.area_hints_km

    @property
    def area_hints_km(self) -> tuple[float, ...]:
        # The loss may fall from 40 m to 100 m, and on leaving the building.
        return FREE_SPACE_TO_KM, HATA_FROM_KM, (SAME_BUILDING_WITHIN_KM + OTHER_BUILDING_FROM_KM) / 2 + 1e-9

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        warn_outside("extended Hata", "frequency", paths.frequency_mhz, 30, 3000, "MHz")
        warn_outside("extended Hata", "distance", paths.distance_km, 0, 100, "km")
        for height_m in (paths.tx_height_m, paths.rx_height_m):
            warn_outside("extended Hata", "height", height_m, 1, 200, "m")
        base_m, _ = _base_and_mobile_m(paths)
        if np.any((base_m < LOW_BASE_M) & (paths.distance_km > FREE_SPACE_TO_KM)):
            warn(
                "both_antennas_low",
                f"Extended Hata was fitted with one antenna above the roofs. With both under {LOW_BASE_M:g} m "
                "it can overstate the loss greatly, above all along a street.",
            )
        if self.tx_clutter or self.rx_clutter:
            warn("counted_twice", "Extended Hata already holds the loss of clutter, which is added again.")
        if (self.tx_indoors and self.tx_building) or (self.rx_indoors and self.rx_building):
            warn("counted_twice", "An end has both extended Hata's wall and a building entry loss.")


def _outdoor_spread_db(distance_km: Floats, most_db: float) -> Floats:
    if (flat := flat_singles(distance_km)) is not None:
        from guardband.radio.propagation.extended_hata_loop import fill_spreads

        spreads_db, (km,) = flat
        fill_spreads(km, most_db, spreads_db.reshape(-1))
        return spreads_db
    rising = (clip(distance_km, FREE_SPACE_TO_KM, HATA_FROM_KM) - FREE_SPACE_TO_KM) / 0.06
    falling = (clip(distance_km, 0.2, 0.6) - 0.2) / 0.4
    return 3.5 + (most_db - 3.5) * rising + (9 - most_db) * falling


def _base_and_mobile_m(paths: Paths) -> tuple[Floats, Floats]:
    tx_m, rx_m = clip(paths.tx_height_m, 1), clip(paths.rx_height_m, 1)
    return clip(tx_m, least=rx_m), clip(tx_m, most=rx_m)


def _same_building_db(paths: Paths) -> Floats:
    """The loss within one building, dB: walls of 5 dB every 4 m along the ground, and storeys 3 m high."""
    rise_m = magnitude(paths.tx_height_m - paths.rx_height_m)
    # The allowance keeps a whole number of rooms or storeys from being rounded down.
    walls, floors = (float_if_scalar(np.floor(count + 1e-5)) for count in (paths.distance_km * 250, rise_m / 3))
    floors_db = 18.3 * floors ** ((floors + 2) / (floors + 1) - 0.46)
    return float_if_scalar(
        _free_space_db(log10(paths.frequency_mhz), paths.distance_km, rise_m) + 5 * walls + floors_db
    )
