"""The fractional degradation of performance (FDP): how much steady interference lengthens a fading link's outage."""

from typing import Literal, TypeAlias

import numpy as np

from guardband.core.notices import Method, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.units import to_db

Diversity: TypeAlias = Literal["none", "switched", "maximum_power"]

DEFAULT_FDP_THRESHOLD_PERCENT = 10.0
NONLINEAR_I_OVER_N_DB = 20.0
DIVERSITY_METHOD = Method(
    name="ITU-R F.1108",
    edition="Annex 4, diversity",
    readings=(
        "Unconfirmed: the formulas were derived, not read in the Recommendation.",
        "A route's FDP with diversity is the mean of its hops'.",
    ),
)

_TERMS: dict[Diversity, tuple[float, float]] = {"none": (1, 0), "switched": (2, 1), "maximum_power": (2, 1.5)}
"""FDP = a·E[x] + b·E[x²], where x is I/N as a ratio and E the mean over a route's hops."""


def fdp_percent(mean: Floats, mean_square: Floats, diversity: Diversity) -> FloatArray:
    a, b = _TERMS[diversity]
    return np.asarray(100 * (a * mean + b * mean_square))


def hop_fdp_percent(i_over_n: Floats, diversity: Diversity) -> FloatArray:
    return fdp_percent(i_over_n, i_over_n * i_over_n, diversity)


def excess_db(mean: Floats, mean_square: Floats, diversity: Diversity, threshold_percent: float) -> FloatArray:
    """By how much every hop's interference must fall to bring the FDP to the threshold. Minus infinity if none."""
    a, b = _TERMS[diversity]
    limit = threshold_percent / 100
    # Dividing x by s gives limit·s² − a·E[x]·s − b·E[x²] = 0.
    return to_db((a * mean + np.sqrt((a * mean) ** 2 + 4 * b * mean_square * limit)) / (2 * limit))


def fade_margin_loss_db(fdp_percent: float, diversity: Diversity) -> float:
    """With diversity, outage falls twice as fast with the margin."""
    return float(to_db(1 + fdp_percent / 100)) / (1 if diversity == "none" else 2)


def warn_if_nonlinear(highest_i_over_n_db: float) -> None:
    if highest_i_over_n_db > NONLINEAR_I_OVER_N_DB:
        warn(
            "receiver_may_be_nonlinear",
            f"I/N reaches {highest_i_over_n_db:.1f} dB. Above about {NONLINEAR_I_OVER_N_DB:g} dB a receiver may leave "
            "its linear range, and the FDP then understates the harm.",
        )
