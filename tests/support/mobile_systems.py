"""Mobile systems like those of SM.1271's example."""

from tests.support.stations import place

ISOTROPIC = {"type": "fixed", "gain_dbi": 0}
C_OVER_I = {"type": "c_over_i", "threshold_db": 9.5}


def system(name, distance_km=0, azimuth_deg=90, mhz=(453, 459.5), radius_km=32, base=(), rx=(), mobile=(), **fields):
    """`base` changes both radios of the base, `rx` both receivers, and `mobile` the mobiles' transmitter."""
    radio = {"bandwidth_khz": 12.5, "antenna": ISOTROPIC}
    receiver = {"noise_figure_db": 7, "criterion": C_OVER_I} | dict(rx)
    mast, handheld = radio | {"height_m": 30} | dict(base), radio | {"height_m": 1.5}
    return {
        "type": "mobile_system",
        "id": name,
        "position": place(distance_km, azimuth_deg),
        "service_radius_km": radius_km,
        "base": {
            "transmitter": mast | {"frequency_mhz": mhz[0], "power_dbw": 14},
            "receiver": mast | receiver | {"frequency_mhz": mhz[1]},
        },
        "mobiles": {"transmitter": handheld | {"power_dbw": 7} | dict(mobile), "receiver": handheld | receiver},
    } | fields
