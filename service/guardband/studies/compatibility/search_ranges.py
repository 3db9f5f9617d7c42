"""How far `frequency-distance` searches, in distance and in frequency, within what its models accept."""

from dataclasses import dataclass

import numpy as np

from guardband.core.errors import InputError, within
from guardband.core.notices import recording, warn
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.spectra.fdr import reach_khz
from guardband.studies.compatibility.radial_path import RadialPath

DEFAULT_ENDS_KM = (20_000.0, 10_000.0, 2000.0, 1000.0)
MAX_TERRAIN_STEPS = 10_000
FREQUENCY_RANGE_MHZ = (0.003, 3e6)
HELD_SHARE = 0.01
"""Just outside a model's band, an interferer this near the victim's frequency takes its loss: 0.09 dB in free space."""
_FREQUENCIES_CHECKED = 65


@dataclass(frozen=True)
class Tuning:
    """The frequency at which the loss and the gains are worked out, for each offset."""

    victim_mhz: float
    holds_near_offsets: bool

    def frequency_mhz(self, offsets_khz: Floats) -> FloatArray:
        shift_mhz = np.asarray(offsets_khz) / 1000
        is_held = self.holds_near_offsets & (np.abs(shift_mhz) <= HELD_SHARE * self.victim_mhz)
        return np.asarray(self.victim_mhz + np.where(is_held, 0, shift_mhz))

    def warn_if_held(self) -> None:
        if self.holds_near_offsets:
            warn(
                "loss_at_victim_frequency",
                "Some offsets lie just outside a model's band, so those within 1 % of the victim's frequency take "
                "the loss and the gains at that frequency.",
            )


def check_antennas(radial_path: RadialPath, frequencies_mhz: Floats) -> None:
    with within("interferer"):
        radial_path.request.interferer.check(frequencies_mhz)
    with within("victim"):
        radial_path.request.victim.as_measured().check_antenna(frequencies_mhz)


def _try_models(radial_path: RadialPath, distance_km: float, frequencies_mhz: Floats) -> None:
    """For the refusals alone. Warnings are given for the paths in the answer, not for all that a search visits."""
    with recording():
        check_antennas(radial_path, frequencies_mhz)
        for heights_m in radial_path.levels_m[:3]:
            radial_path.link(distance_km, frequencies_mhz, heights_m).check_path()


def _tuning(radial_path: RadialPath, distance_km: float, offsets_khz: FloatArray, field: str) -> Tuning:
    victim_mhz = radial_path.request.victim.frequency_mhz
    lowest, highest = FREQUENCY_RANGE_MHZ
    for frequency_mhz in victim_mhz + np.array([offsets_khz.min(), offsets_khz.max()]) / 1000:
        if not lowest * (1 - 1e-9) <= frequency_mhz <= highest * (1 + 1e-9):
            raise InputError(field, f"This tunes the interferer to {frequency_mhz:g} MHz, outside 3 kHz to 3 THz.")
    tuning = Tuning(victim_mhz, holds_near_offsets=False)
    try:
        _try_models(radial_path, distance_km, tuning.frequency_mhz(offsets_khz))
    except InputError:
        tuning = Tuning(victim_mhz, holds_near_offsets=True)
        _try_models(radial_path, distance_km, tuning.frequency_mhz(offsets_khz))
    return tuning


def distance_range(radial_path: RadialPath) -> tuple[float, Tuning]:
    """The end of the search for a separation, in km."""
    request = radial_path.request
    offsets_khz = np.concatenate(request.searched_offsets_khz)
    field = "channels" if request.channels else "offsets_khz"
    if (step_km := request.propagation.terrain_step_km) is not None:
        most_km = MAX_TERRAIN_STEPS * step_km
        if request.max_separation_km is None or request.max_separation_km > most_km:
            message = f"Over terrain every step is tried, so give this: at most {most_km:g} km with this step_m."
            raise InputError("max_separation_km", message)
    *further_km, nearest_km = DEFAULT_ENDS_KM if request.max_separation_km is None else (request.max_separation_km,)
    for end_km in further_km:
        try:
            return end_km, _tuning(radial_path, end_km, offsets_khz, field)
        except InputError:
            continue
    return nearest_km, _tuning(radial_path, nearest_km, offsets_khz, field)


def offset_range(radial_path: RadialPath) -> tuple[float, Tuning]:
    """The end of the search for an offset, in kHz on each side."""
    request = radial_path.request
    victim = request.victim

    def tuning_to(end_khz: float) -> Tuning:
        offsets_khz = np.linspace(-end_khz, end_khz, _FREQUENCIES_CHECKED)
        return _tuning(radial_path, max(request.distances_km or ()), offsets_khz, "max_offset_khz")

    if request.max_offset_khz is not None:
        return request.max_offset_khz, tuning_to(request.max_offset_khz)
    blocking_khz = [abs(offset) for offset, _ in victim.blocking_points_khz_dbw or ()]
    settled_khz = max([reach_khz(request.interferer.spectrum, victim.spectrum), *blocking_khz])
    end_khz = min(1.25 * settled_khz, 1000 * victim.frequency_mhz / 2)
    while True:
        try:
            return end_khz, tuning_to(end_khz)
        except InputError:
            if end_khz <= 1000 * HELD_SHARE * victim.frequency_mhz:
                raise
            end_khz /= 2
