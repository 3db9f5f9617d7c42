"""A candidate's options, and the parts that are assessed for each.

An option is a channel in a variant. Only a link has more than one variant: by polarisation, and by which end is low.
"""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import recording, warn
from guardband.licences.licence import KINDS, Licence
from guardband.licences.mobile_system import SystemPart
from guardband.licences.station import SIDES, Part, ProtectedVolume, Side
from guardband.licences.station_radios import TOO_WEAK, made_of, permissible_dbw
from guardband.licences.terms import Polarisation
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.wanted import WantedLevel
from guardband.radio.equipment.criteria import Reception
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.geometry.geodesy import Position, destination
from guardband.radio.propagation.base import PathEnds, Paths, PropagationModel
from guardband.studies.assignment.candidates import AnyCandidate, LinkCandidate
from guardband.studies.assignment.hops import has_time, settled_parts


class Proposal:
    """One part of a candidate, and its channels. `transmit_mhz` rises, and `receive_mhz` keeps one offset."""

    def __init__(
        self, field: str, part: Part, transmit_mhz: FloatArray, receive_mhz: FloatArray, *, has_id: bool
    ) -> None:
        if isinstance(part, SystemPart):
            part = part.model_copy(update={"band_mhz": (float(receive_mhz[0]), float(receive_mhz[-1]))})
        self.field, self.candidate, self.name, self.has_id = field, part, part.id, has_id
        self.transmit_mhz, self.receive_mhz = transmit_mhz, receive_mhz
        self.wanted_dbw: FloatArray | None = None
        """On each channel, where it comes from a link's own budget."""
        self._tuned: dict[int, Part] = {}

    def settle(self, part: Part, wanted_dbw: FloatArray | None) -> None:
        self.candidate, self.wanted_dbw, self._tuned = part, wanted_dbw, {}

    def __len__(self) -> int:
        return len(self.transmit_mhz)

    @property
    def position(self) -> Position:
        assert self.candidate.position is not None
        return self.candidate.position

    def frequencies_mhz(self, side: Side) -> FloatArray:
        return self.transmit_mhz if side == "transmitter" else self.receive_mhz

    def tuned(self, channel: int) -> Part:
        if (channel := channel % len(self)) not in self._tuned:
            self._tuned[channel] = self._tuned_afresh(channel)
        return self._tuned[channel]

    def _tuned_afresh(self, channel: int) -> Part:
        part = self.candidate.tuned(float(self.transmit_mhz[channel]), float(self.receive_mhz[channel]))
        if self.wanted_dbw is None or part.receiver is None:
            return part
        wanted = WantedLevel.model_construct(level_dbw=float(self.wanted_dbw[channel]))
        return part.model_copy(update={"receiver": part.receiver.model_copy(update={"wanted": wanted})})

    def permissible_dbw(self) -> FloatArray:
        """For each channel. Infinite without a receiver."""
        if (receiver := self.candidate.receiver) is None:
            return np.full(len(self), np.inf)
        equipment = receiver.equipment()
        if self.wanted_dbw is None:
            return np.broadcast_to(permissible_dbw(equipment, self.receive_mhz), len(self))
        reception = Reception(frequency_mhz=self.receive_mhz, noise_dbw=equipment.noise_dbw, wanted_dbw=self.wanted_dbw)
        return np.broadcast_to(equipment.criterion.permissible_dbw(reception), len(self))

    def check(self, model: PropagationModel) -> None:
        part = self.tuned(0)
        with within(self.field, *filter(None, [part.role])):
            for side in SIDES:
                if (radio := part.transmitter if side == "transmitter" else part.receiver) is not None:
                    with within(*([] if part.is_link_end else [side])):
                        radio.equipment().check(self.frequencies_mhz(side))
                    if part.area_of(side) and (radio.azimuth_deg, radio.elevation_deg) != (None, None):
                        warn_of_no_effect(f"The {side}'s pointing", "a radio that roams may face any way")
            if part.time_percent is not None and not has_time(model):
                raise InputError("short_term", "It needs a propagation model with a time_percent, such as p452.")
        with within("propagation"), recording():  # the real paths give the warnings
            self._check_propagation(model)

    def _check_propagation(self, model: PropagationModel) -> None:
        if model.fixed_distance_km() is not None:
            raise InputError("", "One terrain profile cannot serve every path. Use a model that reads the terrain.")
        here = self.position
        if model.terrain_step_km is not None:  # without the ground at its own site nothing is assessed
            site = (here.latitude_deg, here.longitude_deg) * 2
            model.check_terrain(PathEnds(*site))
        there = destination(here.latitude_deg, here.longitude_deg, 0.0, 0.3)
        ends = PathEnds(here.latitude_deg, here.longitude_deg, there.latitude_deg, there.longitude_deg)
        radios = []
        for side in SIDES:
            if (radio := self.candidate.radio(side)) is not None:
                area = self.candidate.area_of(side)
                height_m = max(radio.height_m or 0, area.ceiling_m if isinstance(area, ProtectedVolume) else 0, 1)
                radios.append((height_m, *self.frequencies_mhz(side)[[0, -1]].tolist()))
        for height_m, *edges_mhz in dict.fromkeys(radios):
            band_mhz = np.array(edges_mhz)
            try:
                model.check(
                    Paths(
                        frequency_mhz=band_mhz, distance_km=0.3, tx_height_m=height_m, rx_height_m=height_m, ends=ends
                    )
                )
            except InputError as error:
                if not is_about_terrain(error):  # the result may never need the tile under this made-up path
                    raise


class Variant(NamedTuple):
    licence: Licence
    transmit_mhz: FloatArray
    receive_mhz: FloatArray
    proposals: list[Proposal]

    def tuned(self, channel: int) -> Licence:
        return self.licence.tuned(float(self.transmit_mhz[channel]), float(self.receive_mhz[channel]))


class Applicant:
    """Its options run from the lowest transmit frequency up, and on each, horizontal comes before vertical."""

    def __init__(
        self, field: str, candidate: AnyCandidate, pairs_mhz: tuple[FloatArray, FloatArray], *, chooses: bool
    ) -> None:
        """Unless it `chooses`, a link is taken just as it is given."""
        self.field, self.candidate, self.name = field, candidate, candidate.id or field
        self._chooses = chooses
        changes: list[dict[str, Any]] = [{}]
        tunings = [pairs_mhz]
        if isinstance(candidate, LinkCandidate) and chooses:
            if candidate.polarisation is None:
                changes = [{"polarisation": "horizontal"}, {"polarisation": "vertical"}]
            if pairs_mhz[0][0] != pairs_mhz[1][0]:
                low, high = sorted(pairs_mhz, key=lambda half: half[0])
                tunings = [
                    each for end, each in (("a", (low, high)), ("b", (high, low))) if candidate.low_end in (None, end)
                ]
        self.variants = [self._variant(change, *tuning) for tuning in tunings for change in changes]
        order = np.concatenate([each.transmit_mhz for each in self.variants]).argsort(kind="stable")
        self.variant_of, self.channel_of = np.divmod(order, len(pairs_mhz[0]))
        self.transmit_mhz = self.by_option([each.transmit_mhz for each in self.variants])
        self.receive_mhz = self.by_option([each.receive_mhz for each in self.variants])

    def _variant(self, change: dict[str, Any], transmit_mhz: FloatArray, receive_mhz: FloatArray) -> Variant:
        kind: Any = KINDS[self.candidate.type]
        fields = {name: getattr(self.candidate, name) for name in kind.model_fields} | change | {"id": self.name}
        variant = Variant(made_of(kind, fields), transmit_mhz, receive_mhz, [])
        for part in variant.tuned(0).parts():
            tuning = (receive_mhz, transmit_mhz) if part.is_reversed else (transmit_mhz, receive_mhz)
            variant.proposals.append(Proposal(self.field, part, *tuning, has_id=self.candidate.id is not None))
        return variant

    def __len__(self) -> int:
        return len(self.variant_of)

    def by_option(self, by_variant: Sequence[Any]) -> Any:
        """From each variant's values on each channel."""
        return by_variant[0] if len(by_variant) == 1 else np.array(by_variant)[self.variant_of, self.channel_of]

    def tuned(self, option: int) -> Licence:
        return self.variants[int(self.variant_of[option])].tuned(int(self.channel_of[option]))

    def polarisation(self, option: int) -> Polarisation | None:
        return getattr(self.variants[self.variant_of[option]].licence, "polarisation", None)

    def check(self, model: PropagationModel) -> None:
        """Its stored antennas must have been resolved."""
        with within(self.field):
            for name in (name for option in sorted({0, len(self) - 1}) for name in self.tuned(option).missing()):
                path, _, remark = name.partition(" ")
                if remark.startswith("or"):
                    raise InputError(path, "A candidate needs a transmitter, a receiver or both.")
                raise InputError(path, remark.strip("()").capitalize() or "A candidate must give this")
        for proposal in proposals_of([self]):
            proposal.check(model)
        if isinstance(link := self.candidate, LinkCandidate):
            if model.outdoors("tx").outdoors("rx") != model:
                raise InputError("propagation", "A link's dishes are outdoors, so leave out the building.")
            if link.low_end and not self._chooses:
                warn_of_no_effect("low_end", "the link's frequencies are given")
            ends = self.variants[0].proposals
            if self._chooses and (
                silent := [at for at in ends if at.candidate.is_on_site and not at.candidate.transmitter]
            ):
                warn("one_way_link", f"{self.name} is taken as one-way: end {silent[0].candidate.role} sends nothing.")

    def settle(self, model: PropagationModel) -> None:
        """Point a link's dishes over the ground, and give its receivers their wanted levels."""
        for variant in self.variants if self.candidate.type == "link" else ():
            receivers = [each.candidate.receiver for each in variant.proposals]
            needs = [bool(at and at.criterion and at.criterion.needs_wanted and not at.wanted) for at in receivers]
            channels = range(len(variant.transmit_mhz) if any(needs) else 1)
            parts, refusals = settled_parts([variant.tuned(channel) for channel in channels], model)
            for reason in refusals.values():
                raise InputError(self.field, reason)
            for number, proposal in enumerate(variant.proposals):
                own: list[Any] = parts[number :: len(needs)]
                wanted_dbw = np.array([each.receiver.wanted.level_dbw for each in own]) if needs[number] else None
                proposal.settle(parts[number], wanted_dbw)
                if needs[number] and np.isneginf(proposal.permissible_dbw()).any():
                    cause = TOO_WEAK.partition(" ")[2].strip("()").capitalize()
                    raise InputError(f"{self.field}.{parts[number].role}.criterion", f"{cause}.")


def proposals_of(applicants: Sequence[Applicant]) -> list[Proposal]:
    return [proposal for each in applicants for variant in each.variants for proposal in variant.proposals]


def is_about_terrain(error: InputError) -> bool:
    return error.field.partition(".")[0] == "profile"
