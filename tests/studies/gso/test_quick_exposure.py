"""The float32 tables against the float64 sum, satellite by satellite."""

import numpy as np
import pytest

from guardband.core.validation import validate
from guardband.radio.units import from_db, to_db
from guardband.studies.gso.exposure import sky_at
from guardband.studies.gso.quick_exposure import Pointing, QuickReceiver, QuickSky
from guardband.studies.gso.sharing import EXAMPLE, GsoSharing, Siting

SITES = 400
LOPSIDED = {
    "type": "tabulated",
    "gain_dbi": 30,
    "horizontal": [[0, 0], [10, -20], [180, -45], [300, -10]],
    "vertical": [[-90, -40], [0, 0], [90, -20]],
}
SECTOR = {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 90, "mechanical_downtilt_deg": 3}


@pytest.mark.parametrize(
    ("antenna", "siting", "changes"),
    [
        ({"type": "f1245", "gain_dbi": 40}, {}, {}),
        ({"type": "f699", "gain_dbi": 50}, {"altitude_m": 2000, "horizon_elevation_deg": -1}, {}),
        ({"type": "f699", "gain_dbi": 35}, {"horizon_elevation_deg": 20}, {"refraction": False}),
        (LOPSIDED, {}, {"satellites": {"longitudes_deg": [-179, -20, -19.5, 100, 178]}}),
        (SECTOR, {}, {}),
        ({"type": "f1336_omni", "gain_dbi": 10}, {}, {"frequency_mhz": 60_000}),  # opaque: nothing may underflow
        ({"type": "fixed", "gain_dbi": 100}, {}, {"pfd_mask": {"preset": "article21_18ghz", "shift_db": 100}}),
    ],
)
def test_the_tables_agree_with_the_exact_sum(antenna, siting, changes):
    receiver = {"antenna": antenna, "noise_figure_db": 4, "feeder_loss_db": 2}
    sharing = validate(GsoSharing, {**EXAMPLE, "satellites": {"spacing_deg": 2}, "receiver": receiver, **changes})
    siting, rng = validate(Siting, siting), np.random.default_rng(3)
    latitude, longitude, azimuth, elevation = rng.uniform([-110, -540, 0, -3], [110, 180, 360, 12], (SITES, 4)).T
    exact, seen = np.zeros((2, SITES))
    for site in range(SITES):
        sky = sky_at(sharing, siting, latitude[site], longitude[site])
        if (count := len(sky.longitude_deg)) and site % 2:  # every other beam grazes a satellite
            azimuth[site] = sky.azimuth_deg[site % count] + rng.normal(0, 0.5)
            elevation[site] = sky.elevation_deg[site % count] + rng.normal(0, 0.5)
        exact[site], seen[site] = from_db(sky.entries_db(sharing.receiver, azimuth[site], elevation[site])).sum(), count

    pointing = Pointing(QuickReceiver(sharing, sharing.receiver), azimuth, elevation)
    (quick,), visible = QuickSky(sharing, siting).i_over_n(latitude, longitude, [pointing])
    assert visible.tolist() == seen.tolist()
    assert ((quick > 0) == (seen > 0)).all()
    errors_db = to_db(quick[seen > 0] / exact[seen > 0])
    print(f"largest {np.abs(errors_db).max():.4f} dB, mean {errors_db.mean():.5f} dB")
    assert np.abs(errors_db).max() < 0.05
    assert abs(errors_db.mean()) < 0.002
