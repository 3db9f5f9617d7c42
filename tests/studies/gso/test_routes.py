import numpy as np
import pytest
from pyproj import Geod

from guardband.core.validation import validate
from guardband.studies.gso.routes import STUDY, statistics
from guardband.studies.gso.routes.layout import FORWARD, REVERSE, draw_routes
from guardband.studies.gso.routes.simulation import routes_per_chunk
from guardband.studies.statistics import Histogram, binomial_interval
from tests.support.studies import example, refusal, result_of, scenario_of, warning_codes

KIND = "gso-routes"
SKY = ("frequency_mhz", "receiver", "satellites", "pfd_mask")
SECTOR = {"antenna": {"type": "f1336_sector", "gain_dbi": 16, "azimuth_beamwidth_deg": 90}, "noise_figure_db": 3}
AT_ONE_SPOT = {
    "area": {"south_deg": 45, "north_deg": 45, "west_deg": -75, "east_deg": -75},
    "satellites": {"spacing_deg": 6},
    "hops": 1,
    "hop_length_km": 0.1,
    "elevation_deg": 0,
}


def request(**changes):
    return example(KIND, **{"routes": 1000, **changes})


def result(**changes):
    return result_of(KIND, request(**changes))


def box(south, north, west, east):
    return {"south_deg": south, "north_deg": north, "west_deg": west, "east_deg": east}


def drawn(count=4000, **changes):
    return draw_routes(validate(STUDY.input_type, request(**changes)), count, np.random.default_rng(5))


def sweep(**changes):
    """I/N in dB at evenly spaced azimuths, from `gso-station`."""
    station = {"latitude_deg": 45, "longitude_deg": -75, "azimuth_deg": 0}
    swept = result_of("gso-station", example("gso-station", station=station, azimuth_step_deg=0.125, **changes))
    azimuths, levels = (np.array(swept["by_azimuth"][name]) for name in ("azimuth_deg", "i_over_n_db"))
    return levels[azimuths % 0.125 == 0]


def holds(share, truth):
    return share["confidence_interval"][0] <= truth <= share["confidence_interval"][1]


def test_single_hops_against_the_integral_over_azimuth():
    bare = {"refraction": False, "gaseous_attenuation": False}
    found = result(**AT_ONE_SPOT, **bare, routes=40_000, i_over_n_threshold_db=-12, fdp_threshold_percent=10)
    assert holds(found["stations"], 0.4547222)
    assert holds(found["routes"], 0.205)
    assert found["visible_pairs"] == 40_000 * 2 * 26

    levels = sweep(**bare)
    for station, route in zip(found["stations"]["percentiles"], found["routes"]["percentiles"], strict=True):
        truth, (low, high) = np.percentile(levels, station["percent"]), station["confidence_interval_db"]
        assert low - 0.02 <= truth <= high + 0.02
        assert 10 * np.log10(route["fdp_percent"] / 100) == pytest.approx(station["i_over_n_db"], abs=0.011)
    for level, fraction in found["stations"]["exceedance_db_fraction"][5::20]:
        assert fraction == pytest.approx(np.mean(levels > level), abs=0.01)
    low, high = found["mask_shift"]["confidence_interval_db"]
    assert low <= -10 - np.percentile(levels, 90) <= high


def test_hubs_and_subscribers_against_their_own_integrals():
    hub = {"receiver": SECTOR | {"feeder_loss_db": 9}}
    found = result(**AT_ONE_SPOT, hub=hub, routes=10_000, i_over_n_threshold_db=-9)
    for end, levels in (("hubs", sweep(**hub)), ("subscribers", sweep())):
        assert 0.05 < np.mean(levels > -9) < 0.95
        assert holds(found[end]["stations"], np.mean(levels > -9))
        assert found[end]["routes"]["samples"] == 10_000
    ends = found["hubs"]["stations"]["exceeding"] + found["subscribers"]["stations"]["exceeding"]
    assert found["stations"]["exceeding"] == ends
    assert found["worst_stations"][0]["role"] == "subscriber"


def test_subscribers_fill_the_sector_by_area_and_aim_at_the_hub():
    hub = {"receiver": SECTOR, "height_above_subscribers_m": 100, "elevation_deg": -2}
    cells = drawn(hub=hub, hops=1, hop_length_km=[1, 7], elevation_deg=0, trend_azimuth_deg=90, max_deviation_deg=45)
    places = cells.longitude_deg[::2], cells.latitude_deg[::2], cells.longitude_deg[1::2], cells.latitude_deg[1::2]
    bearing, back, metres = Geod(ellps="WGS84").inv(*places)
    assert np.median(metres) == pytest.approx(5000, abs=100)
    assert (bearing.min(), bearing.max()) == pytest.approx((45, 135), abs=0.2)
    assert cells.azimuth_deg[FORWARD, 1::2] == pytest.approx(back % 360)
    aim = np.degrees(np.arctan(100 / metres) - metres / (2 * 4 / 3 * 6371e3))
    assert cells.elevation_deg[FORWARD, 1::2] == pytest.approx(aim, abs=1e-3)
    assert set(zip(cells.azimuth_deg[REVERSE, ::2], cells.elevation_deg[REVERSE, ::2], strict=True)) == {(90, -2)}


@pytest.mark.parametrize("area", [box(-60, -20, 170, -160), box(89, 90, -180, 180)])
def test_each_receiver_looks_along_its_hop(area):
    routes = drawn(300, area=area, hops=[1, 6], hop_length_km=[20, 60], trend_azimuth_deg=[-10, 10])
    start = np.flatnonzero(routes.has_receiver[REVERSE])
    onwards, back, metres = Geod(ellps="WGS84").inv(
        *(along[site] for site in (start, start + 1) for along in (routes.longitude_deg, routes.latitude_deg))
    )
    assert routes.azimuth_deg[REVERSE, start] == pytest.approx(onwards % 360)
    assert routes.azimuth_deg[FORWARD, start + 1] == pytest.approx(back % 360)
    assert (metres.min(), metres.max()) == pytest.approx((20e3, 60e3), abs=500)
    assert 30 < np.abs(onwards).max() <= 35
    assert set(routes.hops) == {1, 2, 3, 4, 5, 6}
    assert routes.total(routes.has_receiver).tolist() == [routes.hops.tolist()] * 2


def test_starts_are_uniform_by_area_across_the_antimeridian():
    routes = drawn(area=box(-90, 0, 170, -150))
    latitude, longitude = routes.latitude_deg[routes.first_site], routes.longitude_deg[routes.first_site]
    assert np.mean(latitude > -30) == pytest.approx(0.5, abs=0.025)
    assert ((longitude >= 170) | (longitude <= -150)).all()
    assert np.mean(longitude > 0) == pytest.approx(0.25, abs=0.025)


def test_a_distribution_of_elevations():
    elevations = drawn(elevation_deg={"type": "normal", "mean": 0.5, "standard_deviation": 2}).elevation_deg
    assert (elevations.mean(), elevations.std()) == pytest.approx((0.5, 2), abs=0.03)


@pytest.mark.parametrize(("frequency_mhz", "lengths_km"), [(2000, [10, 30]), (4000, [50, 50])])
def test_the_hop_length_follows_the_band(frequency_mhz, lengths_km):
    assert result(routes=1, frequency_mhz=frequency_mhz)["hop_length_km"] == lengths_km


def test_the_south_across_the_antimeridian_is_like_the_north():
    north = result(routes=5000)["routes"]
    south = result(routes=5000, seed=2, area=box(-55, -35, 160, -165))["routes"]
    assert south["fraction_exceeding"] == pytest.approx(north["fraction_exceeding"], abs=0.012)
    assert north["fraction_exceeding"] > 0.03


def test_the_worst_geometries_hold_up_in_gso_station():
    satellites = {"spacing_deg": 6, "offset_deg": "random", "inclination_deg": 3}
    found = result(satellites=satellites, diversity="switched", altitude_m=900)

    def again(station, offset_deg):
        place = {name: station[name] for name in ("latitude_deg", "longitude_deg", "azimuth_deg", "elevation_deg")}
        document = {name: request()[name] for name in SKY} | {"station": place | {"altitude_m": 900}}
        return result_of("gso-station", document | {"satellites": satellites | {"offset_deg": offset_deg}})

    station, route = found["worst_stations"][0], found["worst_routes"][0]
    exact = again(station, station["satellite_offset_deg"])
    assert exact["i_over_n_db"] == pytest.approx(station["i_over_n_db"], abs=0.02)
    assert exact["satellites"][0]["longitude_deg"] == pytest.approx(station["strongest_satellite_deg"])
    shift = [0, 3, -3].index(route["latitude_shift_deg"])
    hops = [again(receiver, route["satellite_offset_deg"])["by_latitude"][shift] for receiver in route["receivers"]]
    x = 10 ** (np.array([hop["i_over_n_db"] for hop in hops]) / 10)
    assert route["fdp_percent"] == pytest.approx(100 * np.mean(2 * x + x**2), rel=0.005)
    assert all(found["routes"]["exceeding"] > row["routes"]["exceeding"] for row in found["by_latitude"])


@pytest.mark.parametrize(
    ("changes", "percent"),
    [
        ({}, 1),
        ({}, 0),
        ({"diversity": "maximum_power", "satellites": {"spacing_deg": 6, "inclination_deg": 2}}, 5),
        ({"area": box(78, 88, 0, 90)}, 20),  # many routes see no satellite
    ],
)
def test_the_mask_shift_is_just_enough(changes, percent):
    shift_db = result(**changes, acceptable_routes_percent=percent)["mask_shift"]["shift_db"]
    enough, too_little = (
        result(**changes, pfd_mask={"preset": "article21_4ghz", "shift_db": shift_db + more})["routes"]
        for more in (0, 0.011)
    )
    assert enough["fraction_exceeding"] <= percent / 100 < too_little["fraction_exceeding"]


def test_a_polar_area_has_no_interference():
    scenario = scenario_of(KIND, request(area=box(88, 90, -180, 180), hop_length_km=10))
    found = scenario["result"]
    assert found["routes"]["confidence_interval"] == [0, pytest.approx(1 - 0.025 ** (1 / 1000))]
    assert found["mask_shift"]["shift_db"] is None
    assert found["stations"]["percentiles"][-1]["i_over_n_db"] is None
    assert found["worst_stations"] == found["worst_routes"] == []
    assert [warning["code"] for warning in scenario["warnings"]] == ["no_satellite_visible"]


@pytest.mark.parametrize(
    ("routes", "chance", "alike"), [(200, 0.2, 0.9), (200, 0.2, 0), (30, 0.3, 0.5), (500, 0.004, 0.5)]
)
def test_intervals_cover_the_truth_though_a_routes_samples_are_alike(routes, chance, alike):
    rng, covered, plain_covered, runs = np.random.default_rng(11), 0, 0, 600
    for _ in range(runs):
        samples = 2 * rng.integers(1, 11, routes)
        as_one = samples * (rng.random(routes) < chance)
        exceeding = np.where(rng.random(routes) < alike, as_one, rng.binomial(samples, chance))
        low, high = statistics.share_of(statistics.tally(exceeding, samples)).confidence_interval
        covered += low <= chance <= high
        low, high = binomial_interval(exceeding.sum(), samples.sum())
        plain_covered += low <= chance <= high
    print(covered / runs, plain_covered / runs)
    assert covered / runs >= 0.935
    assert chance < 0.01 or covered / runs <= 0.99
    assert alike == 0 or plain_covered / runs < 0.7


@pytest.mark.parametrize("exceeding", [0, 1, 17, 50])
def test_routes_whose_samples_are_alike_count_once(exceeding):
    sums = statistics.tally(6.0 * (np.arange(50) < exceeding), np.full(50, 6.0))
    assert statistics.share_of(sums).confidence_interval == pytest.approx(np.array(binomial_interval(exceeding, 50)))


def test_the_mask_shifts_interval_covers_the_truth():
    rng, covered = np.random.default_rng(4), 0
    for _ in range(300):
        excess_db = Histogram.of(np.repeat(rng.normal(0, 3, 400), 2), statistics.BIN_WIDTH_DB)
        low, high = statistics.mask_shift(excess_db, 400, 5).confidence_interval_db
        covered += low <= -3 * 1.644854 <= high
    assert 0.935 <= covered / 300 < 1


def test_several_chunks_give_one_answer_on_the_workers_and_here(api):
    document = request(hops=150, hop_length_km=5, satellites={"spacing_deg": 30}, seed=9)
    size = routes_per_chunk(validate(STUDY.input_type, document))
    document["routes"] = size + 7
    found = api.study(KIND, document)["result"]
    assert found == result_of(KIND, document)
    assert found["stations"]["samples"] == 2 * 150 * (size + 7)


def test_each_chunk_and_each_seed_draws_its_own_routes():
    parsed = validate(STUDY.input_type, request(satellites={"spacing_deg": 0.1}, hops=200, hop_length_km=1))
    reseeded = parsed.model_copy(update={"seed": 2})
    chunks = [STUDY.calculate.run_chunk(one, {}, index) for one, index in ((parsed, 0), (parsed, 1), (reseeded, 0))]
    assert len({chunk["worst routes"][0, 0] for chunk in chunks}) == 3


@pytest.mark.parametrize(
    ("changes", "code"),
    [
        ({"routes": 20, "acceptable_routes_percent": 1}, "too_few_routes"),
        ({"area": box(35, 55, 25, -10)}, "area_may_be_reversed"),
        ({"elevation_deg": 30}, "receiver_may_be_nonlinear"),
    ],
)
def test_warnings(changes, code):
    assert warning_codes(KIND, request(**changes)) == {code}


@pytest.mark.parametrize(
    ("changes", "field"),
    [
        ({"area": box(10, 5, 0, 1)}, "area.north_deg"),
        ({"hops": [5, 2]}, "hops"),
        ({"hop_length_km": [30, 10]}, "hop_length_km"),
        ({"trend_azimuth_deg": [350, 10]}, "trend_azimuth_deg"),
        ({"elevation_deg": {"type": "uniform", "min": 0, "max": 100}}, "elevation_deg"),
        ({"hub": {"receiver": SECTOR}}, "hops"),
        ({"hub": {"receiver": SECTOR}, "hops": 1}, "hop_length_km"),
        ({"routes": 100_000_000, "hops": 200}, "routes"),
    ],
)
def test_refusals(changes, field):
    assert refusal(KIND, request(**changes)).field == field
