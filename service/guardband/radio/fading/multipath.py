"""Flat multipath fading on a line-of-sight path (ITU-R P.530-18, sections 2.3.1, 2.3.2 and 2.3.4)."""

import math
from dataclasses import dataclass

from guardband.core.notices import Method

METHOD = Method(
    name="ITU-R P.530",
    edition="P.530-18, sections 2.3.1, 2.3.2 and 2.3.4: multipath",
    readings=(
        "The equations follow public implementations. The worst month is cross-checked with one, not validated.",
        "The year's share is the greater of two conversions from the worst month: by ΔG, of at most 10.8 dB, and by "
        "P.841's global law.",
    ),
)
NEGLIGIBLE_UP_TO_KM = 5.0
LONGEST_KM, HIGHEST_MHZ = 185.0, 45_000.0
LOWEST_MHZ_KM = 15_000.0  # f_min = 15/d GHz
MOST_OCCURRENCE_PERCENT = 2000.0  # past this the shallow-fade curve is no longer monotonic
_LOG_OCCURRENCE_RANGE = -6.0, 12.0  # keeps the transition depth positive, and the figure finite


@dataclass(frozen=True, kw_only=True)
class MultipathPath:
    """Heights are above sea level."""

    length_km: float
    antenna_heights_m: tuple[float, float]
    mean_ground_m: float
    latitude_deg: float

    @property
    def inclination_mrad(self) -> float:
        return abs(self.antenna_heights_m[1] - self.antenna_heights_m[0]) / self.length_km

    def occurrence_percent(self, frequency_mhz: float, log10_k: float, dn75: float) -> float:
        """The multipath occurrence factor p0, % of the worst month: where the deep-fade line meets 0 dB."""
        d, ghz = self.length_km, frequency_mhz / 1000
        clearance_m = sum(self.antenna_heights_m) / 2 - d**2 / 102 - self.mean_ground_m  # h_c
        subrefraction = min(  # v_sr
            math.pow(dn75 / 50, 1.8) * math.exp(min(-clearance_m / (2.5 * math.sqrt(d)), 100)),
            dn75 * math.sqrt(d**3 * ghz) / 24_730,
        )
        log_p0 = (
            log10_k
            + 3.51 * math.log10(d)
            + 0.447 * math.log10(ghz**2 + 13)
            - 0.376 * math.tanh((clearance_m - 147) / 125)
            - 0.334 * math.pow(self.inclination_mrad, 0.39)
            - 0.00027 * min(self.antenna_heights_m)
            + 17.85 * subrefraction
        )
        least, most = _LOG_OCCURRENCE_RANGE
        return math.pow(10, min(max(log_p0, least), most))

    @property
    def year_conversion_db(self) -> float:
        """ΔG, by which deep fades are rarer over the year than in the worst month."""
        cosine = math.cos(math.radians(2 * self.latitude_deg))  # positive up to 45°
        climate = 1.1 + math.copysign(abs(cosine) ** 0.7, cosine)
        geometry_db = 1.7 * math.log10(1 + self.inclination_mrad) - 2.7 * math.log10(self.length_km)
        return min(10.5 - 5.6 * math.log10(climate) + geometry_db, 10.8)


def worst_month_percent(depth_db: float, occurrence_percent: float) -> float:
    """The share of the average worst month with a deeper fade, %, for p0 up to `MOST_OCCURRENCE_PERCENT`."""
    return _exceeded_percent(depth_db, occurrence_percent, 0.0)


def year_percent(depth_db: float, occurrence_percent: float, conversion_db: float) -> float:
    """The same for the average year, %. `conversion_db` is ΔG."""
    by_p841 = 0.30 * math.pow(worst_month_percent(depth_db, occurrence_percent), 1.15)
    return max(_exceeded_percent(depth_db, occurrence_percent, conversion_db), by_p841)


def _exceeded_percent(depth_db: float, occurrence_percent: float, conversion_db: float) -> float:
    if depth_db < 0:
        return 100.0
    transition_db = 25 + 1.2 * math.log10(occurrence_percent)  # A_t
    deep_percent = occurrence_percent * math.pow(10, -(max(depth_db, transition_db) + conversion_db) / 10)
    if depth_db >= transition_db:
        return deep_percent
    # p = 100 (1 − exp(−10^(−q·A/20))), with q(A) = 2 + scale(A)·(q_t + shift(A)), and q_t set to meet the deep line.
    q_at_transition = -20 * math.log10(-math.log1p(-deep_percent / 100)) / transition_db
    q_t = (q_at_transition - 2) / _scale(transition_db) - _shift(transition_db)
    q = 2 + _scale(depth_db) * (q_t + _shift(depth_db))
    return -100 * math.expm1(-math.pow(10, -q * depth_db / 20))


def _scale(depth_db: float) -> float:
    return (1 + 0.3 * math.pow(10, -depth_db / 20)) * math.pow(10, -0.016 * depth_db)


def _shift(depth_db: float) -> float:
    return 4.3 * (math.pow(10, -depth_db / 20) + depth_db / 800)
