"""Emission designators such as 11K0F3E (Radio Regulations, Appendix 1; 47 CFR 2.201 and 2.202)."""

import re
from dataclasses import dataclass
from functools import lru_cache
from typing import Annotated, Literal

from pydantic import AfterValidator, Field

from guardband.core.errors import InputError
from guardband.radio.spectra.base import Role, SpectrumShape
from guardband.radio.spectra.curve import Curve
from guardband.radio.spectra.filters import rectangle

_POWER_OF_TEN_IN_KHZ = {"H": -3, "K": 0, "M": 3, "G": 6}
_BANDWIDTH = re.compile(r"H(?!000)[0-9]{3}|[1-9](?:[HKMG][0-9]{2}|[0-9][HKMG][0-9]|[0-9]{2}[HKMG])")
_CLASS = re.compile(r"(?:[NAHRJBCFGDPKLMQVWX][0123789X][NABCDEFWX][A-Z]{0,2})?")
_PADDING = re.compile(r"[\s\-‐-―]+")


@dataclass(frozen=True)
class Designator:
    text: str
    """In capitals, without padding."""
    bandwidth_khz: float
    """The necessary bandwidth."""
    emission_class: str
    """Such as F3E. Empty if only the bandwidth was given."""


@lru_cache(maxsize=1024)
def parse_designator(text: str) -> Designator:
    """Padding with spaces or dashes, and letter case, are ignored. Raises `InputError` with no field."""
    plain = _PADDING.sub("", text).upper()
    code, emission_class = plain[:4], plain[4:]
    if not _BANDWIDTH.fullmatch(code):
        raise InputError(
            "",
            "An emission designator starts with three digits and one of H, K, M or G in place of the decimal point, "
            "as in 11K0F3E. The first character is never 0, K, M or G.",
        )
    if not _CLASS.fullmatch(emission_class):
        raise InputError("", f"After the bandwidth {code} must come a class of three to five symbols, such as F3E.")
    unit = code.strip("0123456789")
    return Designator(plain, float(f"{code.replace(unit, '.')}e{_POWER_OF_TEN_IN_KHZ[unit]}"), emission_class)


DesignatorText = Annotated[
    str,
    Field(min_length=4, max_length=20, examples=["11K0F3E"]),
    AfterValidator(lambda text: parse_designator(text).text),
]


class DesignatorSpectrum(SpectrumShape):
    """A rectangle as wide as an emission designator's necessary bandwidth."""

    type: Literal["designator"] = "designator"
    designator: DesignatorText
    """Such as 11K0F3E."""

    def build_curve(self, role: Role) -> Curve:
        return rectangle(parse_designator(self.designator).bandwidth_khz)
