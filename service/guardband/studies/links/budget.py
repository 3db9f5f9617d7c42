"""One direction's budget in clear air."""

import math

from guardband.core.errors import InputError, within
from guardband.licences.link import FAR_END, EndName, LinkEnd
from guardband.radio.equipment.criteria import Reception, power_sum_dbw
from guardband.radio.equipment.figures import receiver_noise_dbw
from guardband.radio.fading.multipath import MultipathPath
from guardband.radio.fading.rain_specific import HIGHEST_MHZ
from guardband.radio.gases import reference_air, specific_attenuation_db_per_km
from guardband.radio.propagation.free_space import free_space_loss_db
from guardband.radio.spectra.designator import parse_designator
from guardband.studies.links.request import LinkAvailabilityInput
from guardband.studies.links.result import HopBudget


def _gain_dbi(request: LinkAvailabilityInput, name: EndName, frequency_mhz: float) -> float:
    if (antenna := request.link.end(name).antenna) is None:
        raise InputError(f"link.{name}.antenna", "The budget needs it.")
    with within(f"link.{name}.antenna" if getattr(request.link, name).antenna else "link.antenna"):
        antenna.check(frequency_mhz)
        return float(antenna.gain_towards(0.0, 0.0, frequency_mhz))


def _noise_dbw(end: LinkEnd) -> float | None:
    designated = None if end.emission_designator is None else parse_designator(end.emission_designator).bandwidth_khz
    noise = end.noise_figure_db, end.noise_temperature_k
    if (bandwidth_khz := end.bandwidth_khz or designated) is None or noise == (None, None):
        return None
    return receiver_noise_dbw(bandwidth_khz, *noise)


def _degradation_db(request: LinkAvailabilityInput, end: LinkEnd, frequency_mhz: float) -> float:
    """(N+I)/N with all the interference that the receiver's licence lets in."""
    if request.threshold_degradation_db is not None:
        return request.threshold_degradation_db
    if end.criterion is None or end.criterion.needs_wanted:
        return 0.0
    i_over_n_db = end.criterion.permissible_dbw(Reception(frequency_mhz=frequency_mhz, noise_dbw=0.0))
    return float(power_sum_dbw(i_over_n_db, 0.0))


def hop_budget(request: LinkAvailabilityInput, sender: EndName, path: MultipathPath) -> HopBudget:
    """Refuses a link that lacks one of its terms."""
    listener = FAR_END[sender]
    tx, rx = request.link.end(sender), request.link.end(listener)
    if (mhz := tx.frequency_mhz) is None or mhz > HIGHEST_MHZ:
        raise InputError(f"link.{sender}.frequency_mhz", f"Give a frequency of up to {HIGHEST_MHZ:,.0f} MHz.")
    if tx.power_dbw is None:
        raise InputError(f"link.{sender}.power_dbw", "An end that sends needs a power.")
    straight_km = path.length_km * math.hypot(1, path.inclination_mrad / 1000)
    air = reference_air(0.0, request.vapour_density_g_per_m3)
    split_db = 10 * math.log10(2) if request.link.polarisation == "both" else 0.0
    tx_gain_dbi, rx_gain_dbi = _gain_dbi(request, sender, mhz), _gain_dbi(request, listener, mhz)
    tx_feeder_db, rx_feeder_db = tx.feeder_loss_db or 0.0, rx.feeder_loss_db or 0.0
    free_space_db = float(free_space_loss_db(mhz, straight_km))
    gas_db = float(specific_attenuation_db_per_km(mhz, air).total) * straight_km
    eirp_dbw = tx.power_dbw - split_db - tx_feeder_db + tx_gain_dbi
    received_dbw = eirp_dbw - free_space_db - gas_db + rx_gain_dbi - rx_feeder_db
    threshold_dbw, degradation_db = request.threshold_at(listener), _degradation_db(request, rx, mhz)
    return HopBudget(
        frequency_mhz=mhz,
        power_dbw=tx.power_dbw,
        polarisation_split_db=split_db,
        tx_feeder_loss_db=tx_feeder_db,
        tx_gain_dbi=tx_gain_dbi,
        eirp_dbw=eirp_dbw,
        free_space_loss_db=free_space_db,
        gas_loss_db=gas_db,
        rx_gain_dbi=rx_gain_dbi,
        rx_feeder_loss_db=rx_feeder_db,
        received_dbw=received_dbw,
        noise_dbw=_noise_dbw(rx),
        threshold_dbw=threshold_dbw,
        fade_margin_db=received_dbw - threshold_dbw,
        threshold_degradation_db=degradation_db,
        usable_margin_db=received_dbw - threshold_dbw - degradation_db,
    )
