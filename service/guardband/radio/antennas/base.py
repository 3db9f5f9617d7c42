"""What every antenna pattern offers."""

from abc import ABC, abstractmethod

import numpy as np

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.geometry.angles import angle_between_deg, in_antenna_frame, off_axis_deg
from guardband.radio.geometry.directions import Directions


class AntennaPattern(Model, ABC):
    """Gain by direction, in the antenna's own frame: boresight is at azimuth 0 and elevation 0."""

    @property
    def depends_on_azimuth(self) -> bool:
        """False where an upright antenna has the same gain all round."""
        return True

    @property
    def reaches_peak_gain(self) -> bool:
        """False where no direction quite has `peak_gain_dbi`."""
        return True

    @property
    def has_exact_bound(self) -> bool:
        """True where some direction in any range has the gain that `gain_bound_dbi` gives for it."""
        return False

    @property
    def for_unwanted_emission(self) -> "AntennaPattern | None":
        """The pattern for what a transmitter emits outside its channel, where that is another."""
        return None

    @property
    def cross_polar(self) -> "AntennaPattern | None":
        """The envelope of its gain on the opposite polarisation, where that is known."""
        return None

    @abstractmethod
    def peak_gain_dbi(self, frequency_mhz: float) -> float:
        """A gain, dBi, that no direction exceeds."""

    @abstractmethod
    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The gain, dBi, at an azimuth and an elevation from boresight. It is finite, and the arguments broadcast."""

    def gain_bound_dbi(self, directions: Directions, frequency_mhz: FloatArray) -> FloatArray:
        """No direction in each range, in the antenna's own frame, has more. It should tend to the gain as they shrink.

        Searches over an area rely on it. A pattern that does not override it has its peak gain all over an area.
        """
        return np.asarray(np.vectorize(self.peak_gain_dbi, otypes=[float])(frequency_mhz))

    def check(self, frequency_mhz: Floats) -> None:
        """Once per study: cite the method, warn outside its range, and raise `InputError` where it has no meaning."""

    def gain_pointed(
        self,
        azimuth_deg: Floats,
        elevation_deg: Floats,
        pointing_azimuth_deg: Floats,
        pointing_elevation_deg: Floats,
        frequency_mhz: Floats,
    ) -> FloatArray:
        """The gain towards a direction, with both it and the boresight given against north and the horizontal."""
        seen = in_antenna_frame(azimuth_deg, elevation_deg, pointing_azimuth_deg, pointing_elevation_deg)
        return self.gain_towards(*seen, frequency_mhz)


class SymmetricPattern(AntennaPattern):
    """A pattern that depends only on the angle from boresight."""

    @abstractmethod
    def gain_off_axis(self, angle_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        """The gain, dBi, at angles from boresight of 0 to 180°."""

    def gain_towards(self, azimuth_deg: Floats, elevation_deg: Floats, frequency_mhz: Floats) -> FloatArray:
        return self.gain_off_axis(off_axis_deg(azimuth_deg, elevation_deg), frequency_mhz)

    def gain_pointed(
        self,
        azimuth_deg: Floats,
        elevation_deg: Floats,
        pointing_azimuth_deg: Floats,
        pointing_elevation_deg: Floats,
        frequency_mhz: Floats,
    ) -> FloatArray:
        angle_deg = angle_between_deg(azimuth_deg, elevation_deg, pointing_azimuth_deg, pointing_elevation_deg)
        return self.gain_off_axis(angle_deg, frequency_mhz)
