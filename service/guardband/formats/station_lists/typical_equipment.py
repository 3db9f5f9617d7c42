"""Fill what a licence lacks from a table of typical equipment, and record each figure as assumed."""

import tomllib
from functools import cache
from importlib.resources import files
from typing import Any

from guardband.core.model import Model
from guardband.formats.station_lists.mapping import Service
from guardband.licences.licence import Licence
from guardband.licences.link import Link
from guardband.licences.mobile_system import MobileSystem
from guardband.licences.station import SIDES


class TypicalFigures(Model):
    bandwidth_khz: float
    power_dbw: float
    height_m: float
    gain_dbi: float
    pattern: str = "fixed"
    noise_figure_db: float
    i_over_n_db: float

    def value_of(self, name: str) -> Any:
        """None for what is never assumed, such as a position or a frequency."""
        if name == "antenna":
            return {"type": self.pattern, "gain_dbi": self.gain_dbi}
        if name == "criterion":
            return {"type": "i_over_n", "threshold_db": self.i_over_n_db}
        return getattr(self, name, None)


class TypicalEquipment(Model):
    service: Service
    band_mhz: tuple[float, float]
    usual: bool = False
    figures: TypicalFigures
    mobiles: TypicalFigures | None = None


@cache
def typical_equipment() -> list[TypicalEquipment]:
    text = files(__package__).joinpath("typical_equipment.toml").read_text(encoding="utf-8")
    return [TypicalEquipment.model_validate(entry) for entry in tomllib.loads(text)["equipment"]]


def _equipment_for(licence: Licence, service: Service | None) -> TypicalEquipment | None:
    if service is None:
        service = "fixed" if isinstance(licence, Link) else "land_mobile" if isinstance(licence, MobileSystem) else None
    radios = (part.radio(side) for part in licence.parts() for side in SIDES)
    frequency_mhz = next((radio.frequency_mhz for radio in radios if radio and radio.frequency_mhz), 0.0)
    for entry in typical_equipment():
        if entry.band_mhz[0] <= frequency_mhz <= entry.band_mhz[1] and (
            entry.service == service if service else entry.usual
        ):
            return entry
    return None


def with_typical_figures(licence: Licence, service: Service | None) -> Licence:
    if not (missing := licence.missing()) or (equipment := _equipment_for(licence, service)) is None:
        return licence
    document, assumed = licence.model_dump(exclude_none=True), []
    for path in missing:
        *steps, name = path.split(".")
        figures = equipment.mobiles if steps[:1] == ["mobiles"] else equipment.figures
        if steps and figures and (value := figures.value_of(name)) is not None:
            place = document
            for step in steps:
                place = place.setdefault(step, {})
            place[name] = value
            assumed.append(path)
    return (
        type(licence).model_validate(document | {"assumed": [*(licence.assumed or ()), *assumed]})
        if assumed
        else licence
    )
