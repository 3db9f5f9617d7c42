"""A link's budget line by line, and the verdict on what a receiver gets."""

import math
from collections.abc import Sequence
from typing import Literal

import numpy as np

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.budget.link import Link
from guardband.radio.equipment.criteria import Reception
from guardband.radio.equipment.radios import ReceiverBase
from guardband.radio.spectra.fdr import offset_khz
from guardband.radio.units import from_db, to_db


class LinkBudget(Model):
    """From the transmitter's output to the receiver's input."""

    frequency_mhz: float
    """The transmitter's, MHz."""
    distance_km: float
    """Along the ground, km."""
    tx_height_m: float
    """Above the ground, m."""
    rx_height_m: float
    """Above the ground, m."""
    tx_azimuth_deg: float
    """At the transmitter, towards the receiver."""
    tx_elevation_deg: float
    """At the transmitter, towards the receiver; over terrain that hides it, towards the horizon."""
    rx_azimuth_deg: float
    """At the receiver, towards the transmitter."""
    rx_elevation_deg: float
    """At the receiver, towards the transmitter; over terrain that hides it, towards the horizon."""
    power_dbw: float
    """At the transmitter's output, dBW."""
    tx_feeder_loss_db: float
    """dB."""
    tx_gain_dbi: float
    """Towards the receiver, dBi."""
    eirp_dbw: float
    """Towards the receiver, dBW."""
    path_loss_db: float
    """Between isotropic antennas, dB."""
    rx_gain_dbi: float
    """Towards the transmitter, dBi."""
    polarisation_loss_db: float
    """dB."""
    rx_feeder_loss_db: float
    """dB."""
    received_dbw: float
    """At the receiver's input, before its selectivity, dBW."""

    def lines(self) -> list[tuple[str, float | None, str]]:
        """Item, value and unit, for a table. Losses are negative, so that the lines add up to each level."""
        return [
            ("Transmitter power", self.power_dbw, "dBW"),
            ("Transmitter feeder loss", 0 - self.tx_feeder_loss_db, "dB"),
            ("Transmitter antenna gain", self.tx_gain_dbi, "dBi"),
            ("E.i.r.p. towards the receiver", self.eirp_dbw, "dBW"),
            ("Path loss", 0 - self.path_loss_db, "dB"),
            ("Receiver antenna gain", self.rx_gain_dbi, "dBi"),
            ("Polarisation loss", 0 - self.polarisation_loss_db, "dB"),
            ("Receiver feeder loss", 0 - self.rx_feeder_loss_db, "dB"),
            ("Level at the receiver's input", self.received_dbw, "dBW"),
        ]


class InterferenceBudget(LinkBudget):
    """From the interferer's output through the victim's selectivity."""

    offset_khz: float
    """The interferer's frequency minus the victim's, kHz."""
    fdr_db: float | None
    """Frequency-dependent rejection, dB. Null where nothing couples."""
    interference_dbw: float | None
    """The received level less the rejection, dBW. Null where nothing couples."""
    blocking_level_dbw: float | None
    """The victim's at this offset, dBW. Null if it has none."""

    def lines(self) -> list[tuple[str, float | None, str]]:
        return [
            *super().lines(),
            ("Frequency-dependent rejection", None if self.fdr_db is None else 0 - self.fdr_db, "dB"),
            ("Interference", self.interference_dbw, "dBW"),
        ]


class InterferenceVerdict(Model):
    """The sum of a receiver's interference against its criterion, and against its blocking level."""

    compatible: bool
    """Neither margin is negative."""
    margin_db: float | None
    """Against the criterion, with its safety factor, dB. Null where nothing couples and the margin has no bound."""
    blocking_margin_db: float | None
    """The blocking level over the unwanted power at the input, dB. Null if the receiver has no blocking figure."""
    limited_by: Literal["criterion", "blocking"] | None
    """The check with the smaller margin. Null if neither has one."""
    wanted_dbw: float | None
    """At the receiver's input, dBW. Null if no wanted signal was given."""
    noise_dbw: float
    """In the receiver's bandwidth, dBW."""
    interference_dbw: float | None
    """The power sum after the rejection, dBW. Null where nothing couples."""
    permissible_interference_dbw: float | None
    """The most that meets the criterion, dBW. Null where noise alone breaks it."""
    achieved_db: float | None
    """The quantity that the criterion limits, such as C/I, in its threshold's unit. Null if it has no bound."""


def finite_or_none(value: Floats) -> float | None:
    return float(value) if math.isfinite(value) else None


def total_dbw(levels_dbw: Sequence[float] | FloatArray) -> float:
    """The power sum. Minus infinity for none."""
    highest_dbw = float(np.max(levels_dbw, initial=-np.inf))
    if math.isinf(highest_dbw):
        return highest_dbw
    return highest_dbw + float(to_db(from_db(np.asarray(levels_dbw) - highest_dbw).sum()))


def link_budget(link: Link) -> LinkBudget:
    """For a link over one path."""
    track = link.track
    return LinkBudget(
        frequency_mhz=float(link.frequency_mhz),
        distance_km=float(track.distance_km),
        tx_height_m=float(link.paths.tx_height_m),
        rx_height_m=float(link.paths.rx_height_m),
        tx_azimuth_deg=float(track.tx_azimuth_deg),
        tx_elevation_deg=link.tx_elevation_deg.item(),
        rx_azimuth_deg=float(track.rx_azimuth_deg),
        rx_elevation_deg=link.rx_elevation_deg.item(),
        **{name: np.asarray(line).item() for name, line in link.terms.lines(link.path_loss_db()).items()},
    )


def interference_budget(link: Link, receiver_mhz: float) -> InterferenceBudget:
    """For a link over one path, into a receiver tuned to `receiver_mhz`."""
    budget = link_budget(link)
    if probe_db := float(link.receiver.probe_gain_db(link.frequency_mhz, receiver_mhz)):
        budget = budget.model_copy(update={"rx_gain_dbi": probe_db, "received_dbw": budget.received_dbw + probe_db})
    offset = float(offset_khz(link.frequency_mhz, receiver_mhz))
    rejection_db = link.receiver.rejection_db(link.transmitter, offset, receiver_mhz, link.unwanted_gain_db).item()
    return InterferenceBudget(
        **dict(budget),
        offset_khz=offset,
        fdr_db=finite_or_none(rejection_db),
        interference_dbw=finite_or_none(budget.received_dbw - rejection_db),
        blocking_level_dbw=finite_or_none(link.receiver.blocking_limit_dbw(offset)),
    )


def judge(receiver: ReceiverBase, reception: Reception, budgets: Sequence[InterferenceBudget]) -> InterferenceVerdict:
    """On all the budgets together. Towards blocking, each counts by its share of the level at its own offset."""
    interference_dbw = total_dbw([each.interference_dbw for each in budgets if each.interference_dbw is not None])
    overloads_db = [
        each.received_dbw - each.blocking_level_dbw for each in budgets if each.blocking_level_dbw is not None
    ]
    blocking_margin_db = -total_dbw(overloads_db)
    criterion = receiver.criterion
    margin_db = float(criterion.margin_db(interference_dbw, reception))
    least_db = min(margin_db, blocking_margin_db)
    return InterferenceVerdict(
        compatible=least_db >= 0,
        margin_db=finite_or_none(margin_db),
        blocking_margin_db=finite_or_none(blocking_margin_db),
        limited_by=None if least_db == math.inf else "criterion" if margin_db == least_db else "blocking",
        wanted_dbw=finite_or_none(reception.wanted_dbw),
        noise_dbw=float(reception.noise_dbw),
        interference_dbw=finite_or_none(interference_dbw),
        permissible_interference_dbw=finite_or_none(criterion.permissible_dbw(reception)),
        achieved_db=finite_or_none(criterion.achieved(interference_dbw, reception)),
    )
