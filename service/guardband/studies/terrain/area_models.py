"""The input and the result of `coordination-area`."""

from functools import reduce
from operator import or_
from typing import TYPE_CHECKING, Annotated, Any, Literal, Self

import numpy as np
from pydantic import Discriminator, Field, Tag, model_validator

from guardband.core.model import Model
from guardband.numerics.arrays import FloatArray
from guardband.radio.budget.receiver import Receiver
from guardband.radio.equipment.criteria import Criterion
from guardband.radio.equipment.satellite_pointing import point_part_at_satellite
from guardband.radio.equipment.transmitter import Transmitter
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation import MODELS, Propagation
from guardband.radio.propagation.p452.model import P452, TimePercent
from guardband.radio.terrain.ground import Ground, ProfileFromTerrain
from guardband.studies.terrain.geojson import AreaFeatures

MAX_DISTANCE_KM = 1500
MAX_RADIAL_POINTS = 30_001
LEAST_AZIMUTH_STEP_DEG = 0.25


class AreaP452(P452):
    """P.452-18, with the defaults of a coordination area."""

    time_percent: TimePercent = 20
    """The percentage of time for which the victim's own criterion, the long-term one, may be broken."""
    profile: Ground = ProfileFromTerrain(type="terrain")
    """From the terrain, or smooth."""


def _type_of(model: Any) -> str:
    tag = model.get("type", "p452") if isinstance(model, dict) else getattr(model, "type", "p452")
    return tag if isinstance(tag, str) else ""


if TYPE_CHECKING:
    AreaPropagation = Propagation
else:  # every model, but with no type it is P.452. That comes first, since a generated client takes the first that fits
    _BY_TYPE = {each.model_fields["type"].default: each for each in (AreaP452, *MODELS, AreaP452)}
    _ANY_MODEL = reduce(or_, (Annotated[each, Tag(name)] for name, each in _BY_TYPE.items()))
    AreaPropagation = Annotated[_ANY_MODEL, Discriminator(_type_of)]


class ShortTermCriterion(Model):
    """A more lenient limit, which may be broken for only a small percentage of time."""

    time_percent: TimePercent
    """Of an average year."""
    criterion: Criterion
    """How much interference it can bear."""


class CoordinationAreaInput(Model):
    """One station stands at `position`; the other is tried at every point round it."""

    position: Position
    centre: Literal["victim", "interferer"] = "victim"
    """Which of the two stands at the position. The other faces it, unless it is given an azimuth."""
    interferer: Transmitter
    victim: Receiver
    """Its criterion is the long-term one."""
    short_term: ShortTermCriterion | None = None
    """If left out, only the victim's own criterion counts."""
    propagation: AreaPropagation = AreaP452()
    """Any model. With no `type` it is p452, which here defaults to 20 % of the time and to the terrain."""
    max_distance_km: Annotated[float, Field(ge=0.1, le=MAX_DISTANCE_KM)] = 200
    """The end of the search on each azimuth, km."""
    azimuth_step_deg: Annotated[float, Field(ge=LEAST_AZIMUTH_STEP_DEG, le=90)] = 5
    """Azimuths run from north in this step. The central antenna's own is added, and any that reach further."""

    @model_validator(mode="after")
    def _point_at_satellite(self) -> Self:
        for name in "victim", "interferer":
            point_part_at_satellite(self, name, self.position if name == self.centre else None)
        return self

    @property
    def azimuths_deg(self) -> FloatArray:
        even = np.arange(0, 360 - 1e-6, self.azimuth_step_deg)
        boresight = (self.victim if self.centre == "victim" else self.interferer).azimuth_deg
        return np.unique(np.round(np.append(even, [] if boresight is None else boresight % 360), 9) % 360)


class CriterionReach(Model):
    """One criterion on one azimuth."""

    distance_km: float | None
    """Beyond this it holds at every point searched, km. Null if it is still broken at the end of the search."""
    interferer_gain_dbi: float
    """Along the path, dBi. This and the figures below are for that distance, or for the end of the search."""
    victim_gain_dbi: float
    """Along the path, dBi."""
    required_loss_db: float | None
    """The least path loss that meets it, dB. Null where nothing couples."""
    path_loss_db: float
    """Not exceeded for its percentage of time, dB."""


class AreaRadial(Model):
    """The coordination distance on one azimuth."""

    azimuth_deg: float
    """From the central station."""
    distance_km: float | None
    """Beyond this both criteria hold at every point searched, km. Null if one is still broken at the end."""
    limited_by: Literal["long_term", "short_term"]
    """The criterion that needs the greater distance."""
    long_term: CriterionReach
    short_term: CriterionReach | None
    """Null without a short-term criterion."""


class CoordinationAreaResult(Model):
    """The area within which the other station needs coordinating."""

    largest_distance_km: float | None
    """Over all azimuths, km. Null if on some azimuth a criterion is still broken at the end of the search."""
    area_km2: float
    """Within the contour as drawn, km²."""
    searched_to_km: float
    """Nothing is said of ground further out, km."""
    step_km: float
    """Between the points tried on each azimuth, km."""
    fdr_db: float | None
    """Frequency-dependent rejection, dB. Null where nothing couples."""
    long_term_permissible_dbw: float
    """Interference at the victim's input, after the rejection, dBW."""
    short_term_permissible_dbw: float | None
    """Null without a short-term criterion."""
    radials: list[AreaRadial]
    """One for each azimuth asked for, and for each between them that would otherwise lie outside the contour."""
    geojson: AreaFeatures
