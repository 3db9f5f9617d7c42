from pydantic import BaseModel, Field, create_model

from guardband.core.model import FrequencyMhz, Model


def descriptions(model):
    return {name: field.description for name, field in model.model_fields.items()}


def test_fields_are_described_as_pydantic_itself_would_describe_them():
    def declared_on(base):
        class Parent(base):
            """Not a field's."""

            described: FrequencyMhz
            """One line,
            and another."""
            bare: FrequencyMhz
            given: int = Field(description="It wins.")
            """It loses."""
            replaced: int
            """The parent's."""

        class Child(Parent):
            replaced: int = 1
            """The child's."""

        return descriptions(Parent), descriptions(Child), descriptions(create_model("Made", __base__=Child, more=int))

    class Reference(BaseModel, use_attribute_docstrings=True):
        pass

    assert declared_on(Model) == declared_on(Reference)
    assert declared_on(Model)[2]["described"] == "One line,\nand another."
