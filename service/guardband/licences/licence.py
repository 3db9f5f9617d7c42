"""The three kinds of licence, told apart by `type`."""

from functools import cache
from typing import Annotated, Any, Literal, TypeAlias

from pydantic import Discriminator, RootModel, Tag

from guardband.licences.link import Link, LinkBase
from guardband.licences.mobile_system import MobileSystem, MobileSystemBase
from guardband.licences.station import Station, StationBase
from guardband.licences.terms import kind_of

LicenceType: TypeAlias = Literal["station", "link", "mobile_system"]
BY_TYPE = Discriminator(
    kind_of,
    custom_error_type="licence_type",
    custom_error_message="Its type must be station, link or mobile_system",
)
Licence: TypeAlias = Annotated[
    Annotated[Station, Tag("station")] | Annotated[Link, Tag("link")] | Annotated[MobileSystem, Tag("mobile_system")],
    BY_TYPE,
]
LicenceBase: TypeAlias = StationBase | LinkBase | MobileSystemBase
"""A licence or a candidate for one."""
KINDS: dict[LicenceType, type[Station | Link | MobileSystem]] = {
    "station": Station,
    "link": Link,
    "mobile_system": MobileSystem,
}


class AnyLicence(RootModel[Licence]):
    """A station, a link or a mobile system."""


def licence_from(document: Any) -> Licence:
    return KINDS[kind_of(document)].model_validate(document)


@cache
def opening_of(kind: LicenceType) -> str:
    """How a stored document of that kind begins."""
    return '{"id":' if kind == "station" else f'{{"type":"{kind}",'


def read_licence(stored: str) -> Licence:
    return next(model for kind, model in KINDS.items() if stored.startswith(opening_of(kind))).model_validate_json(
        stored
    )
