"""An air band ground transmitter and an airborne receiver, for the three studies' examples."""

EMISSION = {"type": "mask", "points_khz_db": [[0, 0], [3.5, 0], [7, -40], [20, -65], [150, -85]]}
SELECTIVITY = {"type": "mask", "points_khz_db": [[0, 0], [7.5, 0], [15, -40], [22, -60], [60, -80]]}
INTERFERER = {
    "frequency_mhz": 124.2,
    "bandwidth_khz": 7,
    "emission": EMISSION,
    "power_dbw": 17,
    "feeder_loss_db": 2,
    "height_m": 25,
    "antenna": {"type": "fixed", "gain_dbi": 2.15},
}
VICTIM = {
    "frequency_mhz": 124.2,
    "bandwidth_khz": 15,
    "selectivity": SELECTIVITY,
    "noise_figure_db": 9,
    "feeder_loss_db": 3,
    "height_m": 3048,
    "antenna": {"type": "fixed", "gain_dbi": 0},
    "wanted": {"type": "field_strength", "dbuv_per_m": 37.5},
    "criterion": {"type": "c_over_i", "threshold_db": 14, "safety_factor_db": 6},
}
PROPAGATION = {"type": "aeronautical"}
