"""Within one duplex band, all the transmitters on a link's site use the same half."""

import numpy as np

from guardband.core.notices import warn
from guardband.licences.channel_plans import duplex_halves
from guardband.licences.station import Part
from guardband.numerics.arrays import Mask
from guardband.studies.assignment.applicants import Proposal

_WIDEST_PAIR = 1.25  # the widest shipped plan, 71 with 81 GHz, has 1.14


def breaches(proposal: Proposal, other: Part) -> Mask:
    """On each channel, with another transmitter of its site."""
    own, theirs = proposal.candidate, other.transmitter and other.transmitter.frequency_mhz
    if own.transmitter is None or not theirs or not (own.is_link_end or other.is_link_end):
        return np.zeros(len(proposal), bool)
    sent, heard = proposal.transmit_mhz, proposal.receive_mhz
    their_heard = other.receiver and other.receiver.frequency_mhz
    their_heard = their_heard if their_heard and _is_pair(theirs, their_heard) else theirs
    is_duplex = own.receiver is not None and _is_pair(sent[0], heard[0])
    if is_duplex and their_heard != theirs:  # every pair of a band spans its centre gap
        share_band = (np.minimum(sent, heard) < max(theirs, their_heard)) & (
            np.maximum(sent, heard) > min(theirs, their_heard)
        )
        return np.asarray(share_band & ((sent > heard) != (theirs > their_heard)))
    # One of them has a single frequency. The band's halves are a shipped plan's, or else end midway between a pair.
    found = []
    for own_mhz, own_heard_mhz in zip(sent.tolist(), heard.tolist(), strict=True):
        if is_duplex:
            found.append(_is_in_receive_half(theirs, own_mhz, own_heard_mhz))
        elif their_heard != theirs:
            found.append(_is_in_receive_half(own_mhz, theirs, their_heard))
        else:
            found.append(duplex_halves(*sorted((own_mhz, theirs))) is not None)
    return np.array(found, bool)


def _is_pair(sent_mhz: float, heard_mhz: float) -> bool:
    """Of one duplex band."""
    return bool(1 < max(sent_mhz, heard_mhz) / min(sent_mhz, heard_mhz) < _WIDEST_PAIR)


def _is_in_receive_half(frequency_mhz: float, sent_mhz: float, heard_mhz: float) -> bool:
    if (halves := duplex_halves(*sorted((sent_mhz, heard_mhz)))) is not None:
        low_mhz, high_mhz = halves[heard_mhz > sent_mhz]
        return low_mhz <= frequency_mhz <= high_mhz
    return abs(frequency_mhz - heard_mhz) < min(abs(frequency_mhz - sent_mhz), abs(sent_mhz - heard_mhz))


def warn_if_waived(name: str, breached_with: str | None) -> None:
    """For a channel that was passed."""
    if breached_with is not None:
        warn("high_low_waived", f"{name} shares a site with {breached_with!r}, which sends in the band's other half.")
