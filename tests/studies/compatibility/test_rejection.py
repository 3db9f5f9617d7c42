import pytest

from tests.support.radios import mask
from tests.support.studies import example, refusal, result_of, warning_codes


def flat(width):
    return {"type": "rectangular", "bandwidth_khz": width}


def test_otr_ofr_and_both_short_forms():
    result = result_of("fdr", {"emission": flat(100), "selectivity": flat(10), "offsets_khz": [50, 0, 55]})
    assert result["otr_db"] == pytest.approx(10)
    assert result["fdr_db"] == pytest.approx([13.0103, 10, None], abs=1e-4)
    assert result["ofr_db"] == pytest.approx([3.0103, 0, None], abs=1e-4)
    assert result["short_form_otr"] == pytest.approx(
        {"noise_like_db": 10, "pulsed_db": 20, "emission_bandwidth_khz": 100, "receiver_bandwidth_khz": 10}
    )


def test_the_short_form_is_zero_for_a_wider_receiver():
    short = result_of("fdr", example("fdr", emission=flat(1), selectivity=mask((0, 0), (5, -1))))["short_form_otr"]
    assert (short["noise_like_db"], short["pulsed_db"], short["receiver_bandwidth_khz"]) == (0, 0, None)


def test_an_emission_wholly_off_its_centre_has_no_otr():
    document = {"emission": mask((-30, 0), (-20, 0)), "selectivity": flat(10), "offsets_khz": [25, -25]}
    result = result_of("fdr", document)
    assert (result["otr_db"], result["fdr_db"], result["ofr_db"]) == (None, [0, None], [None, None])
    assert "no_coupling" in warning_codes("fdr", document)


def test_a_mask_is_relative_to_its_highest_point():
    def rejections(top):
        shape = mask((0, top), (5, top), (20, top - 60))
        return result_of("fdr", example("fdr", emission=shape, selectivity=shape))["fdr_db"]

    assert rejections(17) == pytest.approx(rejections(0))


@pytest.mark.parametrize(
    ("changes", "codes"),
    [
        ({}, set()),
        ({"selectivity": mask((0, 0), (8, 0), (20, 60))}, {"mask_peaks_at_its_edge"}),
        ({"selectivity": mask((0, 0), (8, 0))}, {"selectivity_never_falls"}),
        ({"emission": {"type": "cfr_90_210", "mask": "D", "power_dbw": 14}}, {"mask_read_as_density"}),
    ],
)
def test_likely_mistakes_are_warned_of(changes, codes):
    assert warning_codes("fdr", example("fdr", **changes)) == codes


@pytest.mark.parametrize(
    ("emission", "field"),
    [
        (mask((0, 0), (9, -20), (5, -40)), "emission.points_khz_db.2"),
        (mask((5, 0), (5, -20), (5, -40)), "emission.points_khz_db.2"),
        (mask((-5, 0), (-5, -20)), "emission.points_khz_db"),
        (mask((0, 0)), "emission.points_khz_db"),
        (flat(0), "emission.bandwidth_khz"),
        ({"type": "designator", "designator": "K110F3E"}, "emission.designator"),
        ({"type": "acs", "bandwidth_khz": 5, "acs_db": [30]}, "emission"),
        (
            {"type": "aclr", "bandwidth_khz": 5, "channel_spacing_khz": 4, "aclr_db": [9]},
            "emission.channel_spacing_khz",
        ),
        ({"type": "cfr_90_210", "mask": "B", "power_dbw": 0}, "emission.authorised_bandwidth_khz"),
        ({"type": "cfr_90_210", "mask": "D", "power_dbw": 0, "extent_khz": 12}, "emission.extent_khz"),
    ],
)
def test_a_bad_spectrum_is_refused_by_its_field(emission, field):
    assert refusal("fdr", example("fdr", emission=emission)).field == field
