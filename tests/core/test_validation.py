from typing import Annotated, Literal

import pytest
from pydantic import Field

from guardband.core.model import Model
from guardband.core.validation import MAX_FAULTS, InvalidDocumentError, validate


class Disc(Model):
    type: Literal["disc"]
    radius_km: Annotated[float, Field(gt=0, le=50)]


class Spot(Model):
    type: Literal["spot"]


class Request(Model):
    places: list[Annotated[Disc | Spot, Field(discriminator="type")]] = []
    height: Annotated[float, Field(ge=0)] | Disc = 0


def faults(document):
    with pytest.raises(InvalidDocumentError) as raised:
        validate(Request, document)
    return raised.value.faults


def test_a_fault_names_the_field_the_value_and_the_range():
    [fault] = faults({"places": [{"type": "spot"}, {"type": "disc", "radius_km": 51}]})
    assert (fault.field, fault.value, fault.allowed) == ("places.1.radius_km", 51, "above 0 and at most 50")


def test_a_misspelt_field_gets_a_suggestion():
    messages = {fault.field: fault.message for fault in faults({"places": [{"type": "disc", "radius_kn": 5}]})}
    assert "radius_km" in messages["places.0.radius_kn"]


@pytest.mark.parametrize(("height", "field"), [(-1, "height"), ({"type": "disc", "radius_km": 0}, "height.radius_km")])
def test_of_a_union_only_the_member_meant_is_reported(height, field):
    assert [fault.field for fault in faults({"height": height})] == [field]


@pytest.mark.parametrize("value", ["20", True])
def test_text_and_truth_are_not_numbers(value):
    assert faults({"places": [{"type": "disc", "radius_km": value}]})[0].field == "places.0.radius_km"


def test_a_flood_of_faults_is_cut_short():
    found = faults({"places": [{"type": "disc", "radius_km": -1}] * 20_000})
    assert [fault.field for fault in found] == [f"places.{index}.radius_km" for index in range(MAX_FAULTS)]
