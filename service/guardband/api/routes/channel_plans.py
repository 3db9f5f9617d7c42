"""List and read the channel plans that are known by name."""

from typing import Annotated

from fastapi import APIRouter, Path

from guardband.api.http.access import ReadsScenarios
from guardband.core.errors import InputError, NotFoundError
from guardband.core.model import Model
from guardband.licences.channel_plans import PLANS, ChannelPlan, find_plan

router = APIRouter(tags=["channel plans"])


class ChannelPlanSummary(Model):
    """A published channel arrangement."""

    name: str
    """Give it as `channels.plan`."""
    title: str
    """For people."""
    band_start_mhz: float
    """The band's lower edge, MHz."""
    band_end_mhz: float
    """Its upper edge, MHz."""
    width_khz: float
    """Of a channel, kHz."""
    duplex_mhz: float
    """From a channel in the low half to its partner, MHz. 0 in a simplex plan."""
    channel_count: int
    """A pair counts once."""
    source: str
    """Where its figures come from."""
    confirmed: bool
    """If not, a study that uses it warns."""
    caution: str | None
    """What else a study that uses it warns of."""


class PlanChannel(Model):
    """One channel of a plan."""

    number: int
    """The n of the plan's formula, or its place in the list."""
    low_mhz: float
    """Its centre in the low half, MHz."""
    high_mhz: float
    """Its centre in the high half, MHz. The same in a simplex plan."""


class ChannelPlanWithPairs(ChannelPlanSummary):
    """A published channel arrangement, and its channels."""

    pairs: list[PlanChannel]
    """In rising order."""


class ChannelPlanList(Model):
    """Every named plan."""

    items: list[ChannelPlanSummary]
    """By rising band, without their channels."""


def _summary(plan: ChannelPlan) -> ChannelPlanSummary:
    return ChannelPlanSummary(
        name=plan.name,
        title=plan.title,
        band_start_mhz=plan.band_mhz[0],
        band_end_mhz=plan.band_mhz[1],
        width_khz=round(1000 * plan.width_mhz, 6),
        duplex_mhz=plan.duplex_mhz,
        channel_count=len(plan.low_mhz),
        source=plan.source,
        confirmed=plan.confirmed,
        caution=plan.caution,
    )


@router.get("/v1/channel-plans", operation_id="list_channel_plans", summary="List the channel plans")
def list_channel_plans(_caller: ReadsScenarios) -> ChannelPlanList:
    """Each with its band, its source and whether it is confirmed."""
    return ChannelPlanList(items=[_summary(plan) for plan in PLANS.values()])


@router.get("/v1/channel-plans/{name}", operation_id="get_channel_plan", summary="Read a channel plan")
def get_channel_plan(
    name: Annotated[str, Path(description="The plan's name.", examples=["f595-27.5"])], _caller: ReadsScenarios
) -> ChannelPlanWithPairs:
    """With the centre frequencies of every channel."""
    try:
        plan = find_plan(name)
    except InputError as error:
        raise NotFoundError(error.message) from None
    centres = enumerate(zip(plan.low_mhz, plan.high_mhz, strict=True), plan.first_number)
    pairs = [PlanChannel(number=number, low_mhz=low, high_mhz=high) for number, (low, high) in centres]
    return ChannelPlanWithPairs(**dict(_summary(plan)), pairs=pairs)
