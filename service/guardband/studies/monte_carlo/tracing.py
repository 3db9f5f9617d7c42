"""One trial, link by link. Its block is run again, and the figures are read from the engine's own arrays."""

from dataclasses import is_dataclass, replace
from typing import Any, NamedTuple, TypeVar

import numpy as np

from guardband.core.model import Model
from guardband.radio.budget.lines import InterferenceBudget, LinkBudget, finite_or_none
from guardband.radio.budget.rays import arctan2_deg
from guardband.radio.equipment.radios import ReceiverBase, TransmitterBase
from guardband.radio.units import to_db
from guardband.studies.monte_carlo.scenario import RandomWantedLink
from guardband.studies.monte_carlo.trials.engine import Engine
from guardband.studies.monte_carlo.trials.hops import Hop
from guardband.studies.monte_carlo.trials.populations import Tile
from guardband.studies.monte_carlo.trials.stations import Station
from guardband.studies.monte_carlo.trials.victims import DrawnVictim

DrawnT = TypeVar("DrawnT")


class TrialStation(Model):
    """Where a station was, and where it pointed, in one trial."""

    position_km: tuple[float, float]
    """East and north."""
    height_m: float
    """Above the ground."""
    azimuth_deg: float | None
    """Of the boresight. Null where the antenna needs no pointing, or turns to the other end of each path."""
    elevation_deg: float | None
    """Of the boresight, or null likewise."""
    beams_deg: list[tuple[float, float]] | None = None
    """Each steered beam's azimuth and downtilt from the panel's boresight. Null unless it steers."""


class TrialWantedBudget(LinkBudget):
    """The path loss is the sum of its three parts."""

    transmitter: TrialStation
    model_loss_db: float
    """The propagation model's, dB."""
    shadowing_loss_db: float
    """As drawn, with the model's own spread, dB. It may be negative."""
    fading_loss_db: float
    """As drawn, dB. It may be negative."""


class TrialInterferenceBudget(InterferenceBudget, TrialWantedBudget):
    """The power is what is left after power control."""

    population: int
    """Its position in `interferers`, from 0."""
    station: int
    """Within the population, from 0."""
    power_control_db: float
    """How far the power was turned down, dB."""


class TrialRecord(Model):
    """One trial, link by link."""

    trial: int
    """From 0. With the scenario and the seed, this is what `monte-carlo-trial` needs."""
    counted: bool
    """The wanted link works."""
    interfered: bool
    """The criterion is broken, or the receiver is blocked."""
    margin_db: float | None
    """The lesser of the criterion's and the blocking level's, dB. Null where it has no bound."""
    blocking_margin_db: float | None
    """dB. Null if the receiver has no blocking figure, or nothing reaches it."""
    interference_dbw: float | None
    """From all links after the rejection, plus any intermodulation, dBW. Null if there is none."""
    intermodulation_dbw: float | None
    """dBW. Null if there is none."""
    noise_dbw: float
    """dBW."""
    wanted_dbw: float | None
    """dBW. Null if no wanted signal was given."""
    victim: TrialStation
    victim_frequency_mhz: float
    """As drawn, MHz."""
    wanted_link: TrialWantedBudget | None
    """Null unless the wanted signal comes over a link."""
    active_links: int
    """The interferers that were transmitting."""
    links: list[TrialInterferenceBudget]
    """The strongest first: against the permissible interference or the blocking level, whichever each is nearer."""


class _Link(NamedTuple):
    rank: tuple[float, float]
    population: int
    station: int
    figures: Tile


def trace_trial(engine: Engine, seed: int, trial: int, links_shown: int) -> TrialRecord:
    index, column = divmod(trial, engine.block_trials)
    receiver, strongest, active = engine.victim.receiver, list[_Link](), 0

    def look_at(victim: DrawnVictim, population: int, tile: Tile) -> None:
        nonlocal active
        received_dbw, fdr_db, offset_khz = (
            np.broadcast_to(values, tile.shape)[:, column]
            for values in (tile.received_dbw, tile.fdr_db, tile.offset_khz)
        )
        active += len(rows := np.flatnonzero(received_dbw > -np.inf))
        limit_dbw = float(receiver.criterion.permissible_dbw(_cell(victim, 0, column).reception(receiver)))
        limit_dbw = limit_dbw if limit_dbw > -np.inf else receiver.noise_dbw
        harm_db = received_dbw - np.minimum(limit_dbw + fdr_db, receiver.blocking_limit_dbw(offset_khz))
        for row in rows[np.lexsort((-received_dbw[rows], -harm_db[rows]))[:links_shown]].tolist():
            rank = -float(harm_db[row]), -float(received_dbw[row])
            if len(strongest) < links_shown or rank < strongest[links_shown - 1].rank:
                strongest.append(_Link(rank, population, tile.first_station + row, _cell(tile, row, column)))
        strongest.sort(key=lambda link: link.rank)
        del strongest[links_shown:]

    block = engine.run(seed, index, watch=look_at)
    victim, products, overload = _cell(block.victim, 0, column), block.intermodulation_watts, block.overload
    return TrialRecord(
        trial=trial,
        counted=bool(block.is_counted[column]),
        interfered=bool(block.is_interfered[column]),
        margin_db=finite_or_none(block.margin_db[column]),
        blocking_margin_db=None if overload is None else finite_or_none(-to_db(overload[column])),
        interference_dbw=finite_or_none(block.interference_dbw[column]),
        intermodulation_dbw=None if products is None else finite_or_none(to_db(products[column])),
        noise_dbw=receiver.noise_dbw,
        wanted_dbw=None if victim.wanted_dbw is None else float(victim.wanted_dbw),
        victim=_described(victim.station),
        victim_frequency_mhz=float(victim.frequency_mhz),
        wanted_link=_wanted_budget(engine, victim),
        active_links=active,
        links=[_interference_budget(engine, link) for link in strongest],
    )


def _cell(drawn: DrawnT, row: int, column: int) -> DrawnT:
    """The same structure, with each array replaced by its number for one station in one trial."""
    found: Any = drawn
    if isinstance(drawn, np.ndarray):
        cells = np.atleast_2d(drawn)
        found = cells[min(row, cells.shape[0] - 1), min(column, cells.shape[1] - 1)].item()
    elif isinstance(drawn, tuple) and hasattr(drawn, "_make"):
        found = drawn._make(_cell(part, row, column) for part in drawn)
    elif isinstance(drawn, tuple):
        found = tuple(_cell(part, row, column) for part in drawn)
    elif is_dataclass(drawn) and not isinstance(drawn, type):
        found = replace(drawn, **{name: _cell(part, row, column) for name, part in vars(drawn).items()})
    return found  # type: ignore[no-any-return]


def _described(station: Station) -> TrialStation:
    spot, azimuth, elevation = station.spot, station.azimuth, station.elevation
    return TrialStation(
        position_km=(float(spot.anchor_km[0] + spot.east), float(spot.anchor_km[1] + spot.north)),
        height_m=float(station.height_m),
        azimuth_deg=None if azimuth is None else float(arctan2_deg(*azimuth)) % 360,
        elevation_deg=None if elevation is None else float(arctan2_deg(*elevation)),
        beams_deg=[beam.angles_deg for beam in station.beams] or None,
    )


def _budget_fields(hop: Hop, power_dbw: Any, transmitter: TransmitterBase, receiver: ReceiverBase) -> dict[str, Any]:
    span = hop.receiver.spot.span_to(hop.transmitter.spot)
    outwards = hop.transmitter.ray_along(span.reversed(), hop.receiver, hop.elevations.tx_deg)
    back = hop.receiver.ray_along(span, hop.transmitter, hop.elevations.rx_deg)
    return {
        "transmitter": _described(hop.transmitter),
        "frequency_mhz": hop.frequency_mhz,
        "distance_km": span.ground_km2**0.5,
        "tx_height_m": hop.transmitter.height_m,
        "rx_height_m": hop.receiver.height_m,
        "tx_azimuth_deg": outwards.azimuth_deg % 360,
        "tx_elevation_deg": outwards.elevation_deg,
        "rx_azimuth_deg": back.azimuth_deg % 360,
        "rx_elevation_deg": back.elevation_deg,
        "power_dbw": power_dbw,
        "tx_feeder_loss_db": transmitter.feeder_loss_db,
        "tx_gain_dbi": hop.tx_gain_dbi,
        "eirp_dbw": power_dbw - transmitter.feeder_loss_db + hop.tx_gain_dbi,
        "model_loss_db": hop.model_loss_db,
        "shadowing_loss_db": 0 - hop.shadowing_gain_db,
        "fading_loss_db": 0 - hop.fading_gain_db,
        "path_loss_db": hop.model_loss_db - hop.shadowing_gain_db - hop.fading_gain_db,
        "rx_gain_dbi": hop.rx_gain_dbi,
        "polarisation_loss_db": 0.0 if receiver.measures_flux else transmitter.polarisation_loss_db,
        "rx_feeder_loss_db": receiver.feeder_loss_db,
    }


def _wanted_budget(engine: Engine, victim: DrawnVictim) -> TrialWantedBudget | None:
    receiver = engine.victim.receiver
    if victim.wanted_hop is None or not isinstance(receiver.wanted, RandomWantedLink):
        return None
    figures = _budget_fields(victim.wanted_hop, victim.wanted_power_dbw, receiver.wanted.transmitter, receiver)
    return TrialWantedBudget.model_validate(figures | {"received_dbw": victim.wanted_dbw})


def _interference_budget(engine: Engine, link: _Link) -> TrialInterferenceBudget:
    tile, receiver = link.figures, engine.victim.receiver
    transmitter = engine.scenario.interferers[link.population].transmitter
    return TrialInterferenceBudget(
        **_budget_fields(tile.hop, tile.power_dbw - tile.power_control_db, transmitter, receiver),
        population=link.population,
        station=link.station,
        power_control_db=float(tile.power_control_db),
        received_dbw=float(tile.received_dbw),
        offset_khz=float(tile.offset_khz),
        fdr_db=finite_or_none(tile.fdr_db),
        interference_dbw=finite_or_none(tile.interference_dbw),
        blocking_level_dbw=finite_or_none(receiver.blocking_limit_dbw(tile.offset_khz)),
    )
