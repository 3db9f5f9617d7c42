"""Whether a licence, or a candidate for one, keeps to a policy. Each check raises `InputError`."""

from collections.abc import Iterator
from typing import Any

import numpy as np

from guardband.core.errors import InputError
from guardband.licences.channels import Channels
from guardband.licences.licence import LicenceBase
from guardband.licences.link import FAR_END, LinkBase
from guardband.licences.mobile_system import MobileSystemBase
from guardband.licences.station import SIDES
from guardband.licences.station_radios import StationRadio
from guardband.scenarios.policies.rules import SAME_MHZ, PolicyRules

SET_BY_POLICY = "The policy sets this otherwise. Leave it out."


def _radios(licence: LicenceBase) -> list[StationRadio]:
    return [radio for part in licence.parts() for side in SIDES if (radio := part.radio(side))]


def occupied_mhz(licence: LicenceBase) -> list[tuple[float, float]]:
    """The edges of each channel that it sends or listens on."""
    channels = ((radio.frequency_mhz, (radio.width_khz or 0) / 2000) for radio in _radios(licence))
    return [(centre - half, centre + half) for centre, half in channels if centre is not None]


def _radio_figures(licence: LicenceBase, name: str) -> Iterator[tuple[str, Any]]:
    """The path and the value of that figure, for each radio that can have it."""
    if isinstance(licence, LinkBase):
        for end in FAR_END if name in LinkBase.model_fields else ():
            own = getattr(getattr(licence, end), name)
            yield (name, getattr(licence, name)) if own is None else (f"{end}.{name}", own)
        return
    for place in licence.antenna_places:
        if hasattr(radio := licence.holder_at(place), name):
            yield f"{place}.{name}", getattr(radio, name)


def check_figures(rules: PolicyRules, licence: LicenceBase) -> None:
    """A licence has fields that say how it is judged, not what it is. Those are the policy's."""
    if (kind := getattr(licence, "type", "station")) not in rules.licence_types:
        raise InputError("type", f"The policy takes no {kind}, only: {', '.join(rules.licence_types) or 'nothing'}.")
    if licence.network and licence.network not in rules.networks:
        raise InputError("network", "It would waive conflicts, and is not among the policy's `networks`.")
    if isinstance(licence, MobileSystemBase) and licence.acceptable_probability != rules.acceptable_probability:
        raise InputError("acceptable_probability", SET_BY_POLICY)
    allowed: dict[str, tuple[Any, ...]] = {
        "selectivity_span": (None, rules.selectivity_span),
        "polarisation_loss_db": (0,),
    }
    if rules.criterion is not None:
        allowed["criterion"] = (rules.criterion,)
        allowed["sensitivity_dbw"] = (None,)  # a high one would leave most of a service area out
    if rules.criterion is not None or rules.short_term is not None:
        allowed["short_term"] = (rules.short_term,)
        if kind != "station":  # its own budget gives the level, and a higher one would loosen a C/I
            allowed["wanted"] = (None,)
    for name, values in allowed.items():
        for field, value in _radio_figures(licence, name):
            if value not in values:
                raise InputError(field, SET_BY_POLICY)


def _widest_khz(rules: PolicyRules, licence: LicenceBase) -> float:
    width_khz = max((radio.width_khz or 0 for radio in _radios(licence)), default=0)
    if (channel_khz := rules.channels and rules.channels.width_khz) and width_khz > channel_khz * (1 + 1e-9):
        raise InputError("", f"{width_khz:g} kHz is wider than the policy's channels, {channel_khz:g} kHz.")
    return width_khz


def check_tuned(rules: PolicyRules, licence: LicenceBase) -> None:
    """It is in the bands, and on a channel that `frequency-assignment` could have given it."""
    _widest_khz(rules, licence)
    for radio in _radios(licence):
        if radio.frequency_mhz is not None:
            rules.check_in_band("", np.array([radio.frequency_mhz]), radio.width_khz or 0)
    if rules.channels is None:
        return
    pairs_mhz = np.column_stack(rules.channels.pairs_mhz())
    if isinstance(licence, LinkBase):  # either end may be the low one
        pairs_mhz = np.concatenate([pairs_mhz, pairs_mhz[:, ::-1]])
    first = licence.parts()[0]
    own_mhz = np.array([getattr(first.radio(side), "frequency_mhz", None) for side in SIDES], np.float64)
    apart_mhz = np.nan_to_num(np.abs(pairs_mhz - own_mhz)).max(axis=1)
    if apart_mhz.min() > SAME_MHZ:
        sent_mhz, heard_mhz = pairs_mhz[apart_mhz.argmin()]
        raise InputError(
            "",
            f"It is not on a channel of the policy. The nearest sends on {sent_mhz:.12g} MHz and receives on "
            f"{heard_mhz:.12g} MHz.",
        )


def check_choice(rules: PolicyRules, licence: LicenceBase, channels: Channels) -> None:
    """It would be in the bands on any of those channels."""
    rules.check_in_band("", np.concatenate(channels.pairs_mhz()), _widest_khz(rules, licence))


def check_narrowed(rules: PolicyRules, channels: Channels) -> None:
    if rules.channels is None:
        return
    planned = set(zip(*rules.channels.pairs_mhz(), strict=True))
    for pair in zip(*channels.pairs_mhz(), strict=True):
        if pair not in planned:
            raise InputError(
                "channels",
                f"The policy has no channel that sends on {pair[0]:.12g} and receives on {pair[1]:.12g} MHz.",
            )
