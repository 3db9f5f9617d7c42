import pytest

from guardband.core.errors import InputError
from guardband.radio.spectra.designator import parse_designator

# The examples of 47 CFR 2.202(b), in kHz.
PUBLISHED = {
    "H002": 2e-6,
    "H100": 1e-4,
    "25H3": 0.0253,
    "400H": 0.4,
    "2K40": 2.4,
    "12K5": 12.5,
    "1M25": 1250,
    "10M0": 10_000,
    "202M": 202_000,
    "5G65": 5_650_000,
}


@pytest.mark.parametrize(("code", "bandwidth_khz"), PUBLISHED.items())
def test_published_examples(code, bandwidth_khz):
    assert parse_designator(code + "F3E").bandwidth_khz == bandwidth_khz


@pytest.mark.parametrize("text", ["11K0F3E", " 11k0 f3e  ", "11K0F3E--", "11K0-F3E", "11K0F3EJN"])
def test_padding_and_case_are_ignored(text):
    designator = parse_designator(text)
    assert (designator.bandwidth_khz, designator.emission_class[:3]) == (11, "F3E")


@pytest.mark.parametrize(
    "text", ["", "F3E", "011K", "K100", "H000", "11K", "1100F3E", "1KK0", "11K0F3", "11K00F3E", "١١K٠"]
)
def test_a_malformed_designator_is_refused(text):
    with pytest.raises(InputError):
        parse_designator(text)
