"""A limit on the field strength at a border, and a transmitter's margin against it on each channel.

    border_margins_db(condition, position, transmitter, propagation, frequencies_mhz) -> FloatArray

takes a `BorderCondition`, a `Position`, an `UntunedTransmitter`, a `PropagationModel` and an array of frequencies. A
negative margin needs coordination. Open pointing is the worst pointing. What cannot be worked out raises `InputError`.
"""

from typing import Annotated, Literal, NamedTuple

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import BandwidthKhz, HeightM, Model
from guardband.core.notices import Method, cite, warn
from guardband.core.validation import validate
from guardband.numerics.arrays import FloatArray, Floats
from guardband.radio.equipment.radios import warn_of_no_effect
from guardband.radio.equipment.transmitter import UntunedTransmitter
from guardband.radio.geometry.geodesy import Position
from guardband.radio.propagation.base import PropagationModel
from guardband.radio.units import to_db
from guardband.studies.coverage.border import Border, Pieces, border_pieces
from guardband.studies.coverage.border_search import Found, TryPieces, search_line, try_pieces
from guardband.studies.coverage.field_strength import FieldDbuvPerM, Source
from guardband.studies.coverage.inside_line import inside_line

TR_25_08 = Method(
    name="ECC T/R 25-08",
    edition="6 June 2025, the indicative coordination thresholds",
    readings=(
        "The thresholds come from two transcriptions, not from the Recommendation's text.",
        "An emission that lies in two bands has the lower threshold.",
        "The emission's bandwidth stands for the channel spacing, and one under 25 kHz has the threshold of 25 kHz.",
        "The field strength is by the study's propagation model, so it is no result by P.1546 or by HCM.",
    ),
)
BAND_EDGES_MHZ = np.array([29.7, 47, 108, 380, 400, 470])
THRESHOLDS_DBUV_PER_M = np.array([0.0, 6, 12, 18, 20])
REFERENCE_KHZ, REFERENCE_HEIGHT_M, REFERENCE_LOCATION_PERCENT = 25.0, 10.0, 50.0


class FieldStrengthLimit(Model):
    """A figure, as an agreement states it."""

    type: Literal["field_strength"] = "field_strength"
    field_dbuv_per_m: FieldDbuvPerM
    """The most that needs no coordination, dBµV/m."""
    reference_bandwidth_khz: BandwidthKhz | None = None
    """The limit is for this much of a wider emission, whose power is taken as even. If left out, for all of it."""

    def whole_dbuv_per_m(self, frequencies_mhz: FloatArray, bandwidth_khz: float) -> FloatArray:
        width_db = to_db(max(bandwidth_khz / (self.reference_bandwidth_khz or bandwidth_khz), 1))
        return np.full(np.shape(frequencies_mhz), self.field_dbuv_per_m + width_db)


class Tr2508Limit(Model):
    """The coordination thresholds of ECC T/R 25-08 for land mobile stations, from 29.7 to 470 MHz."""

    type: Literal["tr_25_08"] = "tr_25_08"
    time_percent: Annotated[float, Field(ge=1, le=10)] = 10
    """The threshold may be passed for this share of the time. The model's own percentage is used if it is lower."""

    def whole_dbuv_per_m(self, frequencies_mhz: FloatArray, bandwidth_khz: float) -> FloatArray:
        cite(TR_25_08)
        is_outside = (frequencies_mhz < BAND_EDGES_MHZ[0]) | (frequencies_mhz > BAND_EDGES_MHZ[-1])
        if is_outside.any():
            raise InputError(
                "limit",
                f"T/R 25-08 has thresholds from 29.7 to 470 MHz, and none at {frequencies_mhz[is_outside][0]:g} MHz. "
                'Give a limit of type "field_strength"',
            )
        lowest_mhz = np.round(frequencies_mhz - bandwidth_khz / 2000, 9)  # the thresholds rise with frequency
        band = np.searchsorted(BAND_EDGES_MHZ[1:-1], lowest_mhz, "right")
        return np.asarray(THRESHOLDS_DBUV_PER_M[band] + to_db(max(bandwidth_khz / REFERENCE_KHZ, 1)))


class BorderCondition(Model):
    """The most field strength that a transmitter may give along a border without coordination."""

    border: Border
    """A GeoJSON line or area on WGS84. Each edge is straight in longitude and latitude, and goes the short way."""
    limit: Annotated[Tr2508Limit | FieldStrengthLimit, Field(discriminator="type")]
    """A figure, or the thresholds of T/R 25-08."""
    inside_km: Annotated[float, Field(ge=0.1, le=500)] | None = None
    """The limit holds this far beyond the border, on the side away from the transmitter. If left out, on it."""
    receiver_height_m: HeightM = REFERENCE_HEIGHT_M
    """Above the ground, at which the limit holds, m."""

    def model_for(self, propagation: PropagationModel) -> PropagationModel:
        """Outdoors, and at percentages no more hopeful than the limit's."""
        if propagation.rx_building is not None:
            warn_of_no_effect("rx_building", "a limit at a border holds outdoors")
        model = propagation.outdoors("rx").without_land_cover()
        if not isinstance(self.limit, Tr2508Limit):
            return model
        if self.receiver_height_m < REFERENCE_HEIGHT_M:
            raise InputError("receiver_height_m", "T/R 25-08's thresholds hold at 10 m. For less, give a figure")
        if "time_percent" not in type(model).model_fields:
            warn("no_time_percent", "T/R 25-08 is for 10 % of the time or less, and this model has no such percentage.")
        for name, most in (("time_percent", self.limit.time_percent), ("location_percent", REFERENCE_LOCATION_PERCENT)):
            if isinstance(given := getattr(model, name, None), int | float) and given > most:
                warn("percent_of_limit", f"The border was checked with a {name} of {most:g}, not {given:g}.")
                with within("propagation"):
                    model = validate(type(model), dict(model) | {name: most})
        return model


class BorderFindings(NamedTuple):
    """For each distinct frequency, rising."""

    limit_dbuv_per_m: FloatArray
    found: Found
    border: Pieces
    line: Pieces
    """Along which the limit holds."""
    model: PropagationModel

    @property
    def margin_db(self) -> FloatArray:
        return np.asarray(self.limit_dbuv_per_m - self.found.greatest.field_dbuv_per_m)


def lines_of(condition: BorderCondition, position: Position) -> tuple[Pieces, Pieces]:
    """The border, and the line along which the limit holds."""
    outlines = condition.border.outlines(position)
    if not len((border := border_pieces(outlines)).start):
        raise InputError("border", "It has no edge but the antimeridian")
    return border, border if condition.inside_km is None else inside_line(outlines, condition.inside_km)


def assess_border(
    condition: BorderCondition,
    position: Position,
    transmitter: UntunedTransmitter,
    propagation: PropagationModel,
    frequencies_mhz: Floats,
    lines: tuple[Pieces, Pieces] | None = None,
    trying: TryPieces = try_pieces,
) -> BorderFindings:
    distinct_mhz = np.unique(np.asarray(frequencies_mhz, float))
    limit_dbuv_per_m = condition.limit.whole_dbuv_per_m(distinct_mhz, transmitter.bandwidth_khz)
    source = Source(position, transmitter, condition.model_for(propagation), condition.receiver_height_m)
    border, line = lines or lines_of(condition, position)
    found = search_line(source, line, distinct_mhz, trying)
    return BorderFindings(limit_dbuv_per_m, found, border, line, source.propagation)


def border_margins_db(
    condition: BorderCondition,
    position: Position,
    transmitter: UntunedTransmitter,
    propagation: PropagationModel,
    frequencies_mhz: Floats,
) -> FloatArray:
    """The limit less the greatest field strength, dB, in the shape of the frequencies.

    An `InputError` names `border`, `limit`, `inside_km`, `receiver_height_m` or `propagation`.
    """
    if not np.size(frequencies_mhz):
        return np.zeros(np.shape(frequencies_mhz))
    margin_db = assess_border(condition, position, transmitter, propagation, frequencies_mhz).margin_db
    return np.asarray(margin_db[np.searchsorted(np.unique(frequencies_mhz), frequencies_mhz)])
