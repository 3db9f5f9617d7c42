"""The one sum that takes a transmitter's power to a receiver's input."""

from typing import NamedTuple

import numpy as np

from guardband.numerics.arrays import FloatArray, Floats


class BudgetTerms(NamedTuple):
    """All but the path loss, in dBW, dBi and dB. The fields broadcast together, and are named as in a result."""

    power_dbw: Floats
    tx_feeder_loss_db: Floats
    tx_gain_dbi: Floats
    rx_gain_dbi: Floats
    polarisation_loss_db: Floats
    rx_feeder_loss_db: Floats

    @property
    def eirp_dbw(self) -> FloatArray:
        """Equivalent isotropically radiated power towards the receiver, dBW."""
        return np.asarray(self.power_dbw - self.tx_feeder_loss_db + self.tx_gain_dbi)

    def received_dbw(self, path_loss_db: Floats) -> FloatArray:
        """The level at the receiver's input, before its selectivity, dBW."""
        return np.asarray(
            self.eirp_dbw - path_loss_db + self.rx_gain_dbi - self.polarisation_loss_db - self.rx_feeder_loss_db
        )

    def lines(self, path_loss_db: Floats) -> dict[str, Floats]:
        """Every term and both levels, by the names of `LinkBudget`."""
        levels = {"eirp_dbw": self.eirp_dbw, "received_dbw": self.received_dbw(path_loss_db)}
        return self._asdict() | {"path_loss_db": path_loss_db} | levels
