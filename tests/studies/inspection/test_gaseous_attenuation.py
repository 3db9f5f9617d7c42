import pytest

from tests.support.studies import refusal, result_of, warning_codes

KIND = "gaseous-attenuation"


def test_itus_validation_examples():
    slant = {"elevation_deg": 30, "lower_height_m": 1300, "upper_height_m": 8000}
    result = result_of(KIND, {"frequencies_mhz": [28_000, 2000], "distance_km": 100, "slant_path": slant})
    assert result["slant_path_db"][0] == pytest.approx(0.24376211236218553)
    assert result["level_path_db"][1] == pytest.approx(0.692041985305887)


@pytest.mark.parametrize(
    ("path", "field"),
    [
        ({"elevation_deg": -0.1}, "elevation_deg"),
        ({"elevation_deg": 5, "lower_height_m": 9, "upper_height_m": 9}, "upper_height_m"),
    ],
)
def test_an_impossible_ray_is_refused(path, field):
    assert refusal(KIND, {"frequencies_mhz": [4000], "slant_path": path}).field == f"slant_path.{field}"


def test_a_low_frequency_is_flagged():
    assert warning_codes(KIND, {"frequencies_mhz": [400]}) == {"frequency_out_of_range"}
