"""What every Monte Carlo study is given: a victim, its wanted signal, and populations of interferers."""

from typing import Annotated, Literal, Self

from pydantic import Field, model_validator

from guardband.core.errors import InputError, within
from guardband.core.model import (
    AzimuthDeg,
    DistanceKm,
    ElevationDeg,
    FrequencyMhz,
    HeightM,
    LossDb,
    Model,
    PowerDbw,
    Probability,
)
from guardband.radio.antennas import Antenna
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.m2101 import M2101Antenna
from guardband.radio.budget.wanted import WantedFieldStrength, WantedLevel
from guardband.radio.equipment.radios import ReceiverBase, TransmitterBase
from guardband.radio.equipment.satellite_pointing import SatelliteLongitudeDeg
from guardband.radio.fading import Fading, NoFading
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation import Propagation
from guardband.radio.sampling.distributions import Distribution, DistributionLaw, Quantity
from guardband.radio.sampling.placements import HexGridPlacement, Placement, PointPlacement

MAX_POPULATIONS = 1000
MAX_STATIONS = 10_000_000
MAX_TRIALS = 10**10
MAX_BEAMS = 16
DEFAULT_TRIALS = 100_000
FIELD_RANGES = {
    "height_m": (0.0, 5e7),
    "azimuth_deg": (-3600.0, 3600.0),
    "elevation_deg": (-90.0, 90.0),
    "power_dbw": (-300.0, 150.0),
    "frequency_mhz": (0.003, 3e6),
}

Trials = Annotated[int, Field(ge=1, le=MAX_TRIALS)]


class ScanLimits(Model):
    """How far a beam can be steered from the panel's boresight. For a user beyond a limit, the beam stops at it."""

    max_azimuth_deg: Annotated[float, Field(ge=0, le=90)] = 90
    """To either side, degrees."""
    min_downtilt_deg: ElevationDeg = -90
    """Degrees under the panel's boresight: the highest beam."""
    max_downtilt_deg: ElevationDeg = 90
    """Degrees under the panel's boresight: the lowest beam."""

    @model_validator(mode="after")
    def _check_order(self) -> Self:
        if self.max_downtilt_deg < self.min_downtilt_deg:
            raise InputError("max_downtilt_deg", f"It is under min_downtilt_deg, {self.min_downtilt_deg:g}.")
        return self


class RandomMounting(Model):
    """A station's partner is the other end of its own link: the wanted transmitter, or an interferer's receiver."""

    height_m: HeightM | Distribution
    """Of the antenna, above the ground, m."""
    azimuth_deg: AzimuthDeg | Distribution | None = None
    """Of the boresight, clockwise from north, or from the sector's at the site of a grid. If left out, the antenna
    faces along its sector, or else its partner, or else turns to the other end of each path."""
    elevation_deg: ElevationDeg | Distribution | None = None
    """Of the boresight, positive upwards. If left out: level where an azimuth or a sector is given, or
    for an omnidirectional antenna with a partner; else as for the azimuth."""
    tracks_partner: bool = False
    """The antenna follows its partner, and the azimuth and the elevation are errors from that direction."""
    satellite_longitude_deg: SatelliteLongitudeDeg = None
    steers_beam: bool = False
    """An `m2101` panel stays as it is pointed, and steers its beam to its partner in each trial."""
    scan_limits: ScanLimits | None = None
    """Of a steered beam. If left out, it reaches all that is ahead of the panel."""

    @model_validator(mode="after")
    def _check_pointing(self) -> Self:
        if self.satellite_longitude_deg is not None:
            for name in "azimuth_deg", "elevation_deg", "tracks_partner", "steers_beam":
                if (value := getattr(self, name)) is not None and value is not False:
                    raise InputError(name, "Give this or satellite_longitude_deg, not both.")
        if not self.steers_beam:
            if self.scan_limits is not None:
                raise InputError("scan_limits", "These limit a steered beam. Set steers_beam.")
            return self
        if not isinstance(antenna := getattr(self, "antenna", None), M2101Antenna):
            raise InputError("steers_beam", "Only an m2101 antenna has a beam to steer.")
        if self.tracks_partner:
            raise InputError("tracks_partner", "Give this or steers_beam: one turns the panel, the other the beam.")
        for name in "beam_azimuth_deg", "beam_downtilt_deg":
            if getattr(antenna, name):
                raise InputError(f"antenna.{name}", "steers_beam sets this in each trial. Leave it out.")
        return self

    def laws(self, owner: str = "") -> dict[str, Quantity]:
        """Each quantity that is given, with any distribution kept within its field's range."""
        found: dict[str, Quantity] = {}
        for name, allowed in FIELD_RANGES.items():
            if isinstance(value := getattr(self, name, None), DistributionLaw):
                with within(name):
                    found[name] = value.kept_within(*allowed, f"{owner}.{name}")
            elif value is not None:
                found[name] = float(value)
        return found


class RandomTransmitter(RandomMounting, TransmitterBase):
    """A transmitter whose power, height, pointing and frequency may be drawn anew for each station and trial."""

    power_dbw: PowerDbw | Distribution
    """The whole emission's power at the transmitter's output, before any power control, dBW."""
    frequency_mhz: FrequencyMhz | Distribution
    """The centre of the emission, MHz."""
    beams: Annotated[int, Field(ge=1, le=MAX_BEAMS)] = 1
    """With `steers_beam`: how many users are served at once. Each has a beam and an equal share of the power."""

    @model_validator(mode="after")
    def _check_beams(self) -> Self:
        if self.beams > 1 and not self.steers_beam:
            raise InputError("beams", "Only a panel that steers has several beams. Set steers_beam.")
        return self


class RandomWantedTransmitter(RandomMounting, TransmitterBase):
    """The victim's own transmitter. All of its power counts: no rejection is applied."""

    power_dbw: PowerDbw | Distribution
    """At the transmitter's output, dBW."""
    frequency_mhz: FrequencyMhz | Distribution | None = None
    """MHz. It follows the receiver's if it is left out or is the same distribution."""


class RandomChannel(Model):
    propagation: Propagation
    """The model of the path loss."""
    fading: Fading = NoFading()
    """Fast fading, drawn anew for each link and trial."""


class RandomWantedLink(RandomChannel):
    """A transmitter and its path to the victim."""

    type: Literal["link"] = "link"
    transmitter: RandomWantedTransmitter
    placement: Placement | None = None
    """It may be left out where the victim is on a grid: it is then at the other end of the victim's sector."""
    placed_from: Literal["origin", "victim"] = "origin"
    """What the placement's coordinates are measured from."""


class RandomReceiver(RandomMounting, ReceiverBase):
    """A receiver whose height, pointing and frequency may be drawn anew for each trial."""

    frequency_mhz: FrequencyMhz | Distribution
    """What it is tuned to, MHz."""
    wanted: Annotated[WantedLevel | WantedFieldStrength | RandomWantedLink, Field(discriminator="type")] | None = None
    """Needed for a criterion on C/I or C/(N+I)."""

    @model_validator(mode="after")
    def _check_wanted(self) -> Self:
        self.require_wanted(self.wanted)
        if self.wanted is not None and self.measures_flux:
            raise InputError("wanted", "A power flux density limit protects a site, so it takes no wanted signal.")
        return self


class RandomVictim(Model):
    """The receiver whose interference is counted, and where it is."""

    receiver: RandomReceiver
    placement: Placement = PointPlacement(at_km=(0, 0))
    """On a grid, it takes a sector at random."""

    @model_validator(mode="after")
    def _check_partner(self) -> Self:
        if isinstance(link := self.receiver.wanted, RandomWantedLink):
            with within("receiver", "wanted"):
                _check_partner_placement(link.placement, link.placed_from, self.placement)
        elif self.receiver.tracks_partner:
            raise InputError("receiver.tracks_partner", "There is no wanted link to track.")
        elif self.receiver.steers_beam:
            raise InputError("receiver.steers_beam", "There is no wanted link to steer to.")
        return self


class PowerControl(Model):
    """The power falls by `compensation` times the excess of the own receiver's level over the target."""

    target_dbw: PowerDbw
    """At the own receiver's input, with shadowing but not fast fading, dBW."""
    range_db: Annotated[float, Field(ge=0, le=200)]
    """The most by which the power falls, dB."""
    step_db: Annotated[float, Field(ge=0.001, le=200)] | None = None
    """The fall is rounded down to whole steps, dB. If null, it is continuous."""
    compensation: Annotated[float, Field(ge=0, le=1)] = 1
    """Under 1 for fractional power control."""


class OwnReceiver(RandomMounting):
    """What each interferer is transmitting to. Its antenna, feeder and propagation serve the power control."""

    placement: Placement | None = None
    """It may be left out where the interferers are on a grid: it is then at the other end of each one's sector."""
    placed_from: Literal["origin", "transmitter"] = "origin"
    """What the placement's coordinates are measured from."""
    antenna: Antenna = FixedAntenna(gain_dbi=0)
    """Its gain in each direction."""
    feeder_loss_db: LossDb = 0
    """dB."""
    propagation: Propagation | None = None
    """The population's, if left out."""
    power_control: PowerControl | None = None
    """Without it, each interferer sends its full power."""


class Population(RandomChannel):
    """Interferers of one kind. Its propagation and fading are on their paths to the victim."""

    name: Annotated[str, Field(min_length=1, max_length=100)] | None = None
    """For the result."""
    count: Annotated[int, Field(ge=0, le=MAX_STATIONS)] | None = None
    """If this and the density are left out: 1, or one in each sector of a grid. On a grid, a multiple of that."""
    density_per_km2: Annotated[float, Field(ge=0, le=1e9)] | None = None
    """In place of a count. The number in each trial is then a Poisson draw."""
    activity_factor: Annotated[float, Field(ge=0, le=1)] = 1
    """The probability, 0 to 1, that a station is transmitting in a trial."""
    network_load: Probability = 1
    """The share of the stations, 0 to 1, that have traffic in a trial. It multiplies the activity factor."""
    tdd_share: Probability = 1
    """The share of the TDD frame, 0 to 1, in which these stations transmit, at their full power."""
    tdd_phase: Literal["downlink", "uplink", "unsynchronised"] = "downlink"
    """Each trial is one instant of a frame that all populations share: the downlink fills its start and the uplink its
    end. Unsynchronised stations each have a frame of their own."""
    transmitter: RandomTransmitter
    placement: Placement
    """Where its interferers are drawn."""
    placed_from: Literal["origin", "victim"] = "origin"
    """What the placement's coordinates are measured from."""
    exclusion_km: DistanceKm = 0
    """No station transmits from nearer to the victim, along the ground. One of a count spread over an area is placed
    again; one of a density, or on a fixed point, is left out."""
    receiver: OwnReceiver | None = None
    """For pointing and power control."""
    terrain_grid_m: Annotated[float, Field(ge=1, le=100_000)] | None = None
    """Between the places at which losses over terrain are worked out, m. If left out, a hundredth of the width of the
    placement that moves, and at least 30."""

    @model_validator(mode="after")
    def _check_numbers(self) -> Self:
        if self.density_per_km2 is not None:
            if self.count is not None:
                raise InputError("density_per_km2", "Give this or count, not both.")
            if not self.placement.area_km2:
                raise InputError("density_per_km2", "The placement has no area. Give a count.")
            if self.stations > MAX_STATIONS:
                message = f"This gives {self.stations:.3g} stations; the limit is {MAX_STATIONS:,}."
                raise InputError("density_per_km2", message)
        elif isinstance(grid := self.placement, HexGridPlacement) and self.stations % grid.sector_count:
            message = f"The grid has {grid.sector_count} sectors. Give a multiple of that, or nothing for one in each."
            raise InputError("count", message)
        if self.receiver is not None:
            with within("receiver"):
                _check_partner_placement(self.receiver.placement, self.receiver.placed_from, self.placement)
        elif self.transmitter.tracks_partner:
            raise InputError("transmitter.tracks_partner", "The population has no receiver to track.")
        elif self.transmitter.steers_beam:
            raise InputError("transmitter.steers_beam", "The population has no receiver to steer to.")
        if self.transmitter.beams > 1 and self.receiver is not None and self.receiver.power_control is not None:
            raise InputError("receiver.power_control", "Several beams share the power equally. Give one beam for this.")
        return self

    @property
    def activity(self) -> float:
        """The probability that a station transmits, of what is drawn for each by itself."""
        own_share = self.tdd_share if self.tdd_phase == "unsynchronised" else 1
        return self.activity_factor * self.network_load * own_share

    @property
    def stations(self) -> float:
        """Transmitting or not. The mean, for a density."""
        if self.density_per_km2 is not None:
            return self.density_per_km2 * self.placement.area_km2
        if self.count is not None:
            return self.count
        return self.placement.sector_count if isinstance(self.placement, HexGridPlacement) else 1

    @property
    def is_dealt_to_sectors(self) -> bool:
        return isinstance(self.placement, HexGridPlacement) and self.density_per_km2 is None


class RandomScenario(Model):
    victim: RandomVictim
    interferers: Annotated[list[Population], Field(min_length=1, max_length=MAX_POPULATIONS)]
    """The populations, each drawn afresh in every trial."""
    origin: Position | None = None
    """Puts the plane on the Earth: each point lies at its distance and bearing from here. Terrain and
    `satellite_longitude_deg` need it."""

    def population_name(self, index: int) -> str:
        return self.interferers[index].name or f"interferers.{index}"


def _check_partner_placement(placement: Placement | None, placed_from: str, of_other_end: Placement) -> None:
    if placement is None and not isinstance(of_other_end, HexGridPlacement):
        raise InputError("placement", "Give a placement. Only a station on a grid has a place for its partner.")
    if placement is None and placed_from != "origin":
        raise InputError("placed_from", "There is no placement to measure.")
