"""One direction of a mobile system's own link: where it works, and how much more than the least it bears there."""

import math
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from guardband.core.errors import InputError
from guardband.licences.mobile_system import MobileSystemBase, SystemPart
from guardband.numerics.arrays import FloatArray, Mask
from guardband.radio.equipment.criteria import Reception
from guardband.radio.equipment.figures import receiver_noise_dbw
from guardband.radio.propagation.base import PropagationModel
from guardband.studies.assignment.mobiles.histogram import Histogram
from guardband.studies.assignment.mobiles.levels import End, SpreadPaths
from guardband.studies.assignment.mobiles.places import Area, Places

LEAST_PLACES, MOST_PLACES = 2**13, 2**18
LEAST_PROBABILITY = 0.001
"""A smaller share is taken as 0."""
_PLACES_IN_TAIL = 400
_CLOSEST_KM = 0.01
_MUTED_DB = 100.0  # under the weakest level, so that it adds nothing
_MOST_NOISE_FIGURE_DB = 20.0
_USUAL_RATIO_DB = 12.0  # of carrier to noise, for a receiver whose criterion gives none


class Service:
    """A system's base or its mobiles. Those of one licence and role are equal, however they are tuned."""

    def __init__(self, part: SystemPart) -> None:
        self.part = part
        self.system: MobileSystemBase = part.licence
        self.is_mobile = part.role == "mobiles"
        share = self.system.acceptable_probability
        self.share = share if share >= LEAST_PROBABILITY else 0.0

    def __hash__(self) -> int:
        return hash((id(self.system), self.is_mobile))

    def __eq__(self, other: object) -> bool:
        return isinstance(other, Service) and other.system is self.system and other.is_mobile == self.is_mobile

    @cached_property
    def area(self) -> Area:
        return Area(self.system)

    @cached_property
    def partner(self) -> "Service":
        """The other end of the system's link."""
        part = self.system.parts()[0 if self.is_mobile else 1]
        assert isinstance(part, SystemPart)
        return Service(part)

    @property
    def least_count(self) -> int:
        """Of places, so that enough of them fall in the tolerated share."""
        count = 1 << math.ceil(math.log2(_PLACES_IN_TAIL / (self.share or 1)))
        return min(max(count, LEAST_PLACES), MOST_PLACES)

    @cached_property
    def needs_link(self) -> bool:
        receiver: Any = self.part.receiver
        return self.part.hears_own_link or getattr(receiver, "sensitivity_dbw", None) is not None

    @cached_property
    def noise_doubt_db(self) -> float:
        """How much higher the sensitivity may be, where it rests on an unknown noise."""
        receiver: Any = self.part.receiver
        if not self.part.hears_own_link or receiver.has_noise or receiver.sensitivity_dbw is not None:
            return 0.0
        return receiver_noise_dbw(1, _MOST_NOISE_FIGURE_DB, None) - receiver_noise_dbw(1, None, None)

    @cached_property
    def _radios(self) -> tuple[Any, Any]:
        """The transmitter and the receiver of the link."""
        sender = self.partner.part
        if sender.missing_from("transmitter") or self.system.reach_km is None:
            raise InputError("", f"The wanted level of {self.part.id!r} needs its own transmitter and its area.")
        assert sender.transmitter
        assert self.part.receiver
        return sender.transmitter.equipment(), self.part.receiver.equipment()

    def _ends(self, places: Places) -> list[End]:
        here = self.system.position
        assert here
        return [
            End(
                here.latitude_deg,
                here.longitude_deg,
                radio.height_m,
                radio.antenna,
                np.nan if radio.azimuth_deg is None else radio.azimuth_deg,
                0.0 if roams else radio.pointing_elevation_deg or 0.0,  # upright, unless it is said to be tilted
                places if roams else None,
            )
            for radio, roams in zip(self._radios, (not self.is_mobile, self.is_mobile), strict=True)
        ]

    @cached_property
    def is_pointed(self) -> bool:
        """If the base's antenna is not, nothing says where the link works."""
        return not self.needs_link or self.base_is_pointed

    @cached_property
    def base_is_pointed(self) -> bool:
        return self._ends(np.zeros(0, complex))[not self.is_mobile].has_known_gain

    def wanted_dbw(self, model: PropagationModel, places: Places, frequency_mhz: float) -> FloatArray:
        """At the receiver's input, with the mobile at each place."""
        tx, rx = self._radios
        source, listener = self._ends(places)
        loss_db = SpreadPaths(model, source, listener, _CLOSEST_KM).coupling_loss_db(frequency_mhz, is_wanted=True)
        return np.asarray(tx.power_dbw - tx.feeder_loss_db - rx.feeder_loss_db - loss_db)

    @cached_property
    def working_dbw(self) -> tuple[float, float]:
        """The link does not work under the first level, whatever the criterion, and may need the second."""
        rx: Any = self.part.receiver
        noisy_db = None if rx.has_noise or rx.sensitivity_dbw is not None else _MOST_NOISE_FIGURE_DB
        noise_dbw = receiver_noise_dbw(rx.width_khz, noisy_db or rx.noise_figure_db, rx.noise_temperature_k)
        levels_dbw = noise_dbw, rx.sensitivity_dbw, getattr(rx.wanted, "level_dbw", None)
        least_dbw, criterion = float(max(each for each in levels_dbw if each is not None)), rx.criterion
        ratio_db = criterion.threshold + criterion.safety_factor_db if criterion.needs_wanted else _USUAL_RATIO_DB
        return least_dbw, max(least_dbw, noise_dbw + ratio_db)

    def headroom_db(self, wanted_dbw: FloatArray, frequency_mhz: float) -> FloatArray:
        """For each wanted level, the permissible interference over the receiver's least. NaN if not covered."""
        _, rx = self._radios
        least_dbw = rx.wanted.level_dbw if self.part.hears_own_link else rx.sensitivity_dbw
        is_covered = wanted_dbw >= least_dbw
        if not self.part.hears_own_link:
            return np.where(is_covered, 0, np.nan)
        here_dbw, edge_dbw = (
            rx.criterion.permissible_dbw(Reception(frequency_mhz=frequency_mhz, noise_dbw=rx.noise_dbw, wanted_dbw=at))
            for at in (np.maximum(wanted_dbw, least_dbw), least_dbw)
        )
        return np.where(is_covered, here_dbw - edge_dbw, np.nan)


class Crowd(NamedTuple):
    """A part of a source's area in which all its mobiles may be. P(harm | there) = P(harm and there) / P(there)."""

    part: float
    """P(there). 0 if it is unknown."""
    is_there: Mask | None = None
    """By place. Without it, harm from anywhere counts, which gives a bound."""

    def alone(self, levels_dbw: FloatArray) -> FloatArray:
        """The levels from each place, with those from elsewhere muted."""
        if self.is_there is None:
            return levels_dbw
        return np.where(self.is_there, levels_dbw, levels_dbw.min() - _MUTED_DB)


class Coverage:
    """A service on one frequency, at so many places."""

    def __init__(
        self, service: Service, model: PropagationModel, frequency_mhz: float, count: int, wanted_dbw: FloatArray | None
    ) -> None:
        """`wanted_dbw` is None where the service needs no link."""
        self._service, self._model, self._frequency_mhz = service, model, frequency_mhz
        self._headroom_db = np.zeros(count, np.float32)
        if wanted_dbw is not None:
            self._headroom_db[:] = service.headroom_db(wanted_dbw, frequency_mhz)
        self._is_covered = ~np.isnan(self._headroom_db)
        self.covered_count = int(self._is_covered.sum())
        self.sure_count = self.covered_count
        """Covered even if the receiver's noise, where that is unknown, is at its most."""
        if service.noise_doubt_db:
            self.sure_count = int((self._headroom_db >= service.noise_doubt_db).sum())

    @cached_property
    def _own(self) -> Histogram:
        return Histogram.of(-self._headroom_db[self._is_covered])

    def suffered(self, levels_dbw: FloatArray | Histogram, *, less_headroom: bool) -> Histogram:
        """In the covered cases. An array has a level for each place, and a histogram is independent of the place."""
        if isinstance(levels_dbw, Histogram):
            return levels_dbw.plus(self._own) if less_headroom else levels_dbw
        return Histogram.of((levels_dbw - self._headroom_db if less_headroom else levels_dbw)[self._is_covered])

    @cached_property
    def least_headroom_db(self) -> float:
        """None is claimed where a place that was not tried may be at the sensitivity."""
        service = self._service
        if not service.part.hears_own_link or self._model.terrain_step_km is not None:
            return 0.0
        rim_dbw = service.wanted_dbw(self._model, service.area.rim(), self._frequency_mhz)
        rim_db = service.headroom_db(rim_dbw, self._frequency_mhz)
        return float(np.nan_to_num(np.append(rim_db, self._headroom_db).min()))
