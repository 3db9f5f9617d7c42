"""Radio Mobile files: one number a line, in dB from the peak. They state no name, gain or frequency."""

import re

from guardband.core.errors import InputError
from guardband.core.notices import warn
from guardband.formats.antennas.pattern_file import NUMBER, Line, PatternFile, cut_of, line_fault, number_of

LONE_NUMBER = re.compile(NUMBER)
_LENGTHS = (360, 360 + 181, 360 + 360)  # versions 1, 2 and 3


def read_radio_mobile(lines: list[Line]) -> PatternFile:
    for line in lines:
        if not LONE_NUMBER.fullmatch(line[1]):
            raise line_fault(line, "expected one number, as in a Radio Mobile pattern")
    if len(lines) not in _LENGTHS:
        raise InputError("", f"a Radio Mobile pattern has 360, 541 or 720 numbers, but this has {len(lines):,}")
    losses = [-number_of(text) for _, text in lines]
    if min(losses) < 0 and max(losses) == 0:
        warn("units_mislabelled", "The file holds positive numbers from 0 up. They were read as losses, not gains.")
        losses = [-loss for loss in losses]
    elif (least := min(losses)) < 0:
        warn("units_mislabelled", f"The values reach {-least:g} dB, not 0. They were referred to that peak.")
        losses = [loss - least for loss in losses]
    horizontal = cut_of(list(enumerate(losses[:360])), "horizontal")
    from_zenith = [(step - 90.0, loss) for step, loss in enumerate(losses[360:])]
    return PatternFile("radio_mobile", horizontal, cut_of(from_zenith, "vertical") if from_zenith else None)
