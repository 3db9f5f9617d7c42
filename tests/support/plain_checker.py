"""A slow, plain judge of stations and links. It shares only the antenna patterns and the loss formulas with the engine.

Licences are the API's documents, complete, with spectra that are rectangles or masks. An area is searched on a grid,
and an open pointing by trying many.
"""

import json
from datetime import date, timedelta
from functools import cache

import numpy as np
from pydantic import TypeAdapter

from guardband.radio.antennas import Antenna
from guardband.radio.propagation import Propagation
from guardband.radio.propagation.base import PathEnds, Paths
from guardband.radio.terrain.source import ground_heights_m
from tests.support.stations import WGS84

EARTH_KM = 4 / 3 * 6371
CLOSEST_KM = 0.1
MAST_DB = 70
_ON_THE_PATH = "position", "protection", "polarisation", "xpd_db"
_ANTENNA, _PROPAGATION = TypeAdapter(Antenna), TypeAdapter(Propagation)


def _power_at(shape, bandwidth_khz, offsets_khz, beyond):
    if shape is None:
        return 1.0 * (np.abs(offsets_khz) < bandwidth_khz / 2)
    khz, db = np.array(shape["points_khz_db"], float).T
    return 10 ** (np.interp(np.abs(offsets_khz), khz, db, right=db[-1] if beyond else -np.inf) / 10)


def passed_share(tx, rx):
    """Of the transmitter's power, by summing over 20,000 slices of it."""
    if not 0.5 <= tx["frequency_mhz"] / rx["frequency_mhz"] <= 2:
        return 0.0
    edge_khz = tx["emission"]["points_khz_db"][-1][0] if tx.get("emission") else tx["bandwidth_khz"] / 2
    slices = edge_khz * (np.arange(20_000) + 0.5 - 10_000) / 10_000
    emitted = _power_at(tx.get("emission"), tx["bandwidth_khz"], slices, beyond=False)
    offset_khz = 1000 * (tx["frequency_mhz"] - rx["frequency_mhz"])
    return (
        emitted * _power_at(rx.get("selectivity"), rx["bandwidth_khz"], slices + offset_khz, True)
    ).sum() / emitted.sum()


def _places(station, side, other_position, rings):
    """Latitudes, longitudes and heights: rings over the area, and more round the other station."""
    at, area, height_m = station["position"], station.get("protection"), station[side]["height_m"]
    if area is None or (side == "transmitter" and not area.get("transmitter_roams")):
        return np.array([[at["latitude_deg"]], [at["longitude_deg"]], [height_m]]), False
    radius_m = 1000 * area["radius_km"] if area["type"] == "radius" else 1852 * area["range_nm"]
    turns, shares = (each.ravel() for each in np.meshgrid(np.arange(0, 360, 90 / rings), np.linspace(0, 1, rings + 1)))
    points = []
    for centre, away_m in (at, radius_m * shares), (other_position, 1000 * CLOSEST_KM * 1.001 * 100**shares):
        ones = np.ones(len(turns))
        points.append(WGS84.fwd(centre["longitude_deg"] * ones, centre["latitude_deg"] * ones, turns, away_m)[:2])
    east, north = np.hstack(points)
    inside = WGS84.inv(east, north, east * 0 + at["longitude_deg"], east * 0 + at["latitude_deg"])[2] <= radius_m + 1e-3
    ceiling_m = 30.48 * area["flight_level"] if area["type"] == "volume" else height_m
    heights_m = np.unique(height_m + (ceiling_m - height_m) * np.linspace(0, 1, 2 + rings // 3) ** 2)
    return np.hstack([[north[inside], east[inside], np.full(inside.sum(), each)] for each in heights_m]), True


def _elevation_deg(distance_km, from_m, to_m):
    arc, far_km = distance_km / EARTH_KM, EARTH_KM + to_m / 1000
    return np.degrees(np.arctan2(far_km * np.cos(arc) - EARTH_KM - from_m / 1000, far_km * np.sin(arc)))


def _gain_dbi(radio, roams, azimuth_deg, elevation_deg, frequency_mhz):
    antenna = _ANTENNA.validate_python(radio["antenna"])
    facing, tilt = radio.get("azimuth_deg"), radio.get("elevation_deg")
    if roams or (facing is None and tilt is None):
        return antenna.gain_towards(np.arange(-180.0, 180)[:, None], np.arange(-30, 30.0), frequency_mhz).max()
    turns = azimuth_deg + np.arange(0, 360, 5)[:, None] if facing is None else np.array([[facing]])
    return antenna.gain_pointed(azimuth_deg, elevation_deg, turns, tilt or 0.0, frequency_mhz).max(axis=0)


@cache
def _received_dbw(documents):
    source, victim, model, frequency_mhz = json.loads(documents)
    tx, rx, model = source["transmitter"], victim["receiver"], _PROPAGATION.validate_python(model)
    both_roam = bool(victim.get("protection") and (source.get("protection") or {}).get("transmitter_roams"))
    rings = 3 if both_roam else 24
    here, tx_roams = _places(source, "transmitter", victim["position"], rings)
    there, rx_roams = _places(victim, "receiver", source["position"], rings)
    tx_north, tx_east, tx_m = np.repeat(here, there.shape[1], axis=1)
    rx_north, rx_east, rx_m = np.tile(there, here.shape[1])
    outwards, back, metres = (np.array(each) for each in WGS84.inv(*map(list, (tx_east, tx_north, rx_east, rx_north))))
    kept = metres >= 1000 * CLOSEST_KM * (tx_roams or rx_roams)
    distance_km, tx_m, rx_m = metres[kept] / 1000, tx_m[kept], rx_m[kept]
    ends = PathEnds(tx_north[kept], tx_east[kept], rx_north[kept], rx_east[kept])
    paths = Paths(frequency_mhz=frequency_mhz, distance_km=distance_km, tx_height_m=tx_m, rx_height_m=rx_m, ends=ends)
    up, down = model.ray_elevations_deg(paths) or (
        _elevation_deg(distance_km, tx_m, rx_m),
        _elevation_deg(distance_km, rx_m, tx_m),
    )
    tx_dbi = _gain_dbi(tx, tx_roams, outwards[kept], up, frequency_mhz)
    rx_dbi = _gain_dbi(rx, rx_roams, back[kept], down, frequency_mhz)
    gains_dbi = tx_dbi + rx_dbi
    if {source["polarisation"], victim["polarisation"]} == {"horizontal", "vertical"}:
        tx_cross_dbi = np.minimum(tx_dbi, tx["antenna"]["gain_dbi"] - (source["xpd_db"] or 0))
        rx_cross_dbi = np.minimum(rx_dbi, rx["antenna"]["gain_dbi"] - (victim["xpd_db"] or 0))
        leaked = 10 ** ((tx_dbi + rx_cross_dbi) / 10) + 10 ** ((tx_cross_dbi + rx_dbi) / 10)
        gains_dbi = np.minimum(gains_dbi, 10 * np.log10(leaked))
    feeders_db = tx.get("feeder_loss_db", 0) + rx.get("feeder_loss_db", 0)
    return tx["power_dbw"] - feeders_db + (gains_dbi - model.loss_db(paths)).max()


def loads(source, victim, model):
    """At the worst place, the interference over its limit and the whole signal over the blocking level."""
    tx, rx = source.get("transmitter"), victim.get("receiver")
    if not tx or not rx or source["id"] == victim["id"]:
        return np.zeros(2)
    share, blocking_dbw = passed_share(tx, rx), rx.get("blocking_level_dbw")
    on_tune = 1000 * abs(tx["frequency_mhz"] - rx["frequency_mhz"]) < rx["bandwidth_khz"] / 2
    if on_tune and source.get("network") and source["network"] == victim.get("network"):
        share = 0
    if not share and blocking_dbw is None:
        return np.zeros(2)
    # The level moves by under 0.001 dB within 0.1 MHz, so nearby channels share one search.
    bare = [{name: station.get(name) for name in _ON_THE_PATH} for station in (source, victim)]
    bare[0]["transmitter"], bare[1]["receiver"] = ({**radio, "frequency_mhz": None} for radio in (tx, rx))
    if source.get("end") and victim.get("end") and source["position"] == victim["position"]:
        watts = 10 ** ((tx["power_dbw"] - MAST_DB) / 10)
    else:
        model = model | victim.get("rarely", {})
        watts = 10 ** (_received_dbw(json.dumps([*bare, model, round(tx["frequency_mhz"], 1)])) / 10)
    criterion = rx["criterion"]
    if criterion["type"] == "i_over_n":
        noise_watts = 1.380649e-23 * 290 * 1000 * rx["bandwidth_khz"] * 10 ** (rx["noise_figure_db"] / 10)
        limit_watts = noise_watts * 10 ** (criterion["threshold_db"] / 10)
    else:
        limit_watts = 10 ** ((rx["wanted"]["level_dbw"] - criterion["threshold_db"]) / 10)
    return np.array([watts * share / limit_watts, 0 if blocking_dbw is None else watts / 10 ** (blocking_dbw / 10)])


def _ends(licence, model):
    """A link as a station at each end, and one more for each short-term criterion."""
    if licence.get("type") != "link":
        return [licence]
    found = []
    for name, far_name in "ab", "ba":
        own, far = licence | licence[name], licence | licence[far_name]
        places = [
            np.array([each["position"][f"{axis}_deg"] for each in (own, far)]) for axis in ("latitude", "longitude")
        ]
        on_terrain = model.get("profile", {}).get("type") == "terrain"
        ground_m = ground_heights_m(*places, missing_is_sea=False) if on_terrain else np.zeros(2)
        azimuth_deg, _, metres = WGS84.inv(places[1][0], places[0][0], places[1][1], places[0][1])
        tilt_deg = _elevation_deg(metres / 1000, *(ground_m + np.array([own["height_m"], far["height_m"]])))
        radio = {key: own.get(key) for key in ("bandwidth_khz", "height_m", "antenna", "emission", "selectivity")}
        radio |= {"azimuth_deg": azimuth_deg, "elevation_deg": float(tilt_deg)}
        end = {key: value for key, value in own.items() if key not in ("a", "b")} | {"end": name}
        if own.get("frequency_mhz"):
            end["transmitter"] = radio | {"frequency_mhz": own["frequency_mhz"], "power_dbw": own["power_dbw"]}
        found.append(end)
        if heard_mhz := far.get("frequency_mhz"):
            hop = Paths(
                frequency_mhz=heard_mhz,
                distance_km=metres / 1000,
                tx_height_m=far["height_m"],
                rx_height_m=own["height_m"],
                ends=PathEnds(places[0][1], places[1][1], places[0][0], places[1][0]),
            )
            median = _PROPAGATION.validate_python(model | ({"time_percent": 50} if "time_percent" in model else {}))
            wanted_dbw = (
                far["power_dbw"] + far["antenna"]["gain_dbi"] + own["antenna"]["gain_dbi"] - median.loss_db(hop)
            )
            end["receiver"] = radio | {key: own[key] for key in ("criterion", "noise_figure_db")}
            end["receiver"] |= {"frequency_mhz": heard_mhz, "wanted": {"level_dbw": float(wanted_dbw)}}
            if rare := own.get("short_term"):
                again = {"transmitter": None, "receiver": end["receiver"] | {"criterion": rare["criterion"]}}
                found.append(end | again | {"rarely": {"time_percent": rare["time_percent"]}})
    return found


def _breaks_high_low(one, other):
    """For the 18 GHz band, whose halves meet at 18.7 GHz."""
    senders = [each["transmitter"]["frequency_mhz"] for each in (one, other) if each.get("transmitter")]
    is_site = one["position"] == other["position"] and (one.get("end") or other.get("end"))
    return is_site and len(senders) == 2 and 17_700 < min(senders) < 18_700 < max(senders) < 19_700


def first_day(station):
    return date.fromisoformat(station.get("valid_from") or "0001-01-01")


def last_day(station):
    return date.fromisoformat(station.get("valid_until") or "9999-12-30")


def until(station, day):
    """As it stands before that day."""
    if day <= first_day(station):
        return []
    return [station | {"valid_until": str(min(last_day(station), day - timedelta(days=1)))}]


def conflicts(new, others, model, aggregation="single_entry", slack_db=0.02):
    """The ids at which the new licence breaks a limit, on any day of its period."""
    others = [end for each in others if each["id"] != new["id"] for end in _ends(each, model)]
    own, most, found = _ends(new, model), 10 ** (slack_db / 10), set()
    changes = {day for each in others for day in (first_day(each), last_day(each) + timedelta(days=1))}
    for day in {first_day(new), *(day for day in changes if first_day(new) <= day <= last_day(new))}:
        in_force = [each for each in others if first_day(each) <= day <= last_day(each)]
        for end in own:
            incoming = [loads(each, end, model) for each in in_force]
            found |= {each["id"] for each, load in zip(in_force, incoming, strict=True) if load.max() > most}
            found |= {each["id"] for each in in_force if _breaks_high_low(end, each)}
            if aggregation != "single_entry" and np.max(sum(incoming, np.zeros(2))) > most:
                found.add(new["id"])
        for victim in in_force:
            added, before = np.array([loads(end, victim, model) for end in own]), np.zeros(2)
            added = added.sum(axis=0) if aggregation == "cumulative" else added.max(axis=0)
            if aggregation == "cumulative" and added.max() > 1e-3:
                before = sum(loads(each, victim, model) for each in in_force)
            limit = np.where(before > 1, before * 10 ** (0.1 / 10), 1)
            if added.max() > most or np.any(before + added > limit * most):
                found.add(victim["id"])
    return found
