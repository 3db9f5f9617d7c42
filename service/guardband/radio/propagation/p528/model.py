"""The `p528` propagation type."""

from collections.abc import Callable, Iterable, Mapping
from typing import Annotated, Literal

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.notices import Method, cite, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.gases.air import TOP_OF_ATMOSPHERE_KM
from guardband.radio.geometry.angles import radio_horizon_km
from guardband.radio.propagation.base import PathRanges, Paths, PropagationModel
from guardband.radio.propagation.p528 import constants, loss_components
from guardband.radio.propagation.p528.bound import least_loss_db
from guardband.radio.propagation.p528.constants import LEAST_PERCENT, MOST_PERCENT
from guardband.radio.propagation.p528.prediction import link_key, one_link, predict
from guardband.radio.propagation.p528.table import tabulated
from guardband.radio.propagation.p528.troposcatter import common_volume
from guardband.radio.propagation.p528.variability import Spread
from guardband.radio.propagation.spherical_diffraction import Polarisation
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R P.528",
    edition="P.528-5",
    readings=(
        "The equations were read in NTIA's reference implementation, not in the Recommendation's text.",
        "Between the tabulated time percentages, the Nakagami-Rice table is interpolated linearly.",
        "A drawn time percentage is held within 1 % to 99 %, and a height under 1.5 m is taken as 1.5 m.",
    ),
)


class P528(PropagationModel):
    """Air-to-ground and air-to-air paths over a smooth Earth, from 100 MHz to 30 GHz. Either end may be the higher."""

    type: Literal["p528"] = "p528"
    time_percent: Annotated[float, Field(ge=LEAST_PERCENT, le=MOST_PERCENT)] | Literal["random"] = 50
    """The loss is less than the result for this percentage of the time: small for interference, large for a wanted
    signal. A simulation draws "random" for each link."""
    polarisation: Polarisation = "vertical"
    """The published tables are for horizontal."""

    def _percent(self, paths: Paths) -> Floats:
        if self.time_percent == "random":
            return np.asarray(np.clip(paths.percentages["time_percent"], LEAST_PERCENT, MOST_PERCENT), dtype=float)
        return self.time_percent

    def basic_loss_db(self, paths: Paths) -> FloatArray:
        return predict(paths, self.polarisation).loss_db(self._percent(paths))

    def quick_basic_loss(self, ranges: PathRanges) -> Callable[[Paths], FloatArray]:
        """For a drawn percentage the tables hold what it acts on, since the loss has steps against the percentage."""
        if (percent := self.time_percent) != "random":
            loss = tabulated(lambda known: [known.loss_db(percent)], ranges, self.polarisation)
            return lambda paths: np.asarray(loss(paths)[0])
        rows = tabulated(lambda known: [known.clear_db, *known.spread], ranges, self.polarisation)

        def quick(paths: Paths) -> FloatArray:
            clear_db, *spread = rows(paths)
            return loss_components.loss_db(clear_db, Spread(*spread), self._percent(paths))

        return quick

    def random_percentages(self) -> Mapping[str, Literal["trial", "link"]]:
        drawn = super().random_percentages()
        return {**drawn, "time_percent": "link"} if self.time_percent == "random" else drawn

    def least_basic_loss_db(self, paths: Paths) -> FloatArray:
        return least_loss_db(paths, LEAST_PERCENT if self.time_percent == "random" else self.time_percent)

    def simulation_seconds(self, drawn: int) -> float:
        return (100e-9, 500e-9, 25e-6)[min(drawn, 2)]  # it tabulates the distance and one more

    def check(self, paths: Paths) -> None:
        super().check(paths)
        cite(METHOD)
        for mhz in (np.min(paths.frequency_mhz, initial=1000), np.max(paths.frequency_mhz, initial=1000)):
            if not constants.LEAST_MHZ <= mhz <= constants.MOST_MHZ:
                raise InputError("", f"P.528 needs a frequency from 100 to 30,000 MHz, not {mhz:g} MHz")
        heights_m = np.append(paths.tx_height_m, paths.rx_height_m)
        if np.any(heights_m > constants.MOST_HEIGHT_M):
            raise InputError("", f"P.528 takes no height above 80,000 m, and one is {heights_m.max():g} m")
        warn_outside("P.528", "height", heights_m, constants.LEAST_HEIGHT_M, constants.STATED_HEIGHT_M, "m")
        past_km = np.max(paths.distance_km - radio_horizon_km(paths.tx_height_m, paths.rx_height_m), initial=0)
        if common_volume(np.asarray(past_km, dtype=float)).height_km > TOP_OF_ATMOSPHERE_KM:
            warn(
                "distance_out_of_range",
                f"At {past_km:.0f} km past the horizon P.528's scatter volume lies above the atmosphere. "
                "The loss is extrapolated.",
            )

    def mechanisms(self, paths: Paths) -> dict[str, FloatArray]:
        """They add up to the loss. One of the three modes applies on each path."""
        known = predict(paths, self.polarisation)
        modes = {
            "line_of_sight_db": loss_components.LINE_OF_SIGHT,
            "diffraction_db": loss_components.DIFFRACTION,
            "troposcatter_db": loss_components.TROPOSCATTER,
        }
        return {
            "ray_free_space_db": known.free_space_db,
            "absorption_db": known.absorption_db,
            **{name: np.where(known.mode == mode, known.excess_loss_db, np.nan) for name, mode in modes.items()},
            "time_variability_db": known.loss_db(self._percent(paths)) - known.clear_db - known.excess_loss_db,
        }

    def search_hints_km(self, frequency_mhz: float, tx_height_m: float, rx_height_m: float) -> Iterable[float]:
        """Both sides of each place where one piece of the model hands over to the next."""
        link = one_link(tuple(link_key(frequency_mhz, tx_height_m, rx_height_m).tolist()), self.polarisation)
        horizon_km = link.terminals.horizon_km.item()
        joins_km = link.blend.start_km.item(), horizon_km, horizon_km + link.crossover.past_horizon_km.item()
        return [km + side for km in joins_km for side in (-0.002, 0.002)]

    def estimate_seconds(self, path_count: int) -> float:
        return 0.008 + 5e-6 * path_count
