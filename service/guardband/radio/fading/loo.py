"""The Loo distribution: a direct ray whose level in dB is normal, plus Rayleigh multipath."""

import math

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.fading.distribution import PowerDistribution
from guardband.radio.units import NEPERS_PER_DB

_LEVELS = 4000
_QUADRATURE_POINTS = 96
_REACH = 7.5  # standard deviations: 3e-14 lies beyond
_DEEPEST_FADE = 1e-5  # of the multipath's amplitude: a deeper one has a probability under 1e-10
_LEAST_SIGMA_DB = 1e-4
_LEAST_SCATTER = 1e-8  # of the envelope: less would be lost in rounding, and moves no level by 1e-6 dB
_NEPERS = NEPERS_PER_DB / 2  # of amplitude


def _rice_density(envelope: FloatArray, direct: Floats, scatter: Floats) -> FloatArray:
    """Per neper of the envelope. `scatter` is the standard deviation of each of the multipath's two components."""
    from scipy.special import i0e

    r, a = envelope / scatter, direct / scatter
    return np.asarray(r * r * np.exp(-0.5 * (r - a) ** 2) * i0e(r * a))


def loo_distribution(direct_mean_db: float, direct_sigma_db: float, multipath_db: float) -> PowerDistribution:
    """Minus infinity stands for a part that is absent."""
    sigma = direct_sigma_db * _NEPERS if direct_sigma_db >= _LEAST_SIGMA_DB else 0.0
    if sigma == 0 and multipath_db == -math.inf:
        return PowerDistribution.steady(direct_mean_db)

    mean = direct_mean_db * _NEPERS
    weakest, strongest = math.exp(mean - _REACH * sigma), math.exp(mean + _REACH * sigma)
    scatter = max(math.exp(multipath_db * _NEPERS) / math.sqrt(2), _LEAST_SCATTER * weakest)
    lowest, highest = max(weakest - _REACH * scatter, _DEEPEST_FADE * scatter), strongest + _REACH * scatter
    log_envelope = np.linspace(math.log(lowest), math.log(highest), _LEVELS)
    envelope = np.exp(log_envelope)

    if sigma == 0:
        density = _rice_density(envelope, weakest, scatter)
    else:
        # Either factor can be far the narrower, so each level integrates only where both are alive.
        envelope = envelope[:, np.newaxis]
        spread = np.maximum(scatter, _LEAST_SCATTER * envelope)
        first, last = (np.log(np.clip(envelope + side * _REACH * spread, weakest, strongest)) for side in (-1, 1))
        nodes, weights = np.polynomial.legendre.leggauss(_QUADRATURE_POINTS)
        log_direct = first + (last - first) * (nodes + 1) / 2
        shadowing = np.exp(-0.5 * ((log_direct - mean) / sigma) ** 2)
        given_direct = _rice_density(envelope, np.exp(log_direct), spread)
        density = np.sum((last - first) * weights * shadowing * given_direct, axis=1)
    return PowerDistribution(log_envelope / _NEPERS, density / density.sum())
