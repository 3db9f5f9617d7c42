import numpy as np
import pytest
from pydantic import TypeAdapter

from guardband.radio.equipment.criteria import Criterion, Reception

RECEPTION = Reception(frequency_mhz=299.792458, noise_dbw=-140.0, wanted_dbw=-120.0)  # a wavelength of 1 m
PERMISSIBLE_DBW = [
    ({"type": "c_over_i", "threshold_db": 14}, -137),
    ({"type": "i_over_n", "threshold_db": -6}, -149),
    ({"type": "c_over_n_plus_i", "threshold_db": 7}, -130.4576),  # 1e-13 − 1e-14 W
    ({"type": "desensitisation", "threshold_db": 1}, -148.8683),
    ({"type": "power_flux_density", "threshold_dbw_per_m2": -110}, -123.9921),
]


def criterion(document, safety_factor_db):
    return TypeAdapter(Criterion).validate_python(document | {"safety_factor_db": safety_factor_db})


@pytest.mark.parametrize(("document", "expected_dbw"), PERMISSIBLE_DBW)
def test_the_margin_changes_sign_at_the_permissible_level(document, expected_dbw):
    strict = criterion(document, 3)
    assert strict.permissible_dbw(RECEPTION) == pytest.approx(expected_dbw, abs=1e-4)
    margins = strict.margin_db(expected_dbw + np.array([-np.inf, -0.001, 0.001, 900]), RECEPTION)
    assert np.sign(margins).tolist() == [1, 1, -1, -1]
    plain = criterion(document, 0)
    assert plain.achieved(plain.permissible_dbw(RECEPTION), RECEPTION) == pytest.approx(plain.threshold)


def test_nothing_is_permissible_where_noise_alone_breaks_the_criterion():
    receptions = Reception(frequency_mhz=100.0, noise_dbw=-140.0, wanted_dbw=np.array([-5000, -131, -120]))
    limit = criterion({"type": "c_over_n_plus_i", "threshold_db": 10}, 0)
    assert np.isneginf(limit.permissible_dbw(receptions)).tolist() == [True, True, False]
    assert limit.margin_db(-np.inf, receptions) == pytest.approx([-4870, -1, 10])
