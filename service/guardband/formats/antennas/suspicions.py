"""Signs that a pattern file does not mean what it says. Each is a warning: the pattern is kept as it was given."""

import numpy as np

from guardband.core.notices import warn
from guardband.formats.antennas.pattern_file import Cut, PatternFile
from guardband.radio.antennas.tabulated import TabulatedAntenna
from guardband.radio.units import from_db, to_db

_HALF_POWER_DB = 3.0
_WIDE_STEP_DEG = 45.0


def directivity_dbi(antenna: TabulatedAntenna) -> float:
    """The peak over the mean round the sphere. No lossless antenna of this shape has another gain."""
    halving = np.geomspace(0.01, 1, 30)  # for a dish, whose beam is narrower than a step
    around = np.unique([*np.arange(-180, 180.5, 1), *halving, *-halving])
    up = np.unique([*np.arange(-90, 90.25, 0.5), *halving, *-halving])
    power = from_db(antenna.gain_towards(around[:, None], up, 1.0) - antenna.peak_gain_dbi(1.0))
    mean = np.trapezoid(np.trapezoid(power, np.sin(np.radians(up))), around) / 720
    return float(-to_db(mean))


def _loss_ahead_db(cut: Cut) -> float:
    return float(cut.loss_at(np.zeros(1))[0] - cut.losses_db.min())


def _check_vertical(vertical: Cut, downtilt_deg: float | None) -> None:
    peak_deg, ahead_db = vertical.peak_deg, _loss_ahead_db(vertical)
    if 60 <= abs(peak_deg) <= 120 and ahead_db > 10:
        warn(
            "vertical_cut_rotated",
            f"The vertical cut peaks towards the {'ground' if peak_deg > 0 else 'sky'} and is {ahead_db:.1f} dB down "
            "at the horizon. It looks rotated by 90°; if so, studies will understate the gain by about that much.",
        )
    elif downtilt_deg and downtilt_deg >= 2 and abs(peak_deg + downtilt_deg) < downtilt_deg / 2:
        message = f"The file states a downtilt of {downtilt_deg:g}°, but its beam points {-peak_deg:g}° upwards."
        warn("vertical_cut_inverted", message)


def warn_of_suspect_pattern(file: PatternFile, antenna: TabulatedAntenna) -> None:
    if abs(file.horizontal.peak_deg) > 10 and (ahead_db := _loss_ahead_db(file.horizontal)) > _HALF_POWER_DB:
        warn(
            "peak_off_boresight",
            f"The horizontal cut peaks at {file.horizontal.peak_deg:g}° and is {ahead_db:.2f} dB down at 0°. "
            "Pointing refers to 0°, not to the peak.",
        )
    for name, cut in (("horizontal", file.horizontal), ("vertical", file.vertical)):
        if cut is not None and (least_db := cut.losses_db.min()) > 1:
            warn("peak_not_reached", f"The {name} cut never comes within {least_db:.2f} dB of the stated gain.")
    for name, points in (("horizontal", antenna.horizontal), ("vertical", antenna.vertical)):
        if points is not None and points[-1][0] - points[0][0] < 180 - _WIDE_STEP_DEG:
            span = f"{points[0][0]:g}° to {points[-1][0]:g}°"
            warn("cut_incomplete", f"The {name} cut covers only {span}. The levels at its ends fill the rest.")
    if antenna.horizontal[0][0] >= 0:
        warn("cut_mirrored", "The horizontal cut covers only one side. The other is taken as its mirror image.")
    if file.is_round:
        warn("round_dish_assumed", "The file has no vertical cut. Its horizontal cut is used in every plane.")
        return
    if file.vertical is None:
        warn("no_vertical_cut", "The file has no vertical cut, so the gain is the same at every elevation.")
        return
    _check_vertical(file.vertical, file.downtilt_deg)
    if (excess_db := antenna.peak_gain_dbi(1.0) - directivity_dbi(antenna)) > 6:
        warn("gain_suspect", f"The gain is {excess_db:.1f} dB more than a pattern of this shape can have.")
