"""As much of a licence as a map draws. Documents are read as they were stored, since validating them would be slow."""

from typing import Any, Literal, TypeAlias

from guardband.radio.units import KM_PER_NAUTICAL_MILE
from guardband.store.scenario_record import Json

State: TypeAlias = Literal["registered", "incomplete", "expired", "reserved"]


def _point(position: Json) -> list[float]:
    return [position["longitude_deg"], position["latitude_deg"]]


def _at(document: Any, *path: str) -> Any:
    for step in path:
        document = (document or {}).get(step)
    return document


def outline_of(licence: Json, state: State) -> Json:
    kind = licence.get("type", "station")
    holders = {end: licence[end] for end in "ab"} if kind == "link" else {"base": licence}
    radios = holders if kind == "link" else licence.get("base", licence)
    sides = ("a", "b") if kind == "link" else ("transmitter", "receiver")
    range_nm = _at(licence, "protection", "range_nm")
    radius_km = licence.get("service_radius_km") or _at(licence, "protection", "radius_km")
    return {
        "id": licence.get("id"),
        "name": licence.get("name"),
        "type": kind,
        "state": state,
        "sites": {name: _point(holder["position"]) for name, holder in holders.items() if holder.get("position")},
        "radius_km": range_nm * KM_PER_NAUTICAL_MILE if range_nm else radius_km,
        "polygon": list(map(_point, licence.get("service_polygon") or ())),
        "frequencies_mhz": [_at(radios, side, "frequency_mhz") for side in sides],
    }


def thin_polygons(outlines: list[Json], most_corners: int) -> None:
    """Where together they have too many corners, each keeps an equal share of that many."""
    shaped = [outline for outline in outlines if outline["polygon"]]
    if sum(len(outline["polygon"]) for outline in shaped) > most_corners:
        for outline in shaped:
            outline["polygon"] = outline["polygon"][:: -(-len(outline["polygon"]) * len(shaped) // most_corners)]
