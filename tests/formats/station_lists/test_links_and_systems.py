"""Lists of links, by link or by end, and of mobile systems."""

import random

import pytest

from guardband.core.errors import InputError
from tests.support.station_files import read, stations_of, warnings_of


@pytest.mark.parametrize(
    ("a", "b"),
    [
        ("{} A", "{} B"),
        ("Site A {}", "Site B {}"),
        ("A_{}", "B_{}"),
        ("Site 1 {}", "Site 2 {}"),
        ("{}1", "{}2"),
        ("SiteA{}", "SiteB{}"),
        ("A-End {}", "B-End {}"),
        ("Local {}", "Remote {}"),
        ("{} (site 1)", "{} (site 2)"),
    ],
)
def test_a_row_with_two_ends_is_a_link(a, b):
    stems = ["Name", "Lat", "Lon", "Height", "Gain", "FreqMHz", "PowerdBm"]
    header = ",".join(
        ["Link ID", "Bandwidth (MHz)", "Pol", "Noise figure (dB)", *map(a.format, stems), *map(b.format, stems)]
    )
    (link,) = stations_of(f"{header}\nL1,28,V,6,Hill,52,21,30,38,17727.5,20,Town,52,21.3,40,41,18737.5,23")
    assert (link.type, link.id, link.name, link.polarisation) == ("link", "L1", "Hill – Town", "vertical")
    read_as = [
        (end.position.longitude_deg, end.height_m, end.antenna.gain_dbi, end.frequency_mhz, end.power_dbw)
        for end in (link.a, link.b)
    ]
    assert read_as == [(21, 30, 38, 17727.5, -10), (21.3, 40, 41, 18737.5, -7)]
    assert (link.a.antenna.type, link.b.bandwidth_khz, link.a.noise_figure_db) == ("f699", 28000, 6)


PLACES = "Tx Lat,Tx Lon,Rx Lat,Rx Lon"


@pytest.mark.parametrize(
    ("names", "cells", "sent_mhz"),
    [
        (f"{PLACES},Freq MHz", "18000", (18000, None)),
        (f"{PLACES},Tx Freq MHz,Rx Freq MHz", "18000,18000", (18000, None)),
        (f"{PLACES},Tx Freq MHz,Rx Freq MHz", "18000,19000", (18000, 19000)),
        ("Lat,Lon,Rx Lat,Rx Lon,Rx Freq MHz", "18000", (18000, None)),
        ("Lat A,Lon A,Lat B,Lon B,Tx Freq MHz,Rx Freq MHz", "18000,19000", (18000, 19000)),
        ("Lat A,Lon A,Lat B,Lon B,A Tx MHz,A Rx MHz,B Tx MHz,B Rx MHz", "18000,19000,19000,18000", (18000, 19000)),
        ("Lat A,Lon A,Lat B,Lon B,Freq A MHz,Freq B MHz", ",19000", (None, 19000)),
        ("Lat A,Lon A,Lat B,Lon B,Freq A MHz,Freq B MHz", "60000,60000", (60000, 60000)),
    ],
)
def test_which_end_sends_what(names, cells, sent_mhz):
    (link,) = stations_of(f"{names}\n52,21,52,21.3,{cells}")
    assert (link.a.frequency_mhz, link.b.frequency_mhz, link.b.position.longitude_deg) == (*sent_mhz, 21.3)


def test_a_received_level_is_no_power_and_a_mapping_can_name_the_ends():
    (link,) = stations_of(f"{PLACES},Tx MHz,Rx MHz,Tx Power dBm,Rx Power dBm\n52,21,52,21.3,18000,19000,20,-45")
    assert (link.a.power_dbw, link.b.power_dbw) == (-10, None)
    mapping = {"columns": {"P": "latitude", "Q": "longitude"}, "ends": {"P": "b", "Q": "b"}}
    (link,) = stations_of("Lat,Lon,P,Q,Freq MHz\n52,21,52,21.3,18000", **mapping)
    assert (link.a.position.longitude_deg, link.b.position.longitude_deg) == (21, 21.3)


@pytest.mark.parametrize(
    ("cells", "cause"),
    [
        ("52,21,52,21,18000,19000,19000", "at one point"),
        ("52,21,52,21.3,18000,19000,19500", "another frequency"),
        ("52,21,95,21.3,18000,19000,19000", "90"),
    ],
)
def test_a_bad_link_is_one_problem(cells, cause):
    (problem,) = read(f"Lat A,Lon A,Lat B,Lon B,A Tx MHz,A Rx MHz,B Tx MHz\n{cells}")[1].problems
    assert cause in problem.cause


ENDS = "Licence no,Tx/Rx,Lat,Lon,Freq MHz,Azimuth,Gain dBi,Height m,Elev angle\n"
GO = ["7,T,0,10,8000,90,38,30,", "7,R,0,10.2,8000,270,41,45,"]
RETURN = ["7,T,0,10.2,8300,270,41,45,", "7,R,0,10,8300,90,38,30,"]


def test_ends_are_paired_in_any_order_and_a_go_and_return_are_one_link():
    rows = [*GO, *RETURN, *(each.replace("7,", "8,", 1) for each in GO)]
    for seed in range(6):
        random.Random(seed).shuffle(rows)
        links = {link.id: link for link in stations_of(ENDS + "\n".join(rows))}
        ends = {name: [(end.frequency_mhz, end.height_m) for end in (link.a, link.b)] for name, link in links.items()}
        assert ends == {"7": [(8000, 30), (8300, 45)], "8": [(8000, 30), (None, 45)]}


def test_a_go_and_return_on_different_dishes_stay_two_links():
    links = stations_of(ENDS + "\n".join([*GO, RETURN[0], RETURN[1].replace(",30,", ",20,")]))
    assert [(link.a.height_m, link.b.height_m) for link in links] == [(30, 45), (45, 20)]


def test_ends_that_each_give_both_frequencies_and_no_azimuth():
    (link,) = stations_of("Licence,Lat,Lon,Tx MHz,Rx MHz,Gain dBi\n7,0,10.2,8300,8000,38\n7,0,10,8000,8300,38")
    assert (link.a.position.longitude_deg, link.b.frequency_mhz, link.b.antenna.type) == (10, 8300, "f699")


@pytest.mark.parametrize(
    ("others", "cause"),
    [
        (["7,R,0,10.2,8028,270,41,45,"], "matching frequency: 2, 3"),
        (["9,R,0,10.2,8000,270,41,45,"], "matching frequency: 2, 3"),
        (["7,R,0,10.2,8000,200,41,45,"], "misses the far end"),
        (["7,R,0,10.2,8000,270,41,45,3"], "misses the far end"),
        ([GO[1], "7,R,0,10.3,8000,270,41,45,"], "several rows"),
    ],
)
def test_ends_that_cannot_be_paired_stay_stations_and_are_reported(others, cause):
    content = ENDS + "\n".join([GO[0], *others])
    assert [each.type for each in stations_of(content)] == ["station"] * (1 + len(others))
    assert cause in warnings_of(content)["ends_not_paired"]


def test_a_mapping_can_forbid_or_ask_for_links():
    assert len(stations_of(ENDS + "\n".join(GO), licence_type="station")) == 2
    yagis = "Licence,Tx/Rx,Lat,Lon,Freq MHz,Gain dBi\n7,T,0,10,450,9\n7,R,0,10.2,450,9"
    assert (len(stations_of(yagis)), len(stations_of(yagis, licence_type="link"))) == (2, 1)
    with pytest.raises(InputError, match="licence number"):
        read("ID,Lat,Lon\n1,1,1", licence_type="link")


BASES = "ID,Lat,Lon,Tx MHz,Rx MHz,Emission,ERP W,Height m,Radius km\nR1,44,-71,453,459.5,11K0F3E,100,30,32\n"
MOBILES = {"mobiles": {"transmitter": {"power_dbw": 7, "height_m": 1.5}}, "acceptable_probability": 0.1}


def test_a_base_with_a_radius_is_a_mobile_system():
    rows = BASES + "S1,44,-72,160,,11K0F3E,10,20,8\nP1,44,-73,170,,11K0F3E,10,20,"
    duplex, simplex, fixed = stations_of(rows, defaults=MOBILES, typical_equipment=True)
    base, mobile = duplex.parts()
    assert (duplex.service_radius_km, duplex.acceptable_probability, duplex.missing()) == (32, 0.1, [])
    assert (base.transmitter.frequency_mhz, base.receiver.height_m, mobile.receiver.frequency_mhz) == (453, 30, 453)
    assert (mobile.transmitter.frequency_mhz, mobile.transmitter.power_dbw, mobile.receiver.width_khz) == (459.5, 7, 11)
    assert ("mobiles.receiver.height_m" in duplex.assumed, mobile.receiver.height_m) == (True, 1.5)
    assert (simplex.base.receiver.frequency_mhz, fixed.type) == (160, "station")


def test_without_mobiles_it_stays_a_station_aloud():
    assert (stations_of(BASES)[0].type, "mobiles_not_protected" in warnings_of(BASES)) == ("station", True)
    assert read(BASES.replace(",32", ",900"), defaults=MOBILES)[1].problems[0].column == "Radius km"
