"""ITU-R P.2109-1: building entry loss. The equation numbers are the Recommendation's."""

from typing import Literal, NamedTuple

from guardband.core.model import ElevationDeg
from guardband.core.notices import Method, cite
from guardband.numerics.arrays import Floats, clip, float_if_scalar, log10, magnitude
from guardband.radio.propagation.end_loss import StatisticalEndLoss, Terminal, normal_quantile
from guardband.radio.units import from_db
from guardband.radio.validity import warn_outside

METHOD = Method(
    name="ITU-R P.2109",
    edition="P.2109-1",
    readings=(
        "The equations follow OFCOM Switzerland's implementation, not the Recommendation's text.",
        "Outside 80 MHz to 100 GHz the loss is that at the nearer limit.",
    ),
)
BAND_MHZ = (80, 100_000)
_DB_PER_DEGREE = 0.212  # (10)
_FLOOR = 10**-0.3  # C (4)


class _Component(NamedTuple):
    """A normal law in dB. Its mean and its deviation are polynomials in log f (GHz), lowest power first."""

    mean_db: tuple[float, float, float]
    sigma_db: tuple[float, float]

    def level_db(self, log_f: Floats, quantile: Floats) -> Floats:
        (mean, slope, curve), (sigma, sigma_slope) = self
        return mean + (slope + curve * log_f) * log_f + (sigma + sigma_slope * log_f) * quantile

    def least_level_db(self, log_f: Floats, quantile: float) -> Floats:
        """From this frequency to the top of the band."""
        top = log10(BAND_MHZ[1] / 1000)
        slope, curve = self.mean_db[1] + self.sigma_db[1] * quantile, self.mean_db[2]
        lowest_at = -slope / (2 * curve) if curve else top if slope < 0 else log_f
        return self.level_db(clip(lowest_at, log_f, top), quantile)


_COMPONENTS = {  # A (5), (7), (9), and B (6), (8)
    "traditional": (_Component((12.64, 3.72, 0.96), (9.6, 2.0)), _Component((9.1, -3.0, 0), (4.5, -2.0))),
    "thermally_efficient": (_Component((28.19, -3.0, 8.48), (13.5, 3.8)), _Component((27.8, -2.9, 0), (9.4, -2.1))),
}


def _log_frequency(terminal: Terminal) -> Floats:
    return log10(clip(terminal.frequency_mhz, *BAND_MHZ) / 1000)


def _combined_db(first_db: Floats, second_db: Floats, elevation_deg: Floats) -> Floats:
    first = float_if_scalar(from_db(first_db + _DB_PER_DEGREE * magnitude(elevation_deg)))
    return 10 * log10(first + float_if_scalar(from_db(second_db)) + _FLOOR)


class BuildingEntry(StatisticalEndLoss):
    """The loss between the outside of a building and an antenna in it (ITU-R P.2109). 80 MHz to 100 GHz."""

    type: Literal["traditional", "thermally_efficient"]
    """Thermally efficient buildings have metallised glass or foil-backed panels."""
    elevation_deg: ElevationDeg | None = None
    """Of the path at the facade, degrees. Left out, it follows from the distance and the heights."""

    def loss_db(self, terminal: Terminal) -> Floats:
        """The entry loss, dB, not exceeded at `location_percent` of places, 80 MHz to 100 GHz (equations 1 to 10)."""
        log_f, quantile = _log_frequency(terminal), normal_quantile(self._percent(terminal))
        first_db, second_db = (component.level_db(log_f, quantile) for component in _COMPONENTS[self.type])
        elevation_deg = terminal.elevation_deg if self.elevation_deg is None else self.elevation_deg
        return _combined_db(first_db, second_db, elevation_deg)

    def least_loss_db(self, terminal: Terminal) -> Floats:
        log_f, quantile = _log_frequency(terminal), self._least_quantile
        first_db, second_db = (component.least_level_db(log_f, quantile) for component in _COMPONENTS[self.type])
        return _combined_db(first_db, second_db, self.elevation_deg or 0.0)

    def check(self, terminal: Terminal) -> None:
        cite(METHOD)
        warn_outside("P.2109", "frequency", terminal.frequency_mhz, *BAND_MHZ, "MHz")
