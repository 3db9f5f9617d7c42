"""What both M.1641 studies take, and the mobile's C/I budget."""

from collections.abc import Sequence
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model, RatioDb
from guardband.core.notices import Method, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.antennas import haps as haps_pattern
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.propagation import free_space
from guardband.radio.units import from_db, to_db
from guardband.radio.validity import warn_outside
from guardband.studies.haps.networks import CellularNetwork, HapsNetwork
from guardband.studies.presentation import CurvePlot, Mark, Series, Table

MAX_TIERS = 50
BAND_MHZ = (1885, 2170)
HATA_RANGE_KM = (1, 20)
LOW_ELEVATION_DEG = 15

METHODS = (
    Method(
        name="ITU-R M.1641",
        edition="M.1641-1 (03/2006)",
        readings=(
            "The whole calculation is an interpretation, not checked against the Recommendation's equations. It was "
            "chosen among 420 variants by its fit to Tables 2 to 4, and has no fitted constant.",
            "The ground is flat, and the mobile is on the edge of its cell, facing the platform.",
            "The text puts C/I without the platform near −8 dB; this layout gives +1.7 dB for its example.",
        ),
    ),
    haps_pattern.METHOD,
    free_space.METHOD,
)
LIMITS = (
    f"Up to {MAX_TIERS} tiers of cells in each network.",
    f"Made for {BAND_MHZ[0]} to {BAND_MHZ[1]} MHz, cellular cells of {HATA_RANGE_KM[0]} to {HATA_RANGE_KM[1]} km and a "
    f"platform at least {LOW_ELEVATION_DEG}° above the horizon; beyond these it answers with a warning.",
)
EXAMPLE = {
    "frequency_mhz": 1950,
    "tiers": 5,
    "cellular": {"cell_radius_km": 1, "users_per_cell": 50, "power_per_user_mw": 100, "voice_activity": 0.375},
    "haps": {
        "altitude_km": 20,
        "coverage_radius_km": 55,
        "cell_radius_km": 2,
        "users_per_cell": 50,
        "power_per_user_mw": 10,
        "voice_activity": 0.375,
    },
}


class HapsBudget(Model):
    """The mobile's budget. Each list has an entry for each of `separations_km`."""

    separations_km: list[float]
    """From the edge of the platform's coverage to the mobile, km."""
    c_over_i_db: list[float]
    """With both networks' interference, dB."""
    carrier_dbw: float
    """The wanted signal, dBW."""
    cellular_interference_dbw: float
    """From the mobile's own network, dBW."""
    c_over_i_without_haps_db: float
    """The carrier over the cellular interference alone, dB."""
    haps_beams: int
    """The beams counted: those of the tiers asked for whose cells are centred inside the coverage."""
    haps_elevation_deg: list[float]
    """Of the platform, seen from the mobile, degrees."""
    haps_eirp_dbw: list[float]
    """Of all the beams together, towards the mobile, dBW."""
    haps_loss_db: list[float]
    """In free space, dB."""
    haps_interference_dbw: list[float]
    """The e.i.r.p. less the loss, dBW."""

    def table(self) -> Table:
        columns = ["haps_elevation_deg", "haps_eirp_dbw", "haps_loss_db", "haps_interference_dbw"]
        varying = zip(self.separations_km, self.c_over_i_db, *(getattr(self, name) for name in columns), strict=True)
        return Table(
            "Budget at the mobile",
            ["separation_km", "c_over_i_db", *columns, "cellular_interference_dbw", "carrier_dbw"],
            [[*row, self.cellular_interference_dbw, self.carrier_dbw] for row in varying],
        )

    def plot(self, x_marks: Sequence[Mark] = (), y_marks: Sequence[Mark] = ()) -> CurvePlot:
        order = np.argsort(self.separations_km)
        axis = np.take(self.separations_km, order).tolist()
        platform_only_db = self.carrier_dbw - np.take(self.haps_interference_dbw, order)
        both_db = np.take(self.c_over_i_db, order).tolist()
        few = len(axis) < 10
        return CurvePlot(
            "C/I against separation",
            "Separation (km)",
            "C/I (dB)",
            [
                Series("Both networks", axis, both_db, style="points" if few else "line"),
                Series("Platform alone", axis, platform_only_db.tolist(), style="points" if few else "dashed"),
            ],
            x_marks=x_marks,
            y_marks=[Mark("Cellular network alone", self.c_over_i_without_haps_db), *y_marks],
        )


class HapsSharing(Model):
    """A platform and a cellular network on one channel."""

    frequency_mhz: Annotated[float, Field(ge=100, le=100_000)]
    """Of both networks' forward links, MHz."""
    tiers: Annotated[int, Field(ge=1, le=MAX_TIERS)] = 5
    """Rows of cells counted behind each network's edge cell."""
    cellular: CellularNetwork
    haps: HapsNetwork
    c_over_i_without_haps_db: RatioDb | None = None
    """The cellular network's own C/I at its edge, dB, in place of the one that its layout and load give."""

    @model_validator(mode="after")
    def _load_is_known(self) -> Self:
        for name in ("users_per_cell", "voice_activity"):
            if self.c_over_i_without_haps_db is None and getattr(self.cellular, name) is None:
                raise InputError(f"cellular.{name}", "is needed unless c_over_i_without_haps_db is given")
        return self

    def budget(self, separations_km: FloatArray) -> HapsBudget:
        carrier_dbw = self.cellular.carrier_dbw(self.frequency_mhz)
        alone_db = self.c_over_i_without_haps_db
        if alone_db is None:
            alone_db = carrier_dbw - self.cellular.interference_dbw(self.frequency_mhz, self.tiers)
        eirp_dbw = self.haps.eirp_dbw(self.tiers, separations_km)
        loss_db = self.haps.loss_db(self.frequency_mhz, separations_km)
        return HapsBudget(
            separations_km=separations_km.tolist(),
            c_over_i_db=(-to_db(from_db(-alone_db) + from_db(eirp_dbw - loss_db - carrier_dbw))).tolist(),
            carrier_dbw=carrier_dbw,
            cellular_interference_dbw=carrier_dbw - alone_db,
            c_over_i_without_haps_db=alone_db,
            haps_beams=len(self.haps.beams(self.tiers).tier),
            haps_elevation_deg=self.haps.elevation_deg(separations_km).tolist(),
            haps_eirp_dbw=eirp_dbw.tolist(),
            haps_loss_db=loss_db.tolist(),
            haps_interference_dbw=(eirp_dbw - loss_db).tolist(),
        )

    def check(self) -> None:
        cellular = self.cellular
        warn_outside("M.1641", "frequency", self.frequency_mhz, *BAND_MHZ, "MHz")
        warn_outside("the cellular loss", "distance", cellular.cell_radius_km, *HATA_RANGE_KM, "km")
        if self.haps.near_side_lobe_db > -25:
            warn("side_lobe_out_of_range", "M.1641 allows a near side-lobe level of −25 dB at most.")
        if self.c_over_i_without_haps_db is not None and (cellular.users_per_cell or cellular.voice_activity):
            warn_of_no_effect("The cellular users_per_cell and voice_activity", "c_over_i_without_haps_db is given")

    def warn_if_low(self, separation_km: float) -> None:
        if (elevation_deg := float(self.haps.elevation_deg(separation_km))) < LOW_ELEVATION_DEG:
            warn(
                "low_elevation",
                f"At a separation of {separation_km:.4g} km the platform is only {elevation_deg:.1f}° above flat "
                "ground. Free space is doubtful there: buildings, terrain and the Earth's curvature are left out.",
            )
