"""A hop's multipath outage, as F.1107 takes it from P.530."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.notices import Method, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.units import from_db, to_db

MAX_HOPS = 500
DEEP_FADE_DB = 15.0
METHOD = Method(
    name="ITU-R P.530",
    edition="the deep-fade multipath formula, as quoted in F.1107",
    readings=("The formula gives a percentage of the worst month, for a receiver without diversity.",),
)

_MarginDb = Annotated[float, Field(ge=0, le=200)]
_LengthKm = Annotated[float, Field(ge=0.001, le=1000)]
_RiseM = Annotated[float, Field(ge=-10_000, le=10_000)]


class RouteOutageInput(Model):
    """What the outage depends on. Give one number for all the hops, or a list with one for each."""

    geoclimatic_factor: Annotated[float, Field(ge=1e-12, le=1)]
    """K, for an outage in percent with the length in km and the frequency in GHz."""
    fade_margin_db: _MarginDb | Annotated[list[_MarginDb], Field(max_length=MAX_HOPS)]
    """The thermal fade margin, dB."""
    hop_length_km: _LengthKm | Annotated[list[_LengthKm], Field(max_length=MAX_HOPS)] | None = None
    """km. Needed with `i_over_n_db`; `sites` give their own."""
    height_difference_m: _RiseM | Annotated[list[_RiseM], Field(max_length=MAX_HOPS)] | None = None
    """Between a hop's two antennas, m; 0 if left out. `sites` give their own."""

    def check(self, hops: int, *, has_sites: bool) -> None:
        for name in ("fade_margin_db", "hop_length_km", "height_difference_m"):
            given = getattr(self, name)
            if has_sites and name != "fade_margin_db" and given is not None:
                raise InputError(name, "follows from the sites, so leave it out")
            if isinstance(given, list) and len(given) != hops:
                raise InputError(name, f"has {len(given)} entries for {hops} hop(s)")
        if not has_sites and self.hop_length_km is None:
            raise InputError("hop_length_km", "is needed where no sites are given")

    def percent(
        self, frequency_mhz: float, length_km: FloatArray, rise_m: FloatArray, i_over_n: FloatArray
    ) -> tuple[FloatArray, FloatArray]:
        """Of each hop, before and after interference."""
        margin_db = np.broadcast_to(self.fade_margin_db, i_over_n.shape)
        inclination_mrad = np.abs(rise_m) / length_km
        occurrence = self.geoclimatic_factor * length_km**3.6 * (frequency_mhz / 1000) ** 0.89
        before = occurrence * (1 + inclination_mrad) ** -1.4 * from_db(-margin_db)
        after = before * (1 + i_over_n)
        if (left_db := float(np.min(margin_db - to_db(1 + i_over_n)))) < DEEP_FADE_DB:
            warn(
                "shallow_fade",
                f"A hop has a margin of {left_db:.1f} dB after interference; the outage formula is for fades deeper "
                f"than about {DEEP_FADE_DB:g} dB.",
            )
        if after.sum() > 1:
            warn(
                "outage_not_rare",
                "The route is out for over 1 % of the month. The formula and the sum over hops assume rare outages; "
                "each figure is held to 100 %.",
            )
        return np.minimum(before, 100), np.minimum(after, 100)
