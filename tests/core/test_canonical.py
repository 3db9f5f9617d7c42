import json
import struct

import pytest
import rfc8785
from hypothesis import given, settings
from hypothesis import strategies as st

from guardband.core.canonical import canonical_json

awkward_text = st.text('"\\.0e+-1,:[\x01\x02\né\uff21\U0001f600') | st.text()
numbers = st.floats(allow_nan=False, allow_infinity=False) | st.integers(-(2**53) + 1, 2**53 - 1)
documents = st.recursive(
    st.none() | st.booleans() | numbers | awkward_text,
    lambda inner: st.lists(inner) | st.dictionaries(awkward_text, inner),
    max_leaves=12,
)


@pytest.mark.parametrize(
    ("bits", "text"),  # RFC 8785, appendix B
    [
        ("8000000000000000", "0"),
        ("0000000000000001", "5e-324"),
        ("7fefffffffffffff", "1.7976931348623157e+308"),
        ("4340000000000000", "9007199254740992"),
        ("4430000000000000", "295147905179352830000"),
        ("44b52d02c7e14af6", "1e+23"),
        ("444b1ae4d6e2ef4f", "999999999999999900000"),
        ("3eb0c6f7a0b5ed8c", "9.999999999999997e-7"),
        ("3eb0c6f7a0b5ed8d", "0.000001"),
        ("becbf647612f3696", "-0.0000033333333333333333"),
    ],
)
def test_numbers_are_spelt_as_the_standard_says(bits, text):
    assert canonical_json(struct.unpack(">d", bytes.fromhex(bits))[0]) == text.encode()


@given(documents)
@settings(max_examples=500)
def test_it_agrees_with_an_independent_implementation_and_survives_storage(document):
    assert canonical_json(document) == rfc8785.dumps(document) == canonical_json(json.loads(json.dumps(document)))


@pytest.mark.parametrize("number", [float("nan"), float("inf")])
def test_a_number_that_is_not_finite_has_no_form(number):
    with pytest.raises(ValueError, match="Out of range"):
        canonical_json({"a": [number]})


@pytest.mark.parametrize("characters", [1, 2, 3, 7, 50])
def test_a_large_document_is_the_same_wherever_it_is_cut(monkeypatch, characters):
    monkeypatch.setattr("guardband.core.canonical._PIECE_CHARACTERS", characters)
    document = [{"a.0": [1.0, -0.0, 1e-7], 'b"\\': "1.0,1e-07", "": ""}, [2.0] * 30, "last"] * 3
    assert canonical_json(document) == rfc8785.dumps(document)
