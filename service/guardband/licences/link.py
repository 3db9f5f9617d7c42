"""A fixed link: two ends that point at each other."""

from typing import Annotated, Any, Literal, Self, TypeAlias

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import BandwidthKhz, FrequencyMhz, HeightM, LossDb, Model, PowerDbw
from guardband.licences.channel_plans import ChannelPlan, find_plan
from guardband.licences.station import Part, XpdDb
from guardband.licences.station_radios import StationReceiver, StationTransmitter, made_of
from guardband.licences.terms import Identified, Named, Polarisation, Terms
from guardband.radio.antennas import Antenna
from guardband.radio.budget.wanted import WantedLevel
from guardband.radio.equipment.criteria import Criterion
from guardband.radio.equipment.figures import (
    BlockingLevelDbw,
    BlockingPoints,
    Designation,
    EmissionShape,
    NoiseFigureDb,
    NoiseTemperatureK,
    SelectivityShape,
    check_designator,
    check_noise,
    check_overload_figures,
)
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.spectra.designator import parse_designator

EndName: TypeAlias = Literal["a", "b"]
FAR_END: dict[EndName, EndName] = {"a": "b", "b": "a"}
SHORTEST_KM, LONGEST_KM = 0.001, 1000.0
_SAME_MHZ = 5e-4  # lists round to the kilohertz


class LinkShortTerm(Model):
    """A second limit, for the rare times when the interference is enhanced."""

    time_percent: Annotated[float, Field(ge=0.001, le=50)]
    """The interference may be over the limit for this share of the time, %."""
    criterion: Criterion
    """The limit."""


class LinkFigures(Model):
    bandwidth_khz: BandwidthKhz | None = None
    """Of its transmitter and its receiver, kHz. It may be left out where there is an emission designator."""
    emission_designator: Designation = None
    height_m: HeightM | None = None
    """Of the antenna, above the ground, m."""
    antenna: Antenna | None = None
    """It points at the far end."""
    xpd_db: XpdDb = None
    feeder_loss_db: LossDb | None = None
    """Between the radio and its antenna, each way, dB. 0 if left out."""
    power_dbw: PowerDbw | None = None
    """The whole emission's power at the transmitter's output, dBW. With both polarisations, their sum."""
    emission: EmissionShape = None
    noise_figure_db: NoiseFigureDb | None = None
    """dB. Not needed for a criterion on C/I."""
    noise_temperature_k: NoiseTemperatureK = None
    selectivity: SelectivityShape = None
    criterion: Criterion | None = None
    """How much interference its receiver can bear, at the study's own percentage of time."""
    short_term: LinkShortTerm | None = None
    """It must hold as well."""
    wanted: WantedLevel | None = None
    """For a criterion on C/I or C/(N+I). If left out, it comes from the link's own budget."""
    blocking_level_dbw: BlockingLevelDbw = None
    blocking_points_khz_dbw: BlockingPoints = None


_SENT = [name for name in LinkFigures.model_fields if name in StationTransmitter.model_fields]
_RECEIVED = [name for name in LinkFigures.model_fields if name in StationReceiver.model_fields]


class LinkEnd(LinkFigures):
    """A figure that is left out is the link's."""

    position: Position | None = None
    """On WGS84."""
    frequency_mhz: FrequencyMhz | None = None
    """The centre frequency that this end sends, MHz. A one-way link leaves out that of the end that only listens."""


class LinkTag(Model):
    type: Literal["link"]


class _Ends(Model):
    a: LinkEnd
    """One end."""
    b: LinkEnd
    """The other."""
    polarisation: Polarisation | None = None
    """If unknown, it gives no discrimination. For a candidate of `frequency-assignment`, the study then chooses."""
    plan: Annotated[str, Field(max_length=100)] | None = None
    """The name of its channel plan. Its frequencies and its bandwidth must then fit that."""


class LinkBase(Terms, LinkFigures, _Ends, Named):
    antenna_places = ("", "a", "b")

    @model_validator(mode="after")
    def _check_ends(self) -> Self:
        check_noise(self.noise_figure_db, self.noise_temperature_k, is_needed=False)
        for name in FAR_END:
            end = self.end(name)
            with within(name):
                check_noise(end.noise_figure_db, end.noise_temperature_k, is_needed=False)
                check_designator(end.emission_designator, end.bandwidth_khz)
                check_overload_figures(end, "wanted")
                for field, criterion in ("criterion", end.criterion), ("short_term.criterion", _second(end)):
                    if criterion is not None and criterion.type == "power_flux_density":
                        raise InputError(field, "A link's receiver is protected by a level, not by a flux.")
        if self.plan is not None:
            self._check_plan(find_plan(self.plan))
        if (length_km := self.length_km) is not None and not SHORTEST_KM <= length_km <= LONGEST_KM:
            apart = "at one point" if length_km < SHORTEST_KM else f"{length_km:,.0f} km apart"
            raise InputError("b.position", f"The two ends are {apart}. A link is 1 m to {LONGEST_KM:,.0f} km long.")
        return self

    def _check_plan(self, plan: ChannelPlan) -> None:
        self.check_width(1000 * plan.width_mhz)
        low_mhz, far_mhz = np.array(plan.low_mhz), None
        pairs_mhz = np.array([[*low_mhz, *(low_mhz + plan.duplex_mhz)], [*(low_mhz + plan.duplex_mhz), *low_mhz]])
        for name in FAR_END:
            if (own_mhz := getattr(self, name).frequency_mhz) is not None:
                nearest_mhz, partner_mhz = pairs_mhz[:, np.abs(pairs_mhz[0] - own_mhz).argmin()]
                if abs(own_mhz - (right_mhz := far_mhz or nearest_mhz)) > _SAME_MHZ:
                    right = "the partner of end a's is" if far_mhz else "the nearest channel is"
                    raise InputError(f"{name}.frequency_mhz", f"In the plan {plan.name}, {right} {right_mhz:.12g} MHz.")
                far_mhz = partner_mhz

    def check_width(self, channel_khz: float) -> None:
        for name in FAR_END:
            end = self.end(name)
            designator = end.emission_designator
            width_khz = end.bandwidth_khz or (parse_designator(designator).bandwidth_khz if designator else 0)
            if width_khz > channel_khz * (1 + 1e-9):
                figure = "bandwidth_khz" if end.bandwidth_khz else "emission_designator"
                field = f"{name}.{figure}" if getattr(getattr(self, name), figure) else figure
                raise InputError(field, f"{width_khz:g} kHz is wider than the channel, {channel_khz:g} kHz.")

    @property
    def length_km(self) -> float | None:
        here, there = self.a.position, self.b.position
        return None if here is None or there is None else float(here.geodesic_to(there).distance_km)

    def end(self, name: EndName) -> LinkEnd:
        """With the link's figures in place of those that it leaves out."""
        end, common = self.a if name == "a" else self.b, vars(self)
        if end.noise_figure_db is not None or end.noise_temperature_k is not None:  # two ways to give one figure
            common = common | {"noise_figure_db": None, "noise_temperature_k": None}
        return end.model_copy(
            update={key: common[key] for key, own in vars(end).items() if own is None and key in common}
        )

    def sends(self, name: EndName) -> bool:
        """With neither frequency known, both ends may."""
        own, far = (getattr(self, each).frequency_mhz for each in (name, FAR_END[name]))
        return own is not None or far is None

    def tuned(self, transmit_mhz: float, receive_mhz: float) -> Self:
        """By what end `a` sends and receives. Without frequencies, an end sends unless it alone has no power."""
        senders = [name for name in FAR_END if getattr(self, name).frequency_mhz is not None]
        senders = senders or [name for name in FAR_END if self.end(name).power_dbw is not None] or list(FAR_END)
        sent_mhz = {"a": transmit_mhz, "b": receive_mhz}
        return self.model_copy(
            update={name: getattr(self, name).model_copy(update={"frequency_mhz": sent_mhz[name]}) for name in senders}
        )

    def parts(self, ground_m: tuple[float, float] | None = (0.0, 0.0)) -> list[Part]:
        """Each end, and again as a receiver alone where it has a short-term criterion.

        `ground_m` is under `a` and `b`. If that, a height or a position is unknown, the pointing is left open.
        """
        ends, parts = {name: self.end(name) for name in FAR_END}, []
        for (name, end), pointing in zip(ends.items(), _pointings(ends["a"], ends["b"], ground_m), strict=True):
            figures = vars(end) | {"feeder_loss_db": end.feeder_loss_db or 0.0}
            sent = {key: figures[key] for key in _SENT} | pointing | {"frequency_mhz": end.frequency_mhz}
            heard = {key: figures[key] for key in _RECEIVED} | pointing
            receiver = made_of(StationReceiver, heard | {"frequency_mhz": ends[FAR_END[name]].frequency_mhz})
            part = Part.of(
                self,
                name,
                position=end.position,
                polarisation=self.polarisation,
                xpd_db=end.xpd_db,
                transmitter=made_of(StationTransmitter, sent) if self.sends(name) else None,
                receiver=receiver if self.sends(FAR_END[name]) else None,
            )
            parts.append(part)
            if part.receiver is not None and (rare := end.short_term) is not None:
                limits = {"criterion": rare.criterion, "blocking_level_dbw": None, "blocking_points_khz_dbw": None}
                again = {"transmitter": None, "receiver": receiver.model_copy(update=limits)}
                parts.append(part.model_copy(update=again | {"time_percent": rare.time_percent}))
        return parts

    def missing(self) -> list[str]:
        """The fields that keep it, or a part of it, from being assessed."""
        names = []
        for part in self.parts():
            for path in part.missing():
                side, _, name = path.rpartition(".")
                is_far = (side, name) == ("receiver", "frequency_mhz")
                if name != "wanted":  # whatever its own budget lacks is listed anyway
                    names.append(f"{FAR_END[part.role] if is_far else part.role}.{name}")  # type: ignore[index]
        return list(dict.fromkeys(names))


class Link(LinkBase, Identified, LinkTag):
    """Two ends that point at each other. Figures common to both may be given once. What is unknown may be left out."""


def _second(end: LinkEnd) -> Criterion | None:
    return None if end.short_term is None else end.short_term.criterion


def _pointings(a: LinkEnd, b: LinkEnd, ground_m: tuple[float, float] | None) -> list[dict[str, Any]]:
    if a.position is None or b.position is None or a.height_m is None or b.height_m is None or ground_m is None:
        return [{}, {}]
    distance_km, *azimuths_deg = a.position.geodesic_to(b.position)
    heights_m = a.height_m + ground_m[0], b.height_m + ground_m[1]
    return [
        {"azimuth_deg": float(azimuth_deg), "elevation_deg": float(elevation_angle_deg(distance_km, *own_m))}
        for azimuth_deg, own_m in zip(azimuths_deg, (heights_m, heights_m[::-1]), strict=True)
    ]
