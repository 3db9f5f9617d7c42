"""Transmitters that share a candidate's channel, and whose listeners nobody has described."""

from collections.abc import Sequence

import numpy as np

from guardband.core.notices import recording, warn
from guardband.licences.station import Part
from guardband.licences.station_radios import StationRadio, StationReceiver
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.equipment.criteria import InterferenceToNoise
from guardband.radio.geometry.geodesy import geodesic
from guardband.studies.assignment.limits import Limits
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.radios import Radios

_MOST_TRIED = 20


def warn_of_unheard_transmitters(neighbourhood: Neighbourhood, own: Part, others: Sequence[Part]) -> None:
    """One is in reach if, at its own antenna's height, the candidate's signal would be over the thermal noise."""
    if (sender := own.transmitter) is None or own.position is None:
        return
    sharing = [
        each
        for each in others
        if each.position
        and each.role is None
        and _overlaps(each.transmitter, sender)
        and not (own.network and each.network == own.network)
    ]
    listeners = [each for each in others if _overlaps(each.receiver, sender)]
    unheard = [each for each in sharing if not _overlaps(each.receiver, each.transmitter)]
    if not unheard:
        return
    places = np.array([(each.position.latitude_deg, each.position.longitude_deg) for each in unheard if each.position])
    distances_km = geodesic(own.position.latitude_deg, own.position.longitude_deg, *places.reshape(-1, 2).T).distance_km
    for index in np.argsort(distances_km, kind="stable")[:_MOST_TRIED]:
        other = unheard[index]
        with recording():  # these paths are not the study's own
            is_at_risk = _reaches(neighbourhood, own, [_as_listener(other)]) and not _is_heard(
                neighbourhood, other, listeners
            )
        if is_at_risk:
            warn(
                "co_channel_transmitter",
                f"{other.id!r}, {distances_km[index]:.3g} km from {own.id!r}, transmits on the same channel, and no "
                "receiver is described as listening to it. Its mobiles or its far end were not protected.",
            )


def _overlaps(one: StationRadio | None, other: StationRadio | None) -> bool:
    if one is None or other is None or one.frequency_mhz is None or other.frequency_mhz is None:
        return False
    return (
        1000 * abs(one.frequency_mhz - other.frequency_mhz) < ((one.width_khz or 0) + (other.width_khz or 0)) / 2 - 1e-6
    )


def _as_listener(station: Part) -> Part:
    sender = station.transmitter
    assert sender is not None
    receiver = StationReceiver(
        frequency_mhz=sender.frequency_mhz,
        bandwidth_khz=sender.width_khz,
        height_m=sender.height_m,
        antenna=FixedAntenna(gain_dbi=0),
        noise_figure_db=0,
        criterion=InterferenceToNoise(threshold_db=0),
    )
    return station.model_copy(update={"receiver": receiver, "protection": None, "network": None})


def _is_heard(neighbourhood: Neighbourhood, station: Part, listeners: Sequence[Part]) -> bool:
    tuned = [each for each in listeners if _overlaps(each.receiver, station.transmitter)]
    if station.network:
        return any(each.network == station.network for each in tuned)
    # A receiver with a transmitter of its own on this channel listens to its own system.
    free = [
        each.model_copy(update={"protection": None})
        for each in tuned
        if not (each.network or _overlaps(each.transmitter, each.receiver))
    ]
    return _reaches(neighbourhood, station, free[: 10 * _MOST_TRIED])


def _reaches(neighbourhood: Neighbourhood, source: Part, victims: Sequence[Part]) -> bool:
    rx: Radios = neighbourhood.radios_of(victims, "receiver")
    tx = neighbourhood.radios_of([source.model_copy(update={"protection": None})], "transmitter").repeated(0, len(rx))
    rows, sent_mhz = np.arange(len(rx)), tx.frequency_mhz[:, None]
    if not len(rx):
        return False
    limits = Limits(
        neighbourhood.equipment_table, tx, rx, sent_mhz, rx.frequency_mhz[:, None], rx.permissible_dbw[:, None]
    )
    return bool(limits.ratios(rows, neighbourhood.pairs(tx, rx).coupling(rows, sent_mhz).levels).max() > 1)
