"""Write stored antennas into a request."""

from collections.abc import Callable, Iterator
from functools import cache
from typing import Any, get_args
from uuid import UUID

import sqlalchemy as sa
from pydantic import BaseModel

from guardband.core.errors import InputError
from guardband.core.notices import DataUse, cite
from guardband.core.validation import ModelT, validate
from guardband.radio.antennas.stored import StoredAntenna
from guardband.radio.antennas.tabulated import TabulatedAntenna
from guardband.store.uploaded.antennas import find_antennas

MAX_RESOLVED_POINTS = 5_000_000
"""Each use of a pattern is written out in the stored input, so a small request could otherwise fill the memory."""

Path = tuple[str | int, ...]


def _models_in(annotation: Any) -> Iterator[type[BaseModel]]:
    if isinstance(annotation, type) and issubclass(annotation, BaseModel):
        yield annotation
    for inner in get_args(getattr(annotation, "__value__", annotation)):
        yield from _models_in(inner)


def _can_hold_one(annotation: Any, seen: set[type[BaseModel]]) -> bool:
    for model in set(_models_in(annotation)) - seen:
        seen.add(model)
        if model is StoredAntenna or any(
            _can_hold_one(field.annotation, seen) for field in model.model_fields.values()
        ):
            return True
    return False


@cache
def _fields_to_search(model: type[BaseModel]) -> tuple[str, ...]:
    """So that masks, terrain profiles and the like are never walked."""
    return tuple(name for name, field in model.model_fields.items() if _can_hold_one(field.annotation, set()))


def _replaced(node: Any, path: Path, replace: Callable[[StoredAntenna, Path], Any]) -> Any:
    """The same object where nothing in it was replaced."""
    if type(node) is StoredAntenna:
        return replace(node, path)
    if isinstance(node, list | tuple):
        items = [_replaced(item, (*path, index), replace) for index, item in enumerate(node)]
        return node if all(new is old for new, old in zip(items, node, strict=True)) else type(node)(items)
    if node is None or not isinstance(node, BaseModel):
        return node
    changes = {}
    for name in _fields_to_search(type(node)):
        if (new := _replaced(old := getattr(node, name), (*path, name), replace)) is not old:
            changes[name] = new
    if not changes:
        return node
    # Not `model_copy`, which would keep properties cached from the old fields.
    return node.model_construct(**{name: getattr(node, name) for name in type(node).model_fields} | changes)


def uses_of_stored(model: BaseModel) -> list[tuple[Path, UUID]]:
    uses: list[tuple[Path, UUID]] = []

    def note(antenna: StoredAntenna, path: Path) -> StoredAntenna:
        uses.append((path, antenna.id))
        return antenna

    _replaced(model, (), note)
    return uses


def _places(model: BaseModel) -> dict[UUID, Path]:
    """Where each stored antenna is first named."""
    places: dict[UUID, Path] = {}
    for path, antenna_id in uses_of_stored(model):
        places.setdefault(antenna_id, path)
    return places


def _resolved(connection: sa.Connection, organisation: str, model: ModelT, places: dict[UUID, Path]) -> ModelT:
    rows = {row["id"]: row for row in find_antennas(connection, organisation, places)}
    for antenna_id, path in places.items():
        if antenna_id not in rows:
            raise InputError(".".join(map(str, (*path, "id"))), f"no stored antenna has the id {antenna_id}")
        cite(DataUse(kind="antenna", name=str(antenna_id), sha256=rows[antenna_id]["description"]["pattern_sha256"]))
    patterns = {antenna_id: validate(TabulatedAntenna, row["pattern"]) for antenna_id, row in rows.items()}
    points = 0

    def written_out(antenna: StoredAntenna, path: Path) -> TabulatedAntenna:
        nonlocal points
        pattern = patterns[antenna.id]
        if (points := points + pattern.point_count) > MAX_RESOLVED_POINTS:
            message = (
                f"with this one, the stored antennas in use pass the limit of {MAX_RESOLVED_POINTS:,} points in all"
            )
            raise InputError(".".join(map(str, path)), message)
        return pattern

    resolved: ModelT = _replaced(model, (), written_out)
    return resolved


def resolve_antennas(connection: sa.Connection, organisation: str, model: ModelT) -> ModelT:
    """With each stored antenna as its tabulated pattern. The same object if it names none."""
    return _resolved(connection, organisation, model, places) if (places := _places(model)) else model


def with_stored_antennas(database: sa.Engine, organisation: str, request: ModelT) -> ModelT:
    """As `resolve_antennas`, taking a connection only if one is needed."""
    if not (places := _places(request)):
        return request
    with database.connect() as connection:
        return _resolved(connection, organisation, request, places)


def refuse_stored_antennas(request: BaseModel) -> None:
    """Where there is no register to take them from."""
    for path in _places(request).values():
        message = "a stored antenna needs the service's register; without one, give a tabulated pattern"
        raise InputError(".".join(map(str, (*path, "id"))), message)
