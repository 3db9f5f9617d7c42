"""A few published figures for each mechanism of each model, which need no outside file.

Each check gives our figures, the published ones, and a tolerance that is about their rounding.
"""

import importlib

import numpy as np
import pytest

from guardband.radio.gases import Air, slant_attenuation_db, specific_attenuation_db_per_km
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.propagation.p528.prediction import one_link
from tests.support.radio import antenna, model, paths


def p452_on_level_ground(length_km, step_km, latitudes_deg, delta_n, n0, cases):
    """From the flat_land validation examples of I. Stevanovic, OFCOM Switzerland (eeveetza/p452)."""
    distances_km = np.linspace(0, length_km, round(length_km / step_km) + 1).tolist()
    fields = {"delta_n": delta_n, "n0": n0, "tx_gain_dbi": 20, "rx_gain_dbi": 5, "tx_coast_km": 500, "rx_coast_km": 500}
    fields["profile"] = {"distance_km": distances_km, "height_m": [0] * len(distances_km)}
    ours = []
    for ghz, percent in cases:
        ends = PathEnds(latitudes_deg[0], 0.0, latitudes_deg[1], 0.0)
        path = Paths(frequency_mhz=1000.0 * ghz, distance_km=length_km, tx_height_m=10, rx_height_m=10, ends=ends)
        p452 = model("p452", time_percent=percent, **fields)
        parts = p452.mechanisms(path)
        names = "line_of_sight_db", "diffraction_excess_db", "troposcatter_db", "ducting_db"
        ours.append([p452.loss_db(path), *(parts[name] for name in names)])
    return ours, list(cases.values()), 0.001


def p452_in_sight():
    cases = {  # GHz and % of the time: Lb, Lb0p, Ldp, Lbs, Lba
        (1, 50): (108.1582, 106.4066, 1.7516, 154.9797, 179.6366),
        (2, 0.05): (109.3655, 109.3655, 0, 140.9463, 107.9996),
    }
    return p452_on_level_ground(5, 0.01, (51.2, 51.155), 42.53126, 326.678815, cases)


def p452_past_the_horizon():
    cases = {
        (2, 0.05): (135.9702, 131.8917, 60.2661, 172.4573, 135.4255),
        (2, 5): (173.1707, 136.7054, 70.9692, 184.1497, 173.1844),
        (40, 50): (229.8972, 177.5456, 236.0865, 229.8972, 283.9937),
    }
    return p452_on_level_ground(100, 1, (51.8, 50.9007), 42.496465, 326.521892, cases)


def smooth_earth():
    """The Ldsph column of the same examples."""
    sphere = model("smooth_earth", k_factor=157 / (157 - 42.496465))
    ours = [sphere.mechanisms(paths(mhz, 100, 10, 10))["diffraction_db"] for mhz in (1000, 15_000)]
    return ours, [85.5872, 173.9616], 0.001


def p528():
    """The data tables of P.528-5, horizontal polarisation (eeveetza/Py528). They are rounded to 0.1 dB."""
    curves = {  # MHz, % of the time and both heights: the loss by distance, from line of sight to troposcatter
        (1200, 50, 15, 10_000): {100: 134.4, 410: 153.3, 430: 166.2, 460: 182.2, 800: 223.8},
        (125, 5, 15, 1000): {60: 109.0, 100: 120.2, 150: 130.3, 170: 137.9, 300: 154.7},
        (9400, 95, 1000, 10_000): {100: 163.4, 400: 180.8, 700: 246.3},
    }
    ours = [
        model("p528", time_percent=percent, polarisation="horizontal").loss_db(paths(mhz, km, low_m, high_m))
        for (mhz, percent, low_m, high_m), curve in curves.items()
        for km in curve
    ]
    return ours, [loss_db for curve in curves.values() for loss_db in curve.values()], 0.05


def at_the_receiver(name, fields, ghz, distance_km=1, height_m=2):
    return model("free_space", **{name: fields}).end_losses_db(paths(1000 * ghz, distance_km, 100, height_m))[
        f"{name}_db"
    ]


def p2108():
    """NTIA's test data (NTIA/p2108-test-data), rounded to 0.1 dB."""
    cases = [
        ({"type": "height_gain", "environment": "open", "clutter_height_m": 6}, 1.5, 1, 10.9),
        ({"type": "height_gain", "environment": "suburban"}, 1.5, 1, 20.5),
        ({"type": "height_gain", "environment": "dense_urban"}, 1.5, 1, 27.1),
        ({"type": "terrestrial", "location_percent": 1}, 0.5, 0.25, 3.9),
        ({"type": "terrestrial", "location_percent": 45}, 26.6, 15.8, 32.5),
        ({"type": "earth_space", "location_percent": 5, "elevation_deg": 2}, 30, 1, 7.7),
        ({"type": "earth_space", "location_percent": 80.5, "elevation_deg": 15.5}, 11.1, 1, 14.7),
    ]
    return [at_the_receiver("rx_clutter", *case[:3]) for case in cases], [case[3] for case in cases], 0.05


def p2109():
    """ITU's workbook, as given in eeveetza/p2109."""
    cases = [
        ("traditional", 28, 0, 43.65158, 18.258),
        ("traditional", 2, 45, 51.28614, 23.848),
        ("thermally_efficient", 28, 0, 1.584893, 10.630),
        ("thermally_efficient", 2, 45, 7.943282, 18.969),
    ]
    ours = [
        at_the_receiver("rx_building", {"type": kind, "elevation_deg": angle, "location_percent": percent}, ghz)
        for kind, ghz, angle, percent, _ in cases
    ]
    return ours, [case[-1] for case in cases], 0.001


def p676():
    """ITU's validation examples for P.676-13: oxygen and water vapour in dB/km, then a slant path at 28 GHz and 30°."""
    air = Air(dry_pressure_hpa=1013.25, temperature_k=288.15, vapour_density_g_per_m3=7.5)
    ours = [part for ghz in (22, 60) for part in specific_attenuation_db_per_km(1000.0 * ghz, air)]
    return [*ours, slant_attenuation_db(28_000, 30).total], [0.01313, 0.174207, 14.623475, 0.154842, 0.470812], 1e-5


def free_space_and_its_kin():
    """P.525 gives 92.448 dB at 1 GHz and 1 km. The rest follow by hand from each model's definition."""
    horizon_km = 2 * (2 * 4 / 3 * 6360 * 0.1) ** 0.5
    ours = [
        model("free_space").loss_db(paths(1000, 1, 10, 10)),
        model("log_distance", exponent=3.5).loss_db(paths(1000, 10, 10, 10)),
        model("aeronautical").loss_db(paths(1000, horizon_km + 18.52, 100, 100)),
        model("two_ray", earth="flat", polarisation="horizontal").loss_db(paths(1000, 100, 10, 10)),
    ]
    plane_earth_db = 40 * np.log10(100_000) - 20 * np.log10(10 * 10)
    return ours, [92.448, 127.448, 92.448 + 20 * np.log10(horizon_km) + 16, plane_earth_db], 0.01


def extended_hata():
    """No run of another program is published. These are worked from SM.2028's equations, apart from our code."""
    outdoors = [("urban", 900, 1, 30), ("suburban", 1800, 5, 20), ("open", 100, 10, 50), ("urban", 450, 0.07, 30)]
    ours = [
        model("extended_hata", environment=land).loss_db(paths(mhz, km, base_m, 1.5))
        for land, mhz, km, base_m in outdoors
    ]
    indoors = model("extended_hata", environment="urban", tx_indoors=True, rx_indoors=True)
    return [*ours, indoors.loss_db(paths(900, 0.002, 1.5, 10.5))], [126.57, 152.40, 109.77, 74.07, 94.368], 0.01


def antenna_patterns():
    """Gains from Open AFC (F.699, F.1245, the omni), pycraf (M.2101) and SHARC (the rest); and the dipole's 1.64."""
    array = {"row_spacing_wavelengths": 0.9, "column_spacing_wavelengths": 0.6, "element_azimuth_beamwidth_deg": 90}
    array |= {"beam_azimuth_deg": 35, "beam_downtilt_deg": 10, "correlation": 0.6, "element_gain_dbi": 6.4}
    sector = {"azimuth_beamwidth_deg": 33, "elevation_beamwidth_deg": 7, "improved_side_lobes": True}
    patterns = [  # MHz, then azimuth, elevation and gain
        (
            antenna("f699", gain_dbi=53.51, diameter_m=9),
            6000,
            [(0.13473, 0, 52.0376), (5.086927, 0, 14.3386), (59, 0, -10)],
        ),
        (antenna("f1245", gain_dbi=68.08, diameter_m=9), 38_000, [(0.056621, 0, 57.6495), (4.463002, 0, 12.7593)]),
        (antenna("s465", gain_dbi=44.09, diameter_m=1.2), 18_000, [(1.756808, 0, 25.8819), (17.923776, 0, 0.6643)]),
        (antenna("s580", gain_dbi=68.08, diameter_m=9), 38_000, [(1.352282, 0, 25.7233), (14.490496, 0, -0.0271)]),
        (
            antenna("s672", gain_dbi=50, near_side_lobe_db=-25, beamwidth_deg=0.53),
            12_000,
            [(1.093254, 0, 25), (8.72716, 0, 7.0593)],
        ),
        (antenna("haps", gain_dbi=35, near_side_lobe_db=-32), 2000, [(6.50143, 0, -0.2227)]),
        (antenna("haps", gain_dbi=17), 2000, [(15.725376, 0, 12.0039)]),
        (antenna("f1336_omni", gain_dbi=13, side_lobes="average"), 6000, [(0, -0.25, 12.9742), (0, 34.25, -14.0427)]),
        (
            antenna("f1336_sector", gain_dbi=21, **sector),
            2000,
            [(7.606144, 6.187505, 11.226), (34.668623, 23.402838, 1.4523)],
        ),
        (
            antenna("m2101", rows=4, columns=16, **array),
            26_000,
            [(23.280629, -17.650073, 2.4529), (150.227174, 75.958182, -26.25)],
        ),
        (antenna("dipole"), 100, [(0, 0, 2.15), (0, 30, 2.15 + 10 * np.log10(2 / 3))]),
    ]
    ours = [
        pattern.gain_towards(float(right), float(up), mhz) for pattern, mhz, rows in patterns for right, up, _ in rows
    ]
    return ours, [gain_dbi for *_, rows in patterns for *_, gain_dbi in rows], 0.001


MECHANISMS = {  # under guardband.radio, each by the name through which it is called
    p452_in_sight: ["propagation.p452.diffraction:spherical_diffraction_db"],
    p452_past_the_horizon: [
        *(f"propagation.p452.prediction:{name}_db" for name in ("free_space_and_gases", "troposcatter", "ducting")),
        "propagation.p452.prediction:focusing_db_per_decade",
        "propagation.p452.prediction:diffraction_db",
        "propagation.p452.prediction:absorption",
        "propagation.p452.prediction:_with_scatter_db",
    ],
    smooth_earth: [
        "propagation.spherical_diffraction:_distance_loss_db",
        "propagation.spherical_diffraction:_height_gain_db",
    ],
    p528: [
        "propagation.p528.line_of_sight:free_space_db",
        "propagation.p528.line_of_sight:reflection",
        "propagation.p528.beyond_horizon:free_space_db",
        "propagation.p528.beyond_horizon:scatter_loss_db",
        "propagation.p528.diffraction:_height_term_db",
        "propagation.p528.rays:Rays.absorption_db",
        "propagation.p528.variability:_curves_db",
        "propagation.p528.variability:multipath_loss_db",
    ],
    p2108: [f"propagation.clutter:{kind}Clutter.loss_db" for kind in ("HeightGain", "Terrestrial", "EarthSpace")],
    p2109: ["propagation.building_entry:_Component.level_db", "propagation.building_entry:_combined_db"],
    p676: [f"gases.specific:_{name}" for name in ("oxygen_lines", "vapour_lines", "dry_continuum")]
    + ["gases.slant:_rising"],
    free_space_and_its_kin: [
        "propagation.free_space:free_space_loss_db",
        "propagation.log_distance:LogDistance._loss_over_db",
        "propagation.aeronautical:Aeronautical._parts_db",
        "propagation.two_ray:TwoRay._excess_loss_db",
    ],
    extended_hata: [
        f"propagation.extended_hata:{name}"
        for name in (
            "ExtendedHata._hata_db",
            "ExtendedHata._open_ground_gain_db",
            "_free_space_db",
            "_same_building_db",
        )
    ],
    antenna_patterns: [
        *(f"antennas.{name.lower()}:{name}Antenna._envelope_dbi" for name in ("F699", "F1245", "S465", "S580")),
        "antennas.aperture:AperturePattern._main_lobe_dbi",
        "antennas.s672:S672Antenna.gain_off_axis",
        "antennas.haps:haps_gain_dbi",
        "antennas.f1336:F1336OmniAntenna._level_db",
        "antennas.f1336:F1336SectorAntenna._horizontal_db",
        "antennas.f1336:F1336SectorAntenna._vertical_db",
        "antennas.m2101:M2101Antenna._element_dbi",
        "antennas.m2101:M2101Antenna._array_db",
        "antennas.dipole:DipoleAntenna.gain_towards",
    ],
}


def agrees(check):
    one_link.cache_clear()
    try:
        ours, published, tolerance = check()
    finally:
        one_link.cache_clear()
    return np.abs(np.array(ours, float).reshape(np.shape(published)) - published).max() <= tolerance


@pytest.mark.parametrize("check", MECHANISMS, ids=lambda check: check.__name__)
def test_our_figures_are_the_published_ones(check):
    assert agrees(check)


@pytest.mark.parametrize("error_db", [0.1, -0.1])
@pytest.mark.parametrize(
    ("check", "place"), [(check, place) for check, places in MECHANISMS.items() for place in places]
)
def test_an_error_of_a_tenth_of_a_db_is_caught(check, place, error_db, monkeypatch):
    module, _, path = place.partition(":")
    owner, (*classes, name) = importlib.import_module(f"guardband.radio.{module}"), path.split(".")
    right = getattr(owner := getattr(owner, classes[0]) if classes else owner, name)

    def wrong(*arguments, **named):
        """Of several results, the last is put wrong."""
        if not isinstance(found := right(*arguments, **named), tuple):
            return found + error_db
        changed = (*found[:-1], found[-1] + error_db)
        return type(found)(*changed) if hasattr(found, "_fields") else changed

    monkeypatch.setattr(owner, name, wrong)
    assert not agrees(check)
