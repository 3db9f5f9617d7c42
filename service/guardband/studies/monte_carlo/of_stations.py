"""`monte-carlo-stations`: a simulation whose victim or interferers are licences of the register."""

from typing import Annotated, Any, Self

from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import Model, Probability, Seed
from guardband.core.notices import warn
from guardband.core.validation import faults_of, validate
from guardband.licences.licence import Licence
from guardband.licences.link import Link
from guardband.licences.mobile_system import MobileSystem
from guardband.licences.station import Part, ProtectedVolume, Side
from guardband.licences.station_radios import NEED_NO_NOISE
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.geometry.geodesy import Position
from guardband.studies.kept import kept_for_request
from guardband.studies.monte_carlo import simulation
from guardband.studies.monte_carlo.results import MonteCarloResult
from guardband.studies.monte_carlo.scenario import MAX_POPULATIONS, Population, RandomChannel, RandomVictim, Trials
from guardband.studies.monte_carlo.simulation import MonteCarloInput
from guardband.studies.monte_carlo.time_criteria import AllowedPercent, SimulatedShortTerm
from guardband.studies.monte_carlo.trials.earth import on_plane
from guardband.studies.study import Arrays, ChunkedCalculation, Round, Study

MAX_LICENCES = 400

LicenceId = Annotated[str, Field(min_length=1, max_length=200, pattern=r"^[^\x00-\x1f]+$")]


class VictimStation(Model):
    """A licence's receiver."""

    id: LicenceId
    """Of the licence."""
    role: Annotated[str, Field(max_length=20)] | None = None
    """Where it has several receivers: `a` or `b` of a link, `base` or `mobiles` of a mobile system."""


class InterferingStations(RandomChannel):
    """Each transmitter of these licences is a population of one."""

    ids: Annotated[list[LicenceId], Field(min_length=1, max_length=MAX_LICENCES)]
    """Of the licences."""
    activity_factor: Probability = 1
    """The probability, 0 to 1, that each is transmitting in a trial."""


class MonteCarloStationsInput(Model):
    """A simulation in which licences take part. What roams an area is drawn evenly over it."""

    victim_station: VictimStation | None = None
    """Give this or `victim`."""
    victim: RandomVictim | None = None
    """As in `monte-carlo`."""
    interfering_stations: InterferingStations | None = None
    """They follow `interferers` in the result."""
    interferers: Annotated[list[Population], Field(max_length=MAX_POPULATIONS)] = []
    """As in `monte-carlo`."""
    stations: Annotated[list[Licence], Field(max_length=MAX_LICENCES + 1)] | None = None
    """The licences that the ids name. If left out, their latest versions in the register."""
    origin: Position | None = None
    """Of the plane. If left out, the victim station's position."""
    trials: Trials | None = None
    """100,000 if left out."""
    seed: Seed
    """Chosen at random if left out."""
    time_percent: AllowedPercent | None = None
    """In which the victim's own criterion may be broken. Without it there is no verdict."""
    short_term: SimulatedShortTerm | None = None
    """Judged on the same trials. If left out, that of a link's end, where there is a `time_percent`."""

    @model_validator(mode="after")
    def _check_sides(self) -> Self:
        if (self.victim is None) == (self.victim_station is None):
            raise InputError("victim_station", "Give either this or victim.")
        if self.victim_station is None and self.origin is None:
            raise InputError("origin", "Without a victim station, this puts the plane on the Earth. Give it.")
        if not self.interferers and self.interfering_stations is None:
            raise InputError("interfering_stations", "Give this, interferers, or both.")
        return self

    @property
    def named_ids(self) -> list[str]:
        ids = [] if self.interfering_stations is None else self.interfering_stations.ids
        return sorted({*ids, *([] if self.victim_station is None else [self.victim_station.id])})


def _parts(request: MonteCarloStationsInput, field: str, licence_id: str, side: Side) -> list[Part]:
    if len(found := [each for each in request.stations or () if each.id == licence_id]) != 1:
        reason = "has several versions" if found else "is not in the register, or in stations"
        raise InputError(field, f"The licence {licence_id!r} {reason}. Give exactly one in stations.")
    channels = [*request.interferers, *filter(None, [request.interfering_stations])]
    is_over_terrain = any(each.propagation.terrain_step_km is not None for each in channels)
    # A link's tilt depends on the ground under its ends, so over terrain its pointing is left open.
    parts = found[0].parts(None) if isinstance(found[0], Link) and is_over_terrain else found[0].parts()
    if not (parts := [part for part in parts if part.radio(side) is not None]):
        raise InputError(field, f"The licence {licence_id!r} has no {side}.")
    return parts


def _drawn(part: Part, side: Side, origin: Position | None, field: str) -> dict[str, Any]:
    """The radio and its placement, as a simulation takes them."""
    radio, area = part.radio(side), part.area_of(side)
    if missing := part.missing_from(side):
        raise InputError(field, f"The licence {part.id!r} lacks {', '.join(missing)}.")
    if isinstance(area, ProtectedVolume):
        raise InputError(field, f"The {side} of {part.id!r} roams a volume, which a simulation cannot draw.")
    assert radio is not None
    assert part.position is not None
    east_km, north_km, north_deg = on_plane(origin or part.position, part.position)
    figures = radio.model_dump(mode="json", exclude_none=True, exclude={"satellite_longitude_deg"})
    if radio.azimuth_deg is not None:
        figures["azimuth_deg"] = (radio.azimuth_deg - north_deg) % 360
    if side == "receiver" and "noise_temperature_k" not in figures:
        figures.setdefault("noise_figure_db", 0)  # it is missing only where the criterion does not weigh it
    if area is None or not area.radius_km:
        return {side: figures, "placement": {"type": "point", "at_km": [east_km, north_km]}}
    if isinstance(system := part.licence, MobileSystem) and system.service_polygon is not None:
        corners_km = [on_plane(origin or part.position, each)[:2] for each in system.service_polygon]
        return {side: figures, "placement": {"type": "polygon", "vertices_km": corners_km}}
    return {side: figures, "placement": {"type": "disc", "centre_km": [east_km, north_km], "radius_km": area.radius_km}}


@kept_for_request
def simulation_of(request: MonteCarloStationsInput) -> MonteCarloInput:
    origin, own = request.origin, {"victim_station", "interfering_stations", "stations"}
    document = request.model_dump(mode="json", exclude=own)
    if (named := request.victim_station) is not None:
        parts = _parts(request, "victim_station.id", named.id, "receiver")
        chosen = [part for part in parts if named.role in (None, part.role)]
        if len(long_term := [part for part in chosen if part.time_percent is None]) != 1:
            roles = " or ".join(dict.fromkeys(part.role for part in parts if part.role))
            raise InputError("victim_station.role", f"Give {roles}." if roles else "A station has no roles.")
        document["victim"] = _drawn(long_term[0], "receiver", origin, "victim_station.id")
        origin = origin or long_term[0].position
        for part in chosen:
            if part.time_percent and request.time_percent and request.short_term is None:
                criterion = part.model_dump(mode="json", include={"receiver"})["receiver"]["criterion"]
                document["short_term"] = {"time_percent": part.time_percent, "criterion": criterion}
        receiver, short = long_term[0].receiver, document.get("short_term")
        if receiver and not receiver.has_noise and short and short["criterion"]["type"] not in NEED_NO_NOISE:
            raise InputError("victim_station.id", f"The licence {named.id!r} lacks the noise that short_term weighs.")
    assert origin is not None
    document["origin"] = origin.model_dump()
    if (senders := request.interfering_stations) is not None:
        channel = senders.model_dump(mode="json", exclude={"ids"})
        for index, licence_id in enumerate(senders.ids):
            field = f"interfering_stations.ids.{index}"
            if licence_id in senders.ids[:index] or (named is not None and named.id == licence_id):
                raise InputError(field, "This licence is named already.")
            for part in _parts(request, field, licence_id, "transmitter"):
                name = f"{licence_id[:90]} {part.role or ''}".strip() or None
                document["interferers"].append(channel | _drawn(part, "transmitter", origin, field) | {"name": name})
    try:
        return validate(MonteCarloInput, document)
    except InputError as error:
        raise _in_own_terms(request, faults_of(error)[0].field, faults_of(error)[0].message) from None


def _in_own_terms(request: MonteCarloStationsInput, field: str, message: str) -> InputError:
    group, position, *_ = [*field.split("."), ""]
    if group == "victim" and request.victim is None:
        return InputError("victim_station", f"{field}: {message}")
    if group == "interferers" and position.isdigit() and int(position) >= len(request.interferers):
        return InputError("interfering_stations", f"{field}: {message}")
    return InputError(field, message)


def check(request: MonteCarloStationsInput) -> None:
    simulated = simulation_of(request)
    if any(part.polarisation or part.xpd_db is not None for each in request.stations or () for part in each.parts()):
        warn_of_no_effect("A licence's polarisation and xpd_db", "a simulation counts no cross-polar discrimination")
    for licence in request.stations or ():
        if licence.assumed and licence.id in request.named_ids:
            names = ", ".join(licence.assumed[:5])
            warn("assumed_figures", f"The result rests on typical figures for {licence.id!r}, not its own: {names}.")
            break
    try:
        simulation.check(simulated)
    except InputError as error:
        raise _in_own_terms(request, error.field, error.message) from None


class StationSimulation(ChunkedCalculation[MonteCarloStationsInput, MonteCarloResult]):
    _plain = simulation.Simulation()

    def next_round(self, request: MonteCarloStationsInput, state: Arrays) -> Round | None:
        return self._plain.next_round(simulation_of(request), state)

    def run_chunk(self, request: MonteCarloStationsInput, parameters: Arrays, index: int) -> Arrays:
        return self._plain.run_chunk(simulation_of(request), parameters, index)

    def fold(self, request: MonteCarloStationsInput, state: Arrays, summary: Arrays) -> Arrays:
        return self._plain.fold(simulation_of(request), state, summary)

    def estimate(self, request: MonteCarloStationsInput, state: Arrays) -> dict[str, float] | None:
        return self._plain.estimate(simulation_of(request), state)

    def finish(self, request: MonteCarloStationsInput, state: Arrays) -> MonteCarloResult:
        return self._plain.finish(simulation_of(request), state)


_RADIO = {"frequency_mhz": 3800, "bandwidth_khz": 36_000, "height_m": 10, "antenna": {"type": "fixed", "gain_dbi": 0}}
_RECEIVER = {**_RADIO, "noise_figure_db": 2, "criterion": {"type": "i_over_n", "threshold_db": -10}}

STUDY = Study(
    kind="monte-carlo-stations",
    title="Monte Carlo simulation with registered stations",
    question="How likely is interference to a registered station, or from registered stations?",
    methods=simulation.STUDY.methods,
    limits=(f"Up to {MAX_LICENCES} interfering licences.", *simulation.STUDY.limits),
    input_type=MonteCarloStationsInput,
    result_type=MonteCarloResult,
    example={
        "seed": 1,
        "trials": 5000,
        "victim_station": {"id": "teleport"},
        "interfering_stations": {"ids": ["mast"], "propagation": {"type": "free_space", "shadowing_db": 6}},
        "stations": [
            {"id": "teleport", "position": {"latitude_deg": 44.5, "longitude_deg": -71.5}, "receiver": _RECEIVER},
            {
                "id": "mast",
                "position": {"latitude_deg": 44.6, "longitude_deg": -71.3},
                "transmitter": {**_RADIO, "power_dbw": -10},
            },
        ],
    },
    calculate=StationSimulation(),
    present=lambda request, result: simulation.STUDY.present(simulation_of(request), result),
    estimate_seconds=None,
    check=check,
)
