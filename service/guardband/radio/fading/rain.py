"""Rain fading on a terrestrial path, over an average year (ITU-R P.530, section 2.4.1)."""

import math
from dataclasses import dataclass
from typing import Self

from guardband.core.notices import Method
from guardband.radio.fading.rain_specific import rain_coefficients

METHOD = Method(
    name="ITU-R P.530",
    edition="P.530-18, section 2.4.1: rain",
    readings=(
        "The equations follow public implementations, and are cross-checked with them, not validated.",
        "C0 is read in two ways above 10 GHz. The one that gives the deeper fade is taken.",
        "The distance factor is the greater of two: capped at 2.5, and uncapped with its inputs held to at least "
        "6 GHz, at least 3 mm/h and at most 30 km.",
    ),
)
LEAST_PERCENT, MOST_PERCENT = 0.001, 1.0
LONGEST_KM, HIGHEST_MHZ = 60.0, 100_000.0


def _reduction(length_km: float, ghz: float, rate_mm_per_h: float, alpha: float) -> float:
    """1/r. On a long path in light rain at a low frequency, the fit passes through zero."""
    growth = 0.477 * math.pow(length_km, 0.633) * math.pow(rate_mm_per_h, 0.073 * alpha) * math.pow(ghz, 0.123)
    return growth + 10.579 * math.expm1(-0.024 * length_km)


def distance_factor(length_km: float, frequency_mhz: float, rate_mm_per_h: float, alpha: float) -> float:
    """r, the effective length over the true one: the greater of edition 17's and edition 19's."""
    ghz = frequency_mhz / 1000
    capped = max(_reduction(length_km, ghz, rate_mm_per_h, alpha), 1 / 2.5)
    limited = _reduction(min(length_km, 30), max(ghz, 6), max(rate_mm_per_h, 3), alpha)
    return 1 / min(capped, limited)


@dataclass(frozen=True)
class _PowerLaw:
    """A_p / A_0.01 = C1 · p^−(C2 + C3 log p), which is a parabola in the logarithms."""

    log_c1: float
    c2: float
    c3: float

    @classmethod
    def of(cls, c0: float) -> Self:
        return cls(math.log10(0.12) + c0 * math.log10(0.07 / 0.12), 0.546 + 0.309 * c0, 0.043 + 0.096 * c0)

    def ratio(self, percent: float) -> float:
        log_p = math.log10(percent)
        return math.pow(10, self.log_c1 - (self.c2 + self.c3 * log_p) * log_p)

    def percent(self, ratio: float) -> float:
        """Not under `LEAST_PERCENT`."""
        if ratio >= self.ratio(LEAST_PERCENT):
            return LEAST_PERCENT
        discriminant = self.c2**2 + 4 * self.c3 * (self.log_c1 - math.log10(ratio))
        return math.pow(10, (math.sqrt(discriminant) - self.c2) / (2 * self.c3))


class RainFading:
    """One path, frequency and polarisation. The rain rate is that exceeded for 0.01 % of the year, over one minute."""

    def __init__(
        self, length_km: float, frequency_mhz: float, rate_mm_per_h: float, tilt_deg: float, elevation_deg: float = 0.0
    ) -> None:
        coefficients = rain_coefficients(frequency_mhz, tilt_deg, elevation_deg)
        self.specific_db_per_km = float(coefficients.specific_db_per_km(rate_mm_per_h))
        self.distance_factor = distance_factor(length_km, frequency_mhz, rate_mm_per_h, float(coefficients.alpha))
        self._reference_db = self.specific_db_per_km * length_km * self.distance_factor
        decades = max(math.log10(frequency_mhz / 10_000), 0)
        self._laws = [_PowerLaw.of(0.12 + 0.4 * rise) for rise in (decades**0.8, 0.8 * decades)]

    def attenuation_db(self, percent: float) -> float:
        """The fade exceeded for 0.001 to 1 % of the year, dB."""
        return self._reference_db * max(law.ratio(percent) for law in self._laws)

    def exceeded_percent(self, depth_db: float) -> tuple[float, float]:
        """The least and the most of the year with a deeper fade, %. They differ only outside the method's range."""
        if depth_db < self.attenuation_db(MOST_PERCENT):
            return MOST_PERCENT, 100.0
        if depth_db > self.attenuation_db(LEAST_PERCENT):
            return 0.0, LEAST_PERCENT
        percent = max(law.percent(depth_db / self._reference_db) for law in self._laws)
        return percent, percent
