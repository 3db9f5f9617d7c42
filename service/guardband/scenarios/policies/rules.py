"""What a policy lays down."""

from collections.abc import Sequence
from itertools import pairwise
from typing import TYPE_CHECKING, Annotated, Any, Self, TypeAlias, get_args

import numpy as np
from pydantic import Field, create_model, model_validator

from guardband.core.errors import InputError
from guardband.core.model import FrequencyMhz, Model
from guardband.licences.channels import Channels
from guardband.licences.licence import LicenceType
from guardband.licences.link import LinkShortTerm
from guardband.licences.mobile_system import USUAL_PROBABILITY
from guardband.licences.terms import Label
from guardband.numerics.arrays import FloatArray
from guardband.radio.equipment.criteria import Criterion
from guardband.studies.assignment.hops import has_time
from guardband.studies.assignment.planning import Strategy
from guardband.studies.assignment.request import Assessment

NAME_PATTERN = r"^[A-Za-z0-9][A-Za-z0-9._-]{0,99}$"
SAME_MHZ = 1e-6

PolicyName = Annotated[str, Field(pattern=NAME_PATTERN)]
Bands: TypeAlias = Sequence[Sequence[float]]

# Taken from the studies' own request, so that a setting added there is a policy's too, and never an applicant's.
STUDY_TERMS = tuple(name for name in Assessment.model_fields if name not in ("existing", "register_search"))

if TYPE_CHECKING:
    _StudyTerms = Assessment
else:
    _StudyTerms = create_model(
        "PolicyTerms",
        __base__=Model,
        **{name: (field.annotation, field) for name, field in Assessment.model_fields.items() if name in STUDY_TERMS},
    )


class PolicyRules(_StudyTerms):
    """How applications in a band are judged. An application that names the policy can change none of it."""

    model_config = Model.model_config

    description: Annotated[str, Field(max_length=2000)] | None = None
    """For people."""
    bands_mhz: Annotated[list[tuple[FrequencyMhz, FrequencyMhz]], Field(min_length=1, max_length=50)]
    """The lower and upper edge of each range, rising, MHz. The whole of each channel must lie within one."""
    required: bool = False
    """A licence that reaches into its bands can be reserved only under a required policy, and of two that it reaches
    into, under the one whose bands lie within the other's."""
    licence_types: Annotated[list[LicenceType], Field(max_length=10)] = list(get_args(LicenceType))
    """The kinds of licence that may apply. With none, a required policy closes its bands."""
    channels: Channels | None = None
    """The plan. An application may narrow it. If left out, any frequency in the bands may be applied for."""
    strategy: Strategy = "lowest_available"
    """For `frequency-assignment`, unless the application gives another."""
    criterion: Criterion | None = None
    """For every receiver of a candidate. If left out, a candidate gives its own. Neighbours keep theirs."""
    short_term: LinkShortTerm | None = None
    """The second criterion of a candidate link's receivers."""
    acceptable_probability: Annotated[float, Field(ge=0, le=0.5)] = USUAL_PROBABILITY
    """The share of cases in which a candidate mobile system tolerates interference."""
    networks: Annotated[list[Label], Field(max_length=1000)] = []
    """Those that a candidate may name as its `network`, which waives conflicts on tune with that network's licences."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if any(low >= high for low, high in pairwise(edge for band in self.bands_mhz for edge in band)):
            raise InputError("bands_mhz", "Each edge must be above the one before. Join ranges that meet.")
        if self.channels is not None:
            self.check_in_band("channels", np.concatenate(self.channels.pairs_mhz()), 0.01)
        if self.propagation.fixed_distance_km() is not None:
            raise InputError("propagation", "One terrain profile cannot serve every path.")
        if self.short_term is not None and not has_time(self.propagation):
            raise InputError("short_term", "It needs a propagation model with a time_percent, such as p452.")
        Assessment(existing=[], **{name: getattr(self, name) for name in STUDY_TERMS}).check_neighbours()
        return self

    def terms(self) -> dict[str, Any]:
        """Its part of a study's request."""
        return self.model_dump(mode="json", include=set(STUDY_TERMS))

    def check_in_band(self, field: str, centres_mhz: FloatArray, width_khz: float) -> None:
        low_mhz, high_mhz = np.array(self.bands_mhz).T
        room_mhz = np.minimum(centres_mhz[:, None] - low_mhz, high_mhz - centres_mhz[:, None]).max(axis=1)
        if len(outside := centres_mhz[room_mhz < width_khz / 2000 - SAME_MHZ]):
            raise InputError(
                field,
                f"The channel at {outside[0]:.12g} MHz is not wholly within the policy's {spelt(self.bands_mhz)}.",
            )


def spelt(bands: Bands) -> str:
    return " and ".join(f"{low:.12g} to {high:.12g}" for low, high in bands) + " MHz"


def overlap(ours: Bands, theirs: Bands) -> bool:
    """Bands that only meet do not."""
    return any(low < top - SAME_MHZ and bottom + SAME_MHZ < high for low, high in ours for bottom, top in theirs)


def lie_within(inner: Bands, outer: Bands) -> bool:
    return all(any(bottom <= low and high <= top for bottom, top in outer) for low, high in inner)
