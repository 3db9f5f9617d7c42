"""The parts that both assignment studies' results share."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, TypeAlias

import numpy as np

from guardband.core.model import Model
from guardband.licences.station import Part, Role
from guardband.radio.budget.lines import InterferenceBudget, finite_or_none
from guardband.studies.assignment.limits import Limits
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.assignment.request import CullingBounds, Direction

Verdict: TypeAlias = Literal["pass", "fail", "undetermined"]


class PathFinding(Model):
    """One transmitter's interference at one receiver, line by line."""

    station_id: str
    """The other licence."""
    station_part: Role | None = None
    """Its end, or its base or its mobiles. Null for a station."""
    candidate_part: Role | None = None
    """The same of the candidate."""
    time_percent: float | None = None
    """Of the receiver's short-term criterion, where this is that check, %."""
    direction: Direction
    """`incoming` is into the candidate's receiver, and `outgoing` from its transmitter."""
    margin_db: float
    """How far this interference alone could rise, dB. Negative for a conflict."""
    mechanism: Literal["criterion", "blocking"]
    """The check with the smaller margin."""
    permissible_interference_dbw: float
    """The most that meets the receiver's criterion, dBW."""
    room_db: float = 0
    """In a cumulative study, the share of the limit that other transmitters leave, dB. It is in the margin."""
    probability: float | None = None
    """Where the victim is a mobile system, the share of cases in which this interference alone breaks the check."""
    acceptable_probability: float | None = None
    """The share that the victim tolerates. Null unless it is a mobile system."""
    relief_db: float | None = None
    """What a mobile system's wanted signal and its tolerated share add to the budget's worst case, dB. It is in the
    margin."""
    station_distance_km: float
    """Between the two stations' positions, km."""
    budget: InterferenceBudget
    """In a protected area, at the worst distance and height."""


class UnassessedStation(Model):
    """A neighbour that could not be assessed, in one direction or both. Its interference was only bounded."""

    station_id: str
    """The neighbour's id."""
    missing: list[str]
    """The fields that it lacks."""
    refusals: list[str]
    """Why an antenna pattern or the propagation model does not apply to it."""
    distance_km: float | None
    """From the nearest candidate, km. Null if its position is unknown."""
    transmit_mhz: float | None
    """Null if unknown, or if it has no transmitter."""
    receive_mhz: float | None
    """Null if unknown, or if it has no receiver."""


class NeighbourSearch(Model):
    """Which stations the verdict rests on."""

    source: Literal["request", "register"]
    """Where the neighbours came from."""
    register_revision: int | None
    """The state of the register that was searched."""
    reserved_ids: list[str]
    """The neighbours that were live reservations, or earlier items of a batch that is first come, first served."""
    replaced_ids: list[str]
    """Neighbours left out because a candidate has their id."""
    neighbours: int
    """Stations in use during a candidate's period, and not culled."""
    clearance_db: float | None
    """Every culled station has a greater margin than this, and no margin is reported as higher. Null: no culling."""
    bounds: CullingBounds | None
    """Null where there was no culling."""


class PartName(NamedTuple):
    id: str
    role: Role | None


def explain(pairs: Pairs, own: Part, others: Sequence[Part | PartName], direction: Direction) -> list[PathFinding]:
    """Each row, with both radios on their own frequencies. Every row must couple."""
    tx, rx, equipment_table, rows = pairs.tx, pairs.rx, pairs.equipment_table, np.arange(len(others))
    coupling = pairs.coupling(rows, tx.frequency_mhz[:, None])
    limits = Limits(
        equipment_table, tx, rx, tx.frequency_mhz[:, None], rx.frequency_mhz[:, None], rx.permissible_dbw[:, None]
    )
    losses, probe_db = coupling.losses, limits.probe_gain_db
    terms = coupling.terms._replace(rx_gain_dbi=coupling.terms.rx_gain_dbi + probe_db)
    budget = {name: np.asarray(line)[:, 0] for name, line in terms.lines(coupling.path_loss_db).items()}
    margins_db = limits.margins_db(rows, coupling.levels)[..., 0]
    rejection = limits.rejection_db(rows, coupling.levels)[:, 0]
    lines = {
        "frequency_mhz": tx.frequency_mhz,
        "distance_km": losses.distance_km[:, 0],
        "tx_height_m": losses.tx_height_m[:, 0],
        "rx_height_m": losses.rx_height_m[:, 0],
        "tx_azimuth_deg": pairs.paths.tx_azimuth_deg,
        "tx_elevation_deg": losses.tx_elevation_deg[:, 0],
        "rx_azimuth_deg": pairs.paths.rx_azimuth_deg,
        "rx_elevation_deg": losses.rx_elevation_deg[:, 0],
        **budget,
        "offset_khz": limits.offsets_khz[:, 0],
        "fdr_db": rejection,
        "interference_dbw": budget["received_dbw"] - rejection,
        "blocking_level_dbw": np.full(len(rows), np.inf) if limits.blocking_dbw is None else limits.blocking_dbw[:, 0],
    }
    relief_db = np.zeros(margins_db.shape) + coupling.terms.received_dbw(coupling.path_loss_db)[:, 0]
    relief_db -= coupling.levels.received_dbw[:, 0]
    relief_db[0] += np.ravel(limits.headroom_db(rows, coupling.levels))

    def odds(row: int) -> dict[str, Any]:
        if not pairs.spread.is_judged[row]:
            return {}
        check = int(margins_db[:, row].argmin())
        worst_dbw = float(budget["received_dbw"][row] - np.broadcast_to(probe_db, (len(rows), 1))[row, 0])
        found = pairs.spread.odds(row, worst_dbw)
        return {
            "probability": found
            and found[check].share_over(worst_dbw + margins_db[check, row] - relief_db[check, row]),
            "acceptable_probability": equipment_table.items[rx.service[row]].system.acceptable_probability,
            "relief_db": relief_db[check, row],
        }

    return [
        PathFinding(
            station_id=other.id,
            station_part=other.role,
            candidate_part=own.role,
            time_percent=rx.time_percent[row] or None,
            direction=direction,
            margin_db=margins_db[:, row].min(),
            mechanism="blocking" if margins_db[:, row].argmin() else "criterion",
            permissible_interference_dbw=rx.permissible_dbw[row],
            **odds(row),
            station_distance_km=pairs.paths.apart_km[row],
            room_db=(rx.criterion_room_db, rx.blocking_room_db)[margins_db[:, row].argmin()][row],
            budget=InterferenceBudget.model_validate({name: finite_or_none(line[row]) for name, line in lines.items()}),
        )
        for row, other in enumerate(others)
    ]
