import math

import pytest

from tests.support.studies import example, refusal, result_of, warning_codes

KIND = "route-fdp"
OUTAGE = {"geoclimatic_factor": 1e-5, "fade_margin_db": 40, "hop_length_km": 50}
GIVEN = {"i_over_n_db": [0, -10, -20], "frequency_mhz": 4000}


def on_equator(*longitudes, **site):
    return [{"latitude_deg": 0, "longitude_deg": longitude, **site} for longitude in longitudes]


def test_total_interference_over_total_noise():
    found = result_of(KIND, {"i_over_n_db": [0, -10, -20]})
    (forward,) = found["directions"]
    assert found["fdp_percent"] == pytest.approx(37)
    assert [hop["fdp_percent"] for hop in forward["hops"]] == pytest.approx([100, 10, 1])
    assert forward["margin_db"] == pytest.approx(10 * math.log10(10 / 37))
    assert not found["meets_limit"]


def test_a_route_meets_the_limit_that_one_of_its_hops_breaks():
    assert result_of(KIND, {"i_over_n_db": [-6, None, None]})["meets_limit"]
    assert result_of(KIND, {"i_over_n_db": [-10] * 7})["meets_limit"]


def test_diversity_takes_the_mean_of_the_hops():
    assert result_of(KIND, {"i_over_n_db": [0, -10], "diversity": "switched"})["fdp_percent"] == pytest.approx(160.5)


def test_outage_by_hand():
    outage = OUTAGE | {"fade_margin_db": [40, 40, 30], "height_difference_m": [0, -150, 0]}
    (forward,) = result_of(KIND, GIVEN | {"outage": outage})["directions"]
    level = 1e-5 * 1_307_200 * 3.4343 * 1e-4  # K, 50^3.6, 4^0.89 and the margin
    before = [level, level / 6.9644, level * 10]  # a slope of 3 mrad gives 4^−1.4
    after = [outage * factor for outage, factor in zip(before, (2, 1.1, 1.01), strict=True)]
    assert [hop["outage_before_percent"] for hop in forward["hops"]] == pytest.approx(before, rel=1e-3)
    assert [hop["outage_after_percent"] for hop in forward["hops"]] == pytest.approx(after, rel=1e-3)
    assert forward["outage_after_percent"] == pytest.approx(sum(after), rel=1e-3)


def test_equal_hops_lengthen_the_outage_by_the_fdp():
    (forward,) = result_of(KIND, GIVEN | {"outage": OUTAGE})["directions"]
    assert forward["outage_after_percent"] / forward["outage_before_percent"] == pytest.approx(1.37)


def test_an_outage_is_never_over_the_whole_month():
    document = GIVEN | {"outage": OUTAGE | {"fade_margin_db": 0, "hop_length_km": 200}}
    assert result_of(KIND, document)["directions"][0]["outage_after_percent"] == 100
    assert warning_codes(KIND, document) == {"shallow_fade", "outage_not_rare"}


def test_receivers_look_back_at_their_transmitters_across_the_antimeridian():
    sites = on_equator(179.8, -179.8)
    sites[1]["altitude_m"] = 500
    forward, reverse = (row["hops"][0] for row in result_of(KIND, example(KIND, sites=sites))["directions"])
    length_km = 0.4 * math.radians(6378.137)
    slope, bulge = math.degrees(0.5 / length_km), math.degrees(length_km / (2 * 4 / 3 * 6371))
    assert (forward["receiving_site"], forward["azimuth_deg"], reverse["azimuth_deg"]) == ("2", 270, 90)
    assert forward["length_km"] == pytest.approx(length_km)
    assert (forward["elevation_deg"], reverse["elevation_deg"]) == pytest.approx(
        (-slope - bulge, slope - bulge), abs=1e-3
    )
    outage = 1e-5 * length_km**3.6 * 4**0.89 * (1 + 500 / length_km) ** -1.4 * 10**-3.5
    assert forward["outage_before_percent"] == pytest.approx(outage)


def test_each_hop_of_a_route_agrees_with_gso_station():
    document = example(KIND, satellites={"spacing_deg": 4, "inclination_deg": 2})
    document["sites"][1]["receiver"] = {"antenna": {"type": "f699", "gain_dbi": 33}, "noise_figure_db": 6}
    sites = {site["name"]: site for site in document["sites"]}
    found = result_of(KIND, document)
    for direction in found["directions"]:
        by_hop = []
        for hop in direction["hops"]:
            site = sites[hop["receiving_site"]]
            station = {name: site[name] for name in ("latitude_deg", "longitude_deg", "altitude_m")}
            station |= {name: hop[name] for name in ("azimuth_deg", "elevation_deg")}
            alone = {"receiver": site.get("receiver", document["receiver"]), "satellites": document["satellites"]}
            rows = result_of("gso-station", example("gso-station", station=station, **alone))["by_latitude"]
            by_hop.append([row["fdp_percent"] for row in rows])
        assert direction["fdp_percent"] == pytest.approx(max(map(sum, zip(*by_hop, strict=True))) / 3)
    assert found["fdp_percent"] == max(direction["fdp_percent"] for direction in found["directions"])


@pytest.mark.parametrize(
    ("document", "code"),
    [
        (example(KIND, sites=on_equator(0, 0.4, latitude_deg=-86)), "no_satellite_visible"),
        (example(KIND, sites=on_equator(0, 3), outage=None), "long_hop"),
        ({"i_over_n_db": [25]}, "receiver_may_be_nonlinear"),
        (GIVEN | {"frequency_mhz": 23_000}, "rain_may_dominate"),
        (GIVEN | {"refraction": False}, "no_effect"),
        (GIVEN | {"outage": OUTAGE, "diversity": "switched"}, "outage_without_diversity"),
    ],
)
def test_warnings(document, code):
    assert code in warning_codes(KIND, document)


@pytest.mark.parametrize(
    ("document", "field"),
    [
        ({}, "i_over_n_db"),
        (example(KIND, i_over_n_db=[0]), "i_over_n_db"),
        (example(KIND, receiver=None), "receiver"),
        (example(KIND, sites=on_equator(1, 180, -180)[1:]), "sites.1"),
        (example(KIND, sites=on_equator(10, 10.5, -11)), "sites.2"),
        (example(KIND, outage=OUTAGE), "outage.hop_length_km"),
        (GIVEN | {"satellites": {"spacing_deg": 2}}, "satellites"),
        (GIVEN | {"outage": OUTAGE, "frequency_mhz": None}, "frequency_mhz"),
        (GIVEN | {"outage": OUTAGE | {"hop_length_km": None}}, "outage.hop_length_km"),
        (GIVEN | {"outage": OUTAGE | {"fade_margin_db": [30, 30]}}, "outage.fade_margin_db"),
    ],
)
def test_refusals(document, field):
    assert refusal(KIND, document).field == field
