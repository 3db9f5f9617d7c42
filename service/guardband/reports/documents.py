"""Any JSON document as groups of named values with their units: a scenario's input, or a result with no study."""

from collections.abc import Iterator
from dataclasses import dataclass
from itertools import islice
from typing import Any

from guardband.reports.wording import exact, in_words, label_and_unit
from guardband.studies.presentation import Cell

MAX_GROUPS = 120
MAX_VALUES_IN_LIST = 60
MAX_LINES_IN_GROUP = 60
_ITEMS_TRIED = (30, 10, 3, 1)
_LEADING = ("type", "id", "name", "frequency_mhz", "candidate", "candidates")
_TRAILING = ("existing",)


@dataclass(frozen=True)
class Line:
    label: str
    value: str
    unit: str = ""
    left_out: str = ""


@dataclass(frozen=True)
class Group:
    path: tuple[str, ...]
    lines: list[Line]


def groups_of(document: dict[str, Any]) -> list[Group]:
    """Long lists are cut before anything else is, so that they cannot push the other inputs off the page."""
    for items in _ITEMS_TRIED:
        groups = list(islice(_groups(document, (), items), MAX_GROUPS + 1))
        if len(groups) <= MAX_GROUPS:
            return groups
    return [*groups[:MAX_GROUPS], Group(("…",), [Line("Further parts", "", left_out="not shown")])]


def _holds_objects(value: Any) -> bool:
    return isinstance(value, list) and any(isinstance(item, dict) or _holds_objects(item) for item in value)


def _groups(node: dict[str, Any], path: tuple[str, ...], items: int) -> Iterator[Group]:
    lines: list[Line] = []
    inner: list[tuple[dict[str, Any], str]] = []
    for name, value in sorted(node.items(), key=lambda member: (member[0] not in _LEADING, member[0] in _TRAILING)):
        label, unit = label_and_unit(name)
        if value is None or value in ([], {}):
            continue
        if isinstance(value, dict) and list(value) == ["type"]:
            lines.append(Line(label, exact(in_words("type", value["type"]))))
        elif isinstance(value, dict):
            inner.append((value, f"{label} ({unit})" if unit else label))
        elif _holds_objects(value):
            for number, item in enumerate(value[:items], 1):
                inner.append((item if isinstance(item, dict) else {"items": item}, f"{label} {number}"))
            if len(value) > items:
                lines.append(Line(label, f"{len(value):,} items", left_out=f"only the first {items} shown"))
        elif isinstance(value, list):
            more = len(value) - MAX_VALUES_IN_LIST
            lines.append(Line(label, _listed(value), unit, f"and {more:,} more" if more > 0 else ""))
        else:
            lines.append(Line(label, exact(in_words(name, value)), unit))
    if len(lines) > MAX_LINES_IN_GROUP:
        lines[MAX_LINES_IN_GROUP:] = [Line("…", "", left_out=f"and {len(lines) - MAX_LINES_IN_GROUP:,} more")]
    if lines:
        yield Group(path, lines)
    for member, label in inner:
        yield from _groups(member, (*path, label), items)


def _listed(values: list[Any], limit: int = MAX_VALUES_IN_LIST) -> str:
    return ", ".join(
        f"({_listed(value, 4)}{', …' * (len(value) > 4)})" if isinstance(value, list) else exact(value)
        for value in values[:limit]
    )


def flattened(node: Any, path: str = "") -> Iterator[tuple[str, Cell]]:
    """Every value with its dotted path."""
    if isinstance(node, dict | list):
        for step, member in node.items() if isinstance(node, dict) else enumerate(node):
            yield from flattened(member, f"{path}.{step}" if path else str(step))
    else:
        yield path, node
