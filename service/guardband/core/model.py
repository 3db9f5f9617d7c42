"""The base of every input and result, and the bounded quantities that they share."""

import secrets
from typing import Annotated, Any

from pydantic import BaseModel, ConfigDict, Field

from guardband.core.field_docs import field_docs

LARGEST_EXACT_INTEGER = 2**53 - 1  # what every JSON reader keeps exactly


class Model(BaseModel):
    """Immutable, finite, and closed to unknown fields. A field's docstring is its description in the API."""

    model_config = ConfigDict(extra="forbid", frozen=True, allow_inf_nan=False, defer_build=True)

    @classmethod
    def __pydantic_init_subclass__(cls, **options: Any) -> None:
        super().__pydantic_init_subclass__(**options)
        for name, text in field_docs(cls).items():
            if (field := cls.model_fields.get(name)) is not None and field.description is None:
                field.description = text


def fresh_seed() -> int:
    return secrets.randbits(48)


FrequencyMhz = Annotated[float, Field(ge=0.003, le=3e6)]
BandwidthKhz = Annotated[float, Field(ge=1e-6, le=1e8)]
PowerDbw = Annotated[float, Field(ge=-300, le=150)]
GainDbi = Annotated[float, Field(ge=-100, le=100)]
LossDb = Annotated[float, Field(ge=0, le=500)]
RatioDb = Annotated[float, Field(ge=-200, le=200)]
HeightM = Annotated[float, Field(ge=0, le=5e7)]
DistanceKm = Annotated[float, Field(ge=0, le=20_000)]
AzimuthDeg = Annotated[float, Field(ge=-360, le=360)]
ElevationDeg = Annotated[float, Field(ge=-90, le=90)]
LatitudeDeg = Annotated[float, Field(ge=-90, le=90)]
LongitudeDeg = Annotated[float, Field(ge=-180, le=180)]
Probability = Annotated[float, Field(ge=0, le=1)]
Percent = Annotated[float, Field(ge=0, le=100)]
Seed = Annotated[int, Field(ge=0, le=LARGEST_EXACT_INTEGER, default_factory=fresh_seed)]
