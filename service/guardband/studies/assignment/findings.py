"""The parts that both assignment studies' results share."""

from collections.abc import Sequence
from typing import Any, Literal, NamedTuple, Self, TypeAlias

import numpy as np

from guardband.core.model import Model
from guardband.licences.station import Part, Role
from guardband.numerics.arrays import Rows
from guardband.radio.budget.level import BudgetTerms
from guardband.radio.budget.lines import InterferenceBudget, finite_or_none
from guardband.studies.assignment.limits import Limits
from guardband.studies.assignment.paths.pairs import Coupling, Pairs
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


class Workings(NamedTuple):
    """Of paths with both radios on their own frequencies."""

    pairs: Pairs
    limits: Limits
    rows: Rows
    """Of those two."""
    coupling: Coupling
    """Of those rows."""

    @classmethod
    def of(cls, pairs: Pairs) -> Self:
        """Every row must couple."""
        tx, rx, rows = pairs.tx, pairs.rx, np.arange(len(pairs.tx))
        coupling = pairs.coupling(rows, tx.frequency_mhz[:, None])
        tuning = tx.frequency_mhz[:, None], rx.frequency_mhz[:, None], rx.permissible_dbw[:, None]
        return cls(pairs, Limits(pairs.equipment_table, tx, rx, *tuning), rows, coupling)


def explain(
    workings: Workings, chosen: Rows, own: Part, others: Sequence[Part | PartName], direction: Direction
) -> list[PathFinding]:
    """`chosen` are places among the workings' rows, one for each of the others."""
    pairs, limits, rows, coupling = workings
    tx, rx, rows, losses, levels = pairs.tx, pairs.rx, rows[chosen], coupling.losses, coupling.levels.at(chosen)
    probe_db = np.broadcast_to(limits.probe_gain_db, (len(rx), 1))[rows]
    terms = BudgetTerms(*(np.asarray(each)[chosen] for each in coupling.terms))
    loss_db = coupling.path_loss_db[chosen]
    budget_lines = terms._replace(rx_gain_dbi=terms.rx_gain_dbi + probe_db).lines(loss_db)
    budget = {name: np.asarray(line)[:, 0] for name, line in budget_lines.items()}
    margins_db = limits.margins_db(rows, levels)[..., 0]
    rejection = limits.rejection_db(rows, levels)[:, 0]
    lines = {
        "frequency_mhz": tx.frequency_mhz[rows],
        "distance_km": losses.distance_km[chosen, 0],
        "tx_height_m": losses.tx_height_m[chosen, 0],
        "rx_height_m": losses.rx_height_m[chosen, 0],
        "tx_azimuth_deg": pairs.paths.tx_azimuth_deg[rows],
        "tx_elevation_deg": losses.tx_elevation_deg[chosen, 0],
        "rx_azimuth_deg": pairs.paths.rx_azimuth_deg[rows],
        "rx_elevation_deg": losses.rx_elevation_deg[chosen, 0],
        **budget,
        "offset_khz": limits.offsets_khz[rows, 0],
        "fdr_db": rejection,
        "interference_dbw": budget["received_dbw"] - rejection,
        "blocking_level_dbw": np.full(len(rows), np.inf)
        if limits.blocking_dbw is None
        else limits.blocking_dbw[rows, 0],
    }
    relief_db = np.zeros(margins_db.shape) + terms.received_dbw(loss_db)[:, 0]
    relief_db -= levels.received_dbw[:, 0]
    relief_db[0] += np.ravel(limits.headroom_db(rows, levels))
    checks = margins_db.argmin(axis=0).tolist()

    def odds(at: int, row: int) -> dict[str, Any]:
        if not pairs.spread.is_judged[row]:
            return {}
        check, worst_dbw = checks[at], float(budget["received_dbw"][at] - probe_db[at, 0])
        limit_dbw = worst_dbw + margins_db[check, at] - relief_db[check, at]
        return {
            "probability": pairs.spread.probability(row, worst_dbw, limit_dbw, less_headroom=not check),
            "acceptable_probability": pairs.equipment_table.items[rx.service[row]].system.acceptable_probability,
            "relief_db": relief_db[check, at],
        }

    budgets = np.array(list(lines.values())).T.tolist()
    return [
        PathFinding(
            station_id=other.id,
            station_part=other.role,
            candidate_part=own.role,
            time_percent=rx.time_percent[row] or None,
            direction=direction,
            margin_db=margins_db[checks[at], at],
            mechanism="blocking" if checks[at] else "criterion",
            permissible_interference_dbw=rx.permissible_dbw[row],
            **odds(at, row),
            station_distance_km=pairs.paths.apart_km[row],
            room_db=(rx.criterion_room_db, rx.blocking_room_db)[checks[at]][row],
            budget=InterferenceBudget.model_validate(dict(zip(lines, map(finite_or_none, budgets[at]), strict=True))),
        )
        for at, (row, other) in enumerate(zip(rows.tolist(), others, strict=True))
    ]
