"""The channels to choose among."""

import math
from typing import Annotated, Self

import numpy as np
from pydantic import Field, model_validator

from guardband.core.errors import InputError
from guardband.core.model import FrequencyMhz, Model
from guardband.core.notices import warn
from guardband.licences.channel_plans import DECIMALS, find_plan
from guardband.numerics.arrays import FloatArray

MAX_CHANNELS = 10_000
_SAME_MHZ = 1e-6
_RASTER = ("first_mhz", "last_mhz", "step_khz")
_FORMS = "Give one of: first_mhz, last_mhz and step_khz; frequencies_mhz; plan; formula; pairs."

ChannelNumber = Annotated[int, Field(ge=-1_000_000, le=1_000_000)]


class ChannelFormula(Model):
    """Channel n is at base + step × n, as the Recommendations write it."""

    base_mhz: Annotated[float, Field(ge=0, le=3e6)]
    """Where channel 0 would be, MHz."""
    step_mhz: Annotated[float, Field(ge=1e-6, le=1e5)]
    """The spacing, MHz."""
    first_n: ChannelNumber = 1
    """The first channel's number."""
    last_n: ChannelNumber
    """The last channel's number."""
    duplex_mhz: Annotated[float, Field(ge=0, le=3e6)] = 0
    """Each channel's partner in the upper half is this far above it, MHz."""
    width_mhz: Annotated[float, Field(ge=1e-6, le=1e5)] | None = None
    """A channel's width, MHz. By default the step."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.last_n < self.first_n:
            raise InputError("last_n", f"It is below first_n, {self.first_n}.")
        _refuse_too_many("last_n", self.last_n - self.first_n + 1)
        lowest_mhz, highest_mhz = self.centres_mhz()[[0, -1]]
        if lowest_mhz < 0.003 or highest_mhz + self.duplex_mhz > 3e6:
            raise InputError("base_mhz", "The formula puts a channel outside 0.003 to 3,000,000 MHz.")
        return self

    def centres_mhz(self) -> FloatArray:
        return self.base_mhz + self.step_mhz * np.arange(self.first_n, self.last_n + 1, dtype=float)


class ChannelPair(Model):
    """The two frequencies of a duplex channel."""

    go_mhz: FrequencyMhz
    """The candidate transmits on this, MHz."""
    return_mhz: FrequencyMhz
    """It receives on this, MHz."""


class Channels(Model):
    """Centre frequencies: a raster, a list, a named plan, a formula, or a list of go/return pairs."""

    first_mhz: FrequencyMhz | None = None
    """The raster's first channel, MHz."""
    last_mhz: FrequencyMhz | None = None
    """No channel of the raster is above this, MHz."""
    step_khz: Annotated[float, Field(ge=0.001, le=1e8)] | None = None
    """The raster's spacing, kHz."""
    frequencies_mhz: Annotated[list[FrequencyMhz], Field(min_length=1, max_length=MAX_CHANNELS)] | None = None
    """In place of a raster, MHz. They are answered in rising order."""
    duplex_offset_mhz: Annotated[float, Field(ge=-3e6, le=3e6)] = 0
    """With a raster or a list: the candidate transmits on the channel, and receives this far above it, MHz."""
    plan: Annotated[str, Field(max_length=100)] | None = None
    """In place of a raster: a name from `/v1/channel-plans`, such as `f595-27.5`."""
    formula: ChannelFormula | None = None
    """In place of a raster."""
    pairs: Annotated[list[ChannelPair], Field(min_length=1, max_length=MAX_CHANNELS)] | None = None
    """In place of a raster. All have the same duplex spacing."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        self._check_form()
        for index, pair in enumerate(self.pairs or ()):
            if abs((offset_mhz := pair.return_mhz - pair.go_mhz) - self.offset_mhz) > _SAME_MHZ:
                raise InputError(
                    f"pairs.{index}.return_mhz",
                    f"It is {offset_mhz:.9g} MHz from go_mhz, but the first pair's is {self.offset_mhz:.9g} MHz. "
                    "Make one request for each duplex spacing.",
                )
        transmit_mhz, receive_mhz = self.pairs_mhz()
        if len(repeats := transmit_mhz[1:][np.diff(transmit_mhz) == 0]):
            raise InputError("pairs" if self.pairs else "frequencies_mhz", f"{repeats[0]:.12g} MHz is listed twice.")
        if receive_mhz[0] < 0.003 or receive_mhz[-1] > 3e6:
            raise InputError("duplex_offset_mhz", "It puts the receiver outside 0.003 to 3,000,000 MHz.")
        return self

    def _check_form(self) -> None:
        others = [name for name in ("frequencies_mhz", "plan", "formula", "pairs") if getattr(self, name) is not None]
        if len(others) > 1:
            raise InputError(others[1], _FORMS)
        for name in _RASTER:
            if (getattr(self, name) is not None) == bool(others):
                raise InputError(name, _FORMS)
        if self.duplex_offset_mhz and others and self.frequencies_mhz is None:
            raise InputError("duplex_offset_mhz", f"Leave it out: `{others[0]}` gives the duplex spacing.")

    @property
    def offset_mhz(self) -> float:
        """How far each receive frequency is above its transmit frequency, in whichever form that was given."""
        if self.plan is not None:
            return find_plan(self.plan).duplex_mhz
        if self.pairs is not None:
            return round(self.pairs[0].return_mhz - self.pairs[0].go_mhz, DECIMALS)
        return self.duplex_offset_mhz if self.formula is None else self.formula.duplex_mhz

    @property
    def width_khz(self) -> float | None:
        """A channel's width, where a plan or a formula states it."""
        if self.plan is not None:
            return round(1000 * find_plan(self.plan).width_mhz, 6)
        if self.formula is not None:
            return round(1000 * (self.formula.width_mhz or self.formula.step_mhz), 6)
        return None

    def pairs_mhz(self) -> tuple[FloatArray, FloatArray]:
        """Transmit and receive frequencies, rising. Of a plan or a formula, the first are the low half."""
        channels_mhz = self._centres_mhz()
        return np.round(channels_mhz, DECIMALS), np.round(channels_mhz + self.offset_mhz, DECIMALS)

    def _centres_mhz(self) -> FloatArray:
        if self.plan is not None:
            return np.array(find_plan(self.plan).low_mhz, dtype=float)
        if self.formula is not None:
            return self.formula.centres_mhz()
        if self.first_mhz is None or self.last_mhz is None or self.step_khz is None:
            return np.sort(self.frequencies_mhz or [pair.go_mhz for pair in self.pairs or ()])
        if self.last_mhz < self.first_mhz:
            raise InputError("last_mhz", f"It is below first_mhz, {self.first_mhz:.12g}.")
        count = math.floor((self.last_mhz - self.first_mhz + 1e-9) * 1000 / self.step_khz) + 1
        _refuse_too_many("step_khz", count)
        return self.first_mhz + np.arange(count) * self.step_khz / 1000

    def warn_of_plan(self) -> None:
        """For the `check` of a study that uses these channels."""
        if self.plan is None:
            return
        plan = find_plan(self.plan)
        if not plan.confirmed:
            warn(
                "unconfirmed_channel_plan",
                f"The plan {plan.name} has not been checked against a published table. Compare its frequencies "
                "with your administration's before licensing on it.",
            )
        if plan.caution:
            warn("reserved_channels", f"The plan {plan.name} has channels that may not be assigned. {plan.caution}")


def _refuse_too_many(field: str, count: int) -> None:
    if count > MAX_CHANNELS:
        raise InputError(field, f"That makes {count:,} channels, over the limit of {MAX_CHANNELS:,}.")
