"""A new link's own path, for the record: the budget each way, and the ground under it."""

from guardband.core.model import Model
from guardband.core.notices import recording, warn
from guardband.licences.station import Part
from guardband.radio.budget.lines import LinkBudget
from guardband.radio.terrain.ground import ProfileFromTerrain
from guardband.studies.assignment.findings import Workings, explain
from guardband.studies.assignment.hops import at_median
from guardband.studies.assignment.neighbourhood import Neighbourhood
from guardband.studies.assignment.paths.pairs import Pairs
from guardband.studies.presentation import Plot, Table
from guardband.studies.terrain import terrain_profile
from guardband.studies.terrain.terrain_profile import TerrainProfileInput, TerrainProfileResult

_MOST_PROFILE_POINTS = 1000


class LinkPath(Model):
    """The new link's own path, by the study's model at the median time. `link-availability` says if it will work."""

    a_to_b: LinkBudget | None
    """Null if `a` does not send, or if the model does not apply to the path."""
    b_to_a: LinkBudget | None
    """The same from `b`."""
    profile: TerrainProfileResult | None
    """From `a`, where the model reads terrain."""


def link_path(neighbourhood: Neighbourhood, parts: list[Part]) -> LinkPath | None:
    """For a candidate's parts, on their frequencies. None unless it is a link."""
    if not parts[0].is_link_end:
        return None
    a, b = (each.model_copy(update={"network": None}) for each in parts if each.time_percent is None)
    with recording():  # no verdict rests on these
        path = LinkPath(
            a_to_b=_budget(neighbourhood, a, b),
            b_to_a=_budget(neighbourhood, b, a),
            profile=_profile(neighbourhood, a, b),
        )
    if path.profile is not None and not path.profile.line_of_sight:
        warn("link_obstructed", f"The ground hides the two ends of {a.id} from each other. See link-availability.")
    return path


def _budget(neighbourhood: Neighbourhood, sender: Part, listener: Part) -> LinkBudget | None:
    if sender.transmitter is None:
        return None
    tx, rx = neighbourhood.radios_of([sender], "transmitter"), neighbourhood.radios_of([listener], "receiver")
    request = neighbourhood.request.model_copy(update={"propagation": at_median(neighbourhood.request.propagation)})
    workings = Workings.of(Pairs(request, None, neighbourhood.equipment_table, tx, rx))
    [found] = explain(workings, workings.rows, sender, [listener], "outgoing")
    lines = {name: getattr(found.budget, name) for name in LinkBudget.model_fields}
    return None if workings.pairs.is_unassessed.any() else LinkBudget(**lines)


def _profile(neighbourhood: Neighbourhood, a: Part, b: Part) -> TerrainProfileResult | None:
    if (step_km := neighbourhood.request.propagation.terrain_step_km) is None:
        return None
    here, there = a.transmitter or a.receiver, b.transmitter or b.receiver
    step_m = 1000 * max(step_km, a.licence.length_km / _MOST_PROFILE_POINTS)
    figures = {
        "tx_position": a.position,
        "rx_position": b.position,
        "tx_height_m": here and here.height_m,
        "rx_height_m": there and there.height_m,
        "frequency_mhz": here and here.frequency_mhz,
        "profile": ProfileFromTerrain.model_construct(type="terrain", step_m=step_m),
    }
    try:
        return terrain_profile.calculate(TerrainProfileInput.model_validate(figures))
    except ValueError:  # a missing tile, or a height that the profile study does not take
        return None


def link_words(path: LinkPath | None) -> str:
    """A link that harms no one may still not work."""
    is_blocked = path is not None and path.profile is not None and not path.profile.line_of_sight
    return "; the ground blocks the link's own path" * is_blocked


def link_tables(path: LinkPath | None) -> list[Table]:
    budgets = {} if path is None else {"a to b": path.a_to_b, "b to a": path.b_to_a}
    return [
        Table(f"The link's own budget, {name}", ["item", "value", "unit"], budget.lines(), leads=True)
        for name, budget in budgets.items()
        if budget is not None
    ]


def link_plots(path: LinkPath | None) -> list[Plot]:
    if path is None or path.profile is None or (budget := path.a_to_b or path.b_to_a) is None:
        return []
    heights_m = (budget.tx_height_m, budget.rx_height_m)[:: 1 if path.a_to_b else -1]
    asked = TerrainProfileInput(
        tx_height_m=heights_m[0],
        rx_height_m=heights_m[1],
        frequency_mhz=budget.frequency_mhz,
        profile=path.profile.profile,
    )
    return list(terrain_profile.present(asked, path.profile).plots)
