"""One receiver's interference, satellite by satellite."""

from dataclasses import dataclass

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.budget.lines import finite_or_none
from guardband.radio.geometry.geostationary import look_angles, wrap_longitude_deg
from guardband.radio.units import from_db, to_db
from guardband.studies.gso.sharing import FixedServiceReceiver, GsoSharing, Siting

_PAIRS_AT_ONCE = 2**16


@dataclass(frozen=True)
class Sky:
    """The satellites above one site's horizon."""

    sharing: GsoSharing
    longitude_deg: FloatArray
    azimuth_deg: FloatArray
    elevation_deg: FloatArray
    """Apparent."""
    pfd_dbw_per_m2: FloatArray
    gas_loss_db: FloatArray

    def gain_dbi(self, receiver: FixedServiceReceiver, azimuth_deg: Floats, elevation_deg: float) -> FloatArray:
        """Towards each satellite, for a boresight at that azimuth and elevation."""
        return receiver.antenna.gain_pointed(
            self.azimuth_deg, self.elevation_deg, azimuth_deg, elevation_deg, self.sharing.frequency_mhz
        )

    def entries_db(self, receiver: FixedServiceReceiver, azimuth_deg: Floats, elevation_deg: float) -> FloatArray:
        """Each satellite's I/N, along the last axis."""
        arriving_db = self.pfd_dbw_per_m2 - self.gas_loss_db + self.sharing.flux_to_i_over_n_db(receiver)
        return arriving_db + self.gain_dbi(receiver, azimuth_deg, elevation_deg)

    def i_over_n(self, receiver: FixedServiceReceiver, azimuths_deg: FloatArray, elevation_deg: float) -> FloatArray:
        """Of all the satellites together, as a ratio, for each of many azimuths."""
        total = np.zeros(len(azimuths_deg))
        if satellites := len(self.longitude_deg):
            step = max(_PAIRS_AT_ONCE // satellites, 1)
            for start in range(0, len(azimuths_deg), step):
                entries_db = self.entries_db(receiver, azimuths_deg[start : start + step, np.newaxis], elevation_deg)
                total[start : start + step] = from_db(entries_db).sum(axis=1)
                checkpoint()
        return total


def sky_at(
    sharing: GsoSharing, siting: Siting, latitude_deg: float, longitude_deg: float, offset_deg: float = 0.0
) -> Sky:
    """A latitude shifted beyond 90° runs on over the pole. `offset_deg` turns all the satellites eastwards."""
    satellites_deg = wrap_longitude_deg(sharing.satellites.longitudes() + offset_deg)
    looks = look_angles(latitude_deg, longitude_deg, satellites_deg, siting.altitude_m)
    apparent_deg = sharing.apparent_deg(looks.elevation_deg, siting)
    visible = apparent_deg >= siting.horizon_elevation_deg
    arrival_deg = apparent_deg[visible]
    return Sky(
        sharing,
        satellites_deg[visible],
        looks.azimuth_deg[visible],
        arrival_deg,
        sharing.pfd_mask.level_dbw_per_m2(arrival_deg),
        sharing.gas_loss_db(arrival_deg, siting),
    )


def db_or_none(power_ratio: Floats) -> float | None:
    """Results give null for no power at all."""
    return finite_or_none(to_db(power_ratio))
