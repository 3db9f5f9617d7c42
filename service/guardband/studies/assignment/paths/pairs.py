"""From transmitters to receivers, row by row: the greatest gains, the least path loss, and the level received."""

from dataclasses import dataclass, replace

import numpy as np

from guardband.core.errors import InputError
from guardband.numerics.arrays import FloatArray, Mask, Rows
from guardband.numerics.frequency_sweep import swept
from guardband.radio.antennas.base import AntennaPattern
from guardband.radio.antennas.fixed import FixedAntenna
from guardband.radio.antennas.greatest_gain import greatest_gain_dbi
from guardband.radio.budget.level import BudgetTerms
from guardband.radio.equipment.criteria import power_sum_dbw
from guardband.radio.geometry.directions import Directions, Interval
from guardband.radio.units import MEAN_EARTH_RADIUS_KM
from guardband.studies.assignment.limits import Levels
from guardband.studies.assignment.mobiles.spread import Spread
from guardband.studies.assignment.paths.path_losses import Losses, PathLosses
from guardband.studies.assignment.radios import EquipmentTable, Radios, groups
from guardband.studies.assignment.request import Assessment, Direction
from guardband.studies.assignment.sifting import sift

_FEW_VALUES = 8000


@dataclass(frozen=True)
class Coupling:
    """For each row and frequency."""

    losses: Losses
    path_loss_db: FloatArray
    """With the least coupling loss allowed for."""
    terms: BudgetTerms
    levels: Levels


class Pairs:
    def __init__(
        self, request: Assessment, direction: Direction | None, equipment_table: EquipmentTable, tx: Radios, rx: Radios
    ) -> None:
        model = request.propagation_for(direction)
        self._request, self.equipment_table, self.tx, self.rx = request, equipment_table, tx, rx
        self.paths = PathLosses(request, model, tx, rx, equipment_table.recent_losses)
        self._pattern_refusals: dict[int, str] = {}
        is_summed = request.is_cumulative or (request.is_aggregate and direction != "outgoing")
        self.spread = Spread(request, model, equipment_table, (tx, rx), is_summed=is_summed)
        if model.terrain_step_km is not None:
            self.paths.leave_bounded(self.spread.is_integrated())

    @property
    def refusals(self) -> dict[int, str]:
        """By row, why a model did not apply to a path that was asked about. Its level is then only a bound."""
        return self.spread.refusals | self._pattern_refusals | self.paths.refusals

    @property
    def is_unassessed(self) -> Mask:
        is_unassessed = self.tx.is_incomplete | self.rx.is_incomplete
        is_unassessed[list(self.refusals)] = True
        return np.asarray(is_unassessed)

    def _terms(self, rows: Rows, tx_gain_dbi: FloatArray, rx_gain_dbi: FloatArray) -> BudgetTerms:
        tx, rx, at = self.tx, self.rx, (rows, None)
        return BudgetTerms(
            power_dbw=tx.power_dbw[at],
            tx_feeder_loss_db=tx.feeder_loss_db[at],
            tx_gain_dbi=tx_gain_dbi,
            rx_gain_dbi=rx_gain_dbi,
            polarisation_loss_db=np.where(rx.measures_flux[at], 0.0, tx.polarisation_loss_db[at]),
            rx_feeder_loss_db=rx.feeder_loss_db[at],
        )

    def most_dbw(self, rows: Rows, frequency_mhz: FloatArray) -> FloatArray:
        """A bound on the level that costs little: both peak gains, and the model's least loss."""
        peaks_dbi = np.empty((2, len(rows), 1))
        for peak_dbi, antennas in zip(peaks_dbi, (self.tx.antenna[rows], self.rx.antenna[rows]), strict=True):
            for alike in groups(antennas):
                antenna = self.equipment_table.items[antennas[alike[0]]]
                peak_dbi[alike] = antenna.peak_gain_dbi(frequency_mhz[alike].max())
        loss_db = self.paths.bound_db(rows, frequency_mhz)
        loss_db = np.where(self.paths.shares_mast[rows, None], 0, loss_db)
        return self._terms(rows, *peaks_dbi).received_dbw(loss_db)

    def swept(self, rows: Rows, frequencies_mhz: FloatArray) -> Levels:
        """With the transmitters on each of the rising frequencies."""
        model = self._request.propagation  # over terrain, all a path's frequencies share one reading
        is_cheap = model.terrain_step_km is not None or model.estimate_seconds(_FEW_VALUES) < 0.02
        few = _FEW_VALUES if is_cheap and not (self.tx.roams | self.rx.roams)[rows].any() else 0
        received_dbw = swept(lambda some, at: self._worst(some, at).levels.received_dbw, rows, frequencies_mhz, few)
        if not self.tx.two_patterns[rows].any():
            return self._over_areas(rows, frequencies_mhz, Levels(received_dbw))

        def unwanted_gain_db(some: Rows, at_mhz: FloatArray) -> FloatArray:
            gain_db = self._worst(some, at_mhz).levels.unwanted_gain_db
            return np.zeros(at_mhz.shape) if gain_db is None else gain_db

        worst = Levels(received_dbw, swept(unwanted_gain_db, rows, frequencies_mhz))
        return self._over_areas(rows, frequencies_mhz, worst)

    def _over_areas(self, rows: Rows, frequency_mhz: FloatArray, worst: Levels) -> Levels:
        """A mobile system is spared the worst cases, up to the share that it tolerates."""
        if not self.spread.is_judged[rows].any():
            return worst
        each_mhz = np.broadcast_to(frequency_mhz, worst.received_dbw.shape)
        received_dbw, headroom_db = self.spread.levels(rows, each_mhz, worst.received_dbw, self.refusals.keys())
        return Levels(received_dbw, worst.unwanted_gain_db, headroom_db)

    def coupling(self, rows: Rows, frequency_mhz: FloatArray) -> Coupling:
        """`frequency_mhz` has a row for each of `rows`. The losses and the terms are those of the worst case."""
        worst = self._worst(rows, frequency_mhz)
        return replace(worst, levels=self._over_areas(rows, frequency_mhz, worst.levels))

    def _worst(self, rows: Rows, frequency_mhz: FloatArray) -> Coupling:
        losses, paths, tx, rx = self.paths.least(rows, frequency_mhz), self.paths, self.tx, self.rx
        from_tx = _directions(
            rows, paths, paths.tx_azimuth_deg, rx, Interval(losses.tx_lowest_deg, losses.tx_highest_deg)
        )
        from_rx = _directions(
            rows, paths, paths.rx_azimuth_deg, tx, Interval(losses.rx_lowest_deg, losses.rx_highest_deg)
        )
        tx_gain_dbi = self._gain_dbi(rows, tx, tx.antenna[rows], from_tx, frequency_mhz)
        rx_gain_dbi = self._gain_dbi(rows, rx, rx.antenna[rows], from_rx, frequency_mhz)
        terms, mutual_dbi = self._terms(rows, tx_gain_dbi, rx_gain_dbi), tx_gain_dbi + rx_gain_dbi
        if len(crossed := np.flatnonzero((tx.polarisation * rx.polarisation < 0)[rows] & ~paths.shares_mast[rows])):
            tx_cross_dbi, rx_cross_dbi = (
                self._cross_polar_dbi(rows[crossed], own, towards.part(crossed), frequency_mhz[crossed], gain[crossed])
                for own, towards, gain in ((tx, from_tx, tx_gain_dbi), (rx, from_rx, rx_gain_dbi))
            )
            leaked_dbi = power_sum_dbw(tx_gain_dbi[crossed] + rx_cross_dbi, tx_cross_dbi + rx_gain_dbi[crossed])
            mutual_dbi[crossed] = np.minimum(mutual_dbi[crossed], leaked_dbi)
            mismatch_db = np.maximum(terms.polarisation_loss_db, tx_gain_dbi + rx_gain_dbi - mutual_dbi)
            terms = terms._replace(polarisation_loss_db=mismatch_db)
        loss_db = self._coupled_loss_db(rows, losses.loss_db, mutual_dbi)
        received_dbw = terms.received_dbw(loss_db)
        if np.isnan(received_dbw).any():  # it would compare as "no conflict"
            raise FloatingPointError("a path's loss or gain is not a number")
        unwanted_gain_db = None
        if tx.two_patterns[rows].any():
            numbers, which = np.unique(tx.antenna[rows], return_inverse=True)
            others = [
                self.equipment_table.number(self.equipment_table.items[each].for_unwanted_emission) or each
                for each in numbers
            ]
            gain_dbi = self._gain_dbi(rows, tx, np.array(others)[which], from_tx, frequency_mhz)
            unwanted_gain_db = (
                gain_dbi - self._coupled_loss_db(rows, losses.loss_db, gain_dbi + rx_gain_dbi) - tx_gain_dbi + loss_db
            )
        return Coupling(losses, loss_db, terms, Levels(received_dbw, unwanted_gain_db))

    def _coupled_loss_db(self, rows: Rows, loss_db: FloatArray, gains_dbi: FloatArray) -> FloatArray:
        if (shares_mast := self.paths.shares_mast[rows, None]).any():
            loss_db = np.where(shares_mast, self._request.shared_mast.isolation_db + gains_dbi, loss_db)
        least_db = self._request.min_coupling_loss_db
        return loss_db if least_db is None else np.maximum(loss_db, least_db + gains_dbi)

    def _cross_polar_dbi(
        self, rows: Rows, own: Radios, towards: Directions, frequency_mhz: FloatArray, gain_dbi: FloatArray
    ) -> FloatArray:
        """By its envelope. Without one, it is `xpd_db` under the peak, and no more than the co-polar gain."""
        table, cross_dbi = self.equipment_table, gain_dbi.copy()
        for alike in groups(own.antenna[rows]):
            antenna: AntennaPattern = table.items[own.antenna[rows[alike[0]]]]
            if antenna.cross_polar is None:
                peak_dbi = antenna.peak_gain_dbi(float(frequency_mhz[alike].max()))
                cross_dbi[alike] = np.minimum(gain_dbi[alike], peak_dbi - own.xpd_db[rows[alike], None])
            else:
                envelopes = np.full(len(alike), table.number(antenna.cross_polar))
                cross_dbi[alike] = self._gain_dbi(
                    rows[alike], own, envelopes, towards.part(alike), frequency_mhz[alike]
                )
        return cross_dbi

    def _gain_dbi(
        self, rows: Rows, own: Radios, antennas: Rows, towards: Directions, frequency_mhz: FloatArray
    ) -> FloatArray:
        """The most that each antenna has in those directions: its peak, if it roams or its pattern does not apply."""
        gain_dbi = np.empty(frequency_mhz.shape)
        for alike in groups(antennas):
            antenna: AntennaPattern = self.equipment_table.items[antennas[alike[0]]]
            gain_dbi[alike] = antenna.peak_gain_dbi(float(frequency_mhz[alike].max()))
            if isinstance(antenna, FixedAntenna):
                continue

            def work_out(some: Rows, antenna: AntennaPattern = antenna) -> None:
                antenna.check(frequency_mhz[some])
                some = some[~own.roams[rows[some]]]
                pointing_deg = own.azimuth_deg[rows[some], None], own.tilt_deg[rows[some], None]
                gain_dbi[some] = greatest_gain_dbi(antenna, towards.part(some), *pointing_deg, frequency_mhz[some])

            def refuse(at: int, error: InputError) -> None:
                self._pattern_refusals[int(rows[at])] = str(error)

            sift(alike, work_out, refuse)
        return gain_dbi


def _directions(
    rows: Rows, paths: PathLosses, azimuth_deg: FloatArray, other: Radios, rays_deg: Interval
) -> Directions:
    """To anywhere that the other end may be."""
    if not other.radius_km.any():
        return Directions(Interval.around(azimuth_deg[rows, None], np.zeros((len(rows), 1))), rays_deg)
    sine = other.radius_km[rows] / np.maximum(paths.apart_km[rows], 1e-9)
    # On a sphere a disc subtends more than on a plane: sin(r/R)/sin(d/R).
    arc = np.minimum(paths.apart_km[rows] / MEAN_EARTH_RADIUS_KM, 3.1)
    sine = np.where(sine < 1, np.sin(np.minimum(sine, 1) * arc) / np.sin(np.maximum(arc, 1e-12)), 1)
    aside_deg = np.where(sine < 1, np.degrees(np.arcsin(np.minimum(sine, 1))), 180)
    return Directions(Interval.around(azimuth_deg[rows, None], aside_deg[:, None]), rays_deg)
