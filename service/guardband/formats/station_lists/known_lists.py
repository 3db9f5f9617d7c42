"""Regulators' exports that leave their units unsaid, each told by a set of column names that no other file has."""

from collections.abc import Collection, Mapping
from dataclasses import dataclass, field

from guardband.formats.station_lists.mapping import Sides
from guardband.formats.station_lists.units import Unit


@dataclass(frozen=True)
class KnownList:
    """Names are in their plain form."""

    title: str
    signature: str
    columns: Mapping[str, str] = field(default_factory=dict)
    units: Mapping[str, Unit] = field(default_factory=dict)
    sides: Sides | None = None


KNOWN_LISTS = (
    KnownList(
        "an ICAO COM list",
        "frequency ctry doc coordlat ns coordlong we",
        columns={"doc": "service_volume", "er": "network"},
        units={"frequency": "MHz"},
        sides="both",
    ),
    KnownList(
        "an FCC IBFS list of earth stations",
        "callsign filenumber frn subsystem lowerfrequency upperfrequency",
        columns={"name": "attribute", "city": "name"},
        units={"lowerfrequency": "MHz", "upperfrequency": "MHz"},
        sides="both",  # a band may be an uplink's or a downlink's, and the list does not say which
    ),
    KnownList(
        "Ofcom's list of DAB antennas",
        "ngr longitudelatitude siteheight inuseaeht inuseerptotal dirmaxerp",
        columns={str(azimuth): "attenuation" for azimuth in range(0, 360, 10)},
        units={"inuseaeht": "m"},
        sides="transmitter",
    ),
    KnownList(
        "Ofcom's list of DAB parameters",
        "ensemble eid transmitterarea freq block",
        units={"freq": "MHz"},
        sides="transmitter",
    ),
    KnownList(
        "Ofcom's Wireless Telegraphy Register", "sidlatns sidlongew frequencyhz stationtype", {"stationtype": "sides"}
    ),
    KnownList(
        "an ACMA list of devices",
        "idsortfield emissiondesig freq licenceno clientno",
        units={"freq": "Hz", "bandwidth": "Hz"},
    ),
    KnownList(
        "ACMA's 400 MHz register",
        "licenceno licsubtype assignfreq relatedfreq segment",
        units={"assignfreq": "MHz", "bandwidth": "kHz"},
    ),
)


def known_list(plain_names: Collection[str]) -> KnownList | None:
    return next((known for known in KNOWN_LISTS if set(known.signature.split()).issubset(plain_names)), None)
