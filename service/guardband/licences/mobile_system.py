"""A land mobile system: a base, its mobiles, and the area that they work in."""

from typing import Annotated, Any, Literal, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model, PowerDbw
from guardband.core.validation import faults_of, validate
from guardband.licences.station import SIDES, Part, ProtectedRadius
from guardband.licences.station_radios import StationReceiver, StationTransmitter
from guardband.licences.terms import Identified, Named, Terms
from guardband.radio.budget.wanted import WantedLevel
from guardband.radio.equipment.figures import receiver_noise_dbw
from guardband.radio.geometry.geodesy import Position, geodesic
from guardband.radio.sampling.placements.polygon import PolygonPlacement

MAX_SERVICE_RADIUS_KM = 500.0
MAX_VERTICES = 1000
USUAL_PROBABILITY = 0.05
_LEAST_SPARE_DB = 0.05  # over the level at which noise alone breaks C/(N+I), so that some interference is permissible


class SystemReceiver(StationReceiver):
    """Without `wanted`, its wanted level comes from the system's own link."""

    sensitivity_dbw: PowerDbw | None = None
    """Places where the system's own link gives less do not count, dBW. If left out, it is the noise under a C/I
    criterion, and the level at which noise alone breaks a C/(N+I) criterion."""

    def least_wanted_dbw(self) -> float | None:
        """At the edge of coverage, where it bears least. None unless its criterion weighs the system's own link."""
        criterion, width_khz = self.criterion, self.width_khz
        if self.wanted or criterion is None or not criterion.needs_wanted or width_khz is None:
            return None
        noise_dbw = receiver_noise_dbw(width_khz, self.noise_figure_db, self.noise_temperature_k)
        if criterion.type == "c_over_i":  # a negative ratio is a spread signal's, which works under the noise
            return noise_dbw + min(criterion.threshold, 0) if self.sensitivity_dbw is None else self.sensitivity_dbw
        least_dbw = noise_dbw + criterion.threshold + criterion.safety_factor_db + _LEAST_SPARE_DB
        return least_dbw if self.sensitivity_dbw is None else max(least_dbw, self.sensitivity_dbw)


class SystemPart(Part):
    hears_own_link: bool = False
    """Its receiver's `wanted` is only the least that counts, so its permissible interference is a bound."""
    band_mhz: tuple[float, float] | None = None
    """A candidate's lowest and highest receive frequency."""


class SystemRadios(Model):
    """A transmitter and a receiver."""

    transmitter: StationTransmitter | None = None
    """Null where they do not transmit, as pagers do not."""
    receiver: SystemReceiver | None = None
    """Null where they do not receive."""


class MobileSystemTag(Model):
    type: Literal["mobile_system"]


class _System(Model):
    position: Position | None = None
    """Of the base, on WGS84."""
    base: SystemRadios
    """Its two frequencies are the system's. In a simplex system they are one."""
    mobiles: SystemRadios
    """One of them. They listen on the base's transmit frequency, and send on its receive frequency."""
    service_radius_km: Annotated[float, Field(gt=0, le=MAX_SERVICE_RADIUS_KM)] | None = None
    """The mobiles are within this distance of the base, km."""
    service_polygon: Annotated[list[Position], Field(min_length=3, max_length=MAX_VERTICES)] | None = None
    """In place of a radius: the corners of the area, in order."""
    acceptable_probability: Annotated[float, Field(ge=0, le=0.5)] = USUAL_PROBABILITY
    """The share of cases in which it tolerates interference (ITU-R SM.1271). 0 is the worst case."""


class MobileSystemBase(Terms, _System, Named):
    antenna_places = ("base.transmitter", "base.receiver", "mobiles.transmitter", "mobiles.receiver")

    @model_validator(mode="after")
    def _check_system(self) -> Self:
        if self.service_radius_km is not None and self.service_polygon is not None:
            raise InputError("service_polygon", "Give this or service_radius_km, not both.")
        if (self.reach_km or 0) > MAX_SERVICE_RADIUS_KM:
            raise InputError("service_polygon", f"It must lie within {MAX_SERVICE_RADIUS_KM:g} km of the base.")
        try:
            self.polygon_km()
        except InputError as error:
            raise InputError("service_polygon", f"It must be a simple polygon: {faults_of(error)[0].message}") from None
        for side, other in SIDES, SIDES[::-1]:
            own, partner = getattr(self.mobiles, side), getattr(self.base, other)
            if own and own.frequency_mhz not in (None, partner and partner.frequency_mhz):
                raise InputError(f"mobiles.{side}.frequency_mhz", f"Leave it out: it is base.{other}.frequency_mhz.")
        return self

    @property
    def reach_km(self) -> float | None:
        """No mobile is further from the base."""
        if self.service_polygon is None or self.position is None:
            return self.service_radius_km
        corners = np.array([(each.latitude_deg, each.longitude_deg) for each in self.service_polygon]).T
        return float(geodesic(self.position.latitude_deg, self.position.longitude_deg, *corners).distance_km.max())

    def polygon_km(self) -> PolygonPlacement | None:
        """On the azimuthal equidistant map round the base, where its sides are straight."""
        if self.service_polygon is None:
            return None
        origin = self.position or self.service_polygon[0]
        corners = np.array([(each.latitude_deg, each.longitude_deg) for each in self.service_polygon]).T
        distance_km, azimuth_deg, _ = geodesic(origin.latitude_deg, origin.longitude_deg, *corners)
        east, north = distance_km * np.sin(np.radians(azimuth_deg)), distance_km * np.cos(np.radians(azimuth_deg))
        return validate(PolygonPlacement, {"vertices_km": np.column_stack([east, north]).tolist()})

    def tuned(self, transmit_mhz: float, receive_mhz: float) -> Self:
        """By what the base sends and receives."""

        def on(radios: SystemRadios, *frequencies_mhz: float | None) -> SystemRadios:
            given = ((side, getattr(radios, side), at) for side, at in zip(SIDES, frequencies_mhz, strict=True))
            return radios.model_copy(
                update={side: own.model_copy(update={"frequency_mhz": at}) for side, own, at in given if own}
            )

        base, mobiles = on(self.base, transmit_mhz, receive_mhz), on(self.mobiles, None, None)
        return self.model_copy(update={"base": base, "mobiles": mobiles})

    def parts(self) -> list[Part]:
        """The base, and one mobile that may be anywhere in reach. A radio of the base implies its partner."""
        base, mobiles = dict(self.base), dict[str, Any]()
        for side, other, kind in ("transmitter", "receiver", StationTransmitter), (*SIDES[::-1], SystemReceiver):
            own, partner = getattr(self.mobiles, side), getattr(self.base, other)
            if own or partner:
                mobiles[side] = (own or kind()).model_copy(update={"frequency_mhz": partner and partner.frequency_mhz})
                base[other] = partner or (SystemReceiver() if other == "receiver" else StationTransmitter())
        area = ProtectedRadius(radius_km=self.reach_km or MAX_SERVICE_RADIUS_KM, transmitter_roams=True)
        position = self.position if self.reach_km else None  # an unknown area may be anywhere
        for radios in base, mobiles:
            if (receiver := radios.get("receiver")) and (least_dbw := receiver.least_wanted_dbw()) is not None:
                wanted = WantedLevel.model_construct(level_dbw=least_dbw)
                radios.update(receiver=receiver.model_copy(update={"wanted": wanted}), hears_own_link=True)
        return [
            SystemPart.of(self, "base", position=self.position, **base),
            SystemPart.of(self, "mobiles", position=position, protection=area, **mobiles),
        ]

    def missing(self) -> list[str]:
        """The fields that keep it, or a part of it, from being assessed."""
        names = [] if self.position else ["position"]
        if self.service_radius_km is None and self.service_polygon is None:
            names.append("service_radius_km")
        for part in self.parts():
            # The wanted level comes from the system's own link, and the mobiles' frequencies from the base.
            derived = ("position", ".wanted", *[".frequency_mhz"] * (part.role == "mobiles"))
            names += [f"{part.role}.{name}" for name in part.missing() if not name.endswith(derived)]
        return names


class MobileSystem(MobileSystemBase, Identified, MobileSystemTag):
    """A base, its mobiles and their service area. Whatever is unknown may be left out."""
