"""A row with a base, its frequencies and a radius, as a land mobile system."""

from guardband.formats.station_lists.assembly.building import Document, FieldError
from guardband.formats.station_lists.mapping import MobileDefaults, StationDefaults
from guardband.licences.station import SIDES, ProtectedRadius, Station
from guardband.licences.terms import Terms


def system_document(base: Station, defaults: StationDefaults) -> Document:
    """Not yet validated. Raises `FieldError`."""
    if base.protection is not None and not isinstance(base.protection, ProtectedRadius):
        raise FieldError("service_volume", "a mobile system has a radius, not a volume")
    figures, mobiles = defaults.mobiles or MobileDefaults(), {}
    for side, other in (SIDES, SIDES[::-1]):
        if (partner := base.radio(other)) is not None:
            given = getattr(figures, side)
            mobiles[side] = dict(given or {}) | {"frequency_mhz": None}
            if given is None or given.width_khz is None:
                mobiles[side]["bandwidth_khz"] = partner.width_khz
    document = {name: getattr(base, name) for name in ("id", "name", "position", *Terms.model_fields)}
    if defaults.acceptable_probability is not None:
        document["acceptable_probability"] = defaults.acceptable_probability
    return document | {
        "type": "mobile_system",
        "base": {side: dict(radio) for side in SIDES if (radio := base.radio(side))},
        "mobiles": mobiles,
        "service_radius_km": base.protection and base.protection.radius_km,
    }
