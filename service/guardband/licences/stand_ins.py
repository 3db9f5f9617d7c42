"""Cautious figures for what a station leaves unknown. With them its interference is bounded, never assessed."""

import math

from guardband.licences.station_radios import StationRadio, StationReceiver, StationTransmitter, permissible_dbw
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.budget.receiver import UntunedReceiver
from guardband.radio.equipment.criteria import InterferenceToNoise, PowerFluxDensity
from guardband.radio.equipment.transmitter import UntunedTransmitter

EIRP_DBW = 60.0
POWER_DBW = 30.0
"""An unknown power is this, or what gives the e.i.r.p. above if that is more."""
GAIN_DBI, MOST_GAIN_DBI = 30.0, 60.0
TOLERABLE_DBW = -190.0
"""At an isotropic antenna, for a receiver whose limit is unknown."""
I_OVER_N_DB, C_OVER_I_DB = -20.0, 40.0
"""Limits of such a receiver, where they are the stricter."""
HEIGHT_M = 1000.0
NARROW_SHARE, WIDE_SHARE, WIDEBAND_SHARE = 1e-5, 0.01, 0.04
"""An unknown bandwidth over the frequency: the least, the most, and the most from `WIDEBAND_FROM_MHZ` up."""
WIDEBAND_FROM_MHZ = 470.0


def gain_dbi(frequency_mhz: float) -> float:
    """Above 1 GHz, that of a dish 4 m across."""
    return min(GAIN_DBI + 20 * math.log10(max(frequency_mhz / 1000, 1)), MOST_GAIN_DBI)


def widest_khz(frequency_mhz: float) -> float:
    return 1000 * frequency_mhz * (WIDE_SHARE if frequency_mhz < WIDEBAND_FROM_MHZ else WIDEBAND_SHARE)


def _shared_figures(radio: StationRadio, frequency_mhz: float) -> dict[str, object]:
    return {
        "bandwidth_khz": radio.width_khz or 1000 * NARROW_SHARE * frequency_mhz,
        "antenna": radio.antenna or FixedAntenna(gain_dbi=gain_dbi(frequency_mhz)),
    }


def transmitter_for(given: StationTransmitter, frequency_mhz: float) -> UntunedTransmitter:
    """The frequency is its own, or else the highest that it is tried on. An unknown bandwidth is the narrowest."""
    transmitter = given.model_copy(update=_shared_figures(given, frequency_mhz)).equipment()
    if given.power_dbw is not None:
        return transmitter
    for_eirp_dbw = EIRP_DBW - transmitter.antenna.peak_gain_dbi(frequency_mhz) + given.feeder_loss_db
    return transmitter.model_copy(update={"power_dbw": max(for_eirp_dbw, POWER_DBW)})


def _limit_can_be_bounded(given: StationReceiver) -> bool:
    if (criterion := given.criterion) is None or (criterion.needs_wanted and not given.wanted):
        return False
    # Under C/(N+I) more noise leaves less room, down to none, so the least noise is no bound.
    return criterion.type != "c_over_n_plus_i" or (given.has_noise and given.width_khz is not None)


def receiver_for(given: StationReceiver, frequencies_mhz: tuple[float, float]) -> tuple[UntunedReceiver, float]:
    """And its permissible interference in dBW, at its own frequency or the worst in the range that it is tried on."""
    lowest_mhz, highest_mhz = frequencies_mhz
    figures = _shared_figures(given, highest_mhz) | {
        "criterion": given.criterion or InterferenceToNoise(threshold_db=0)
    }
    if given.width_khz is None:
        figures["bandwidth_khz"] = 1000 * NARROW_SHARE * lowest_mhz
    receiver = given.model_copy(update=figures).equipment()
    peak_dbi = receiver.antenna.peak_gain_dbi(highest_mhz)
    # A wanted field strength gives more through an antenna of more gain, so an unknown one gives it none.
    weighed = receiver if given.antenna else receiver.model_copy(update={"antenna": FixedAntenna(gain_dbi=0)})
    if _limit_can_be_bounded(given):
        limit_dbw = min(float(permissible_dbw(weighed, each)) for each in frequencies_mhz)
        if limit_dbw > -math.inf:
            return receiver, limit_dbw
    assert not isinstance(given.criterion, PowerFluxDensity)
    under_noise_dbw = receiver.noise_dbw + I_OVER_N_DB
    limits_dbw = [under_noise_dbw, TOLERABLE_DBW + peak_dbi - receiver.feeder_loss_db]
    if given.criterion is None and given.wanted is not None:
        limits_dbw += [float(given.wanted.received_dbw(weighed, each)) - C_OVER_I_DB for each in frequencies_mhz]
    return receiver, min(limits_dbw)
