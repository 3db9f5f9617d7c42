"""What a victim receives as an interferer comes in along one bearing, each at its worst place in any volume."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property
from itertools import pairwise

import numpy as np

from guardband.core.notices import checkpoint
from guardband.numerics.arrays import FloatArray, Floats, float_if_scalar
from guardband.radio.budget.link import GroundTrack, Link
from guardband.radio.equipment.radios import MountedRadio
from guardband.radio.geometry.angles import RADIANS_PER_DEGREE, elevation_angle_deg
from guardband.radio.units import EFFECTIVE_EARTH_RADIUS_KM
from guardband.studies.compatibility.separation_models import FrequencyDistanceInput

START_KM = 0.001
LOWEST_AIRCRAFT_M = 2.0
HEIGHTS_THROUGH_LOBES = 32
MOST_LOBES = 32
BEAMS_FOLLOWED = 4
STRIPS = 16
SPREADS_DEG = (10.0, 30.0, 90.0)
SECONDS_PER_CHECKPOINT = 0.2
_SCANNED_ELEVATIONS_DEG = np.linspace(-90, 90, 3601)
_SCANNED_DISTANCES_KM = np.geomspace(START_KM, 20_000, 4096)

Heights = tuple[Floats, Floats]
"""Of the interferer and the victim."""


@dataclass(frozen=True)
class RadialPath:
    request: FrequencyDistanceInput

    def link(
        self, distance_km: Floats, frequency_mhz: Floats, heights_m: Heights | None = None, spread_deg: Floats = 0.0
    ) -> Link:
        request = self.request
        return Link(
            transmitter=request.interferer,
            receiver=request.victim,
            frequency_mhz=frequency_mhz,
            track=GroundTrack.from_receiver(distance_km, request.bearing_deg or 0.0, request.victim.position),
            propagation=request.propagation,
            heights_m=heights_m,
            spread_deg=spread_deg,
            stands_for_area=bool(request.volume_ranges_km),
        )

    @cached_property
    def for_unwanted_emission(self) -> "RadialPath":
        interferer = self.request.interferer.for_unwanted_emission()
        return RadialPath(self.request.model_copy(update={"interferer": interferer}))

    @cached_property
    def _strip_edges_km(self) -> list[float]:
        """Where the gains depend on the azimuth, a volume is cut into strips on each side of its centre line."""
        radios = self.request.interferer, self.request.victim.as_measured()
        if not any(each.azimuth_deg is not None and each.antenna.depends_on_azimuth for each in radios):
            return []
        edges_km = self.request.volume_ranges_km * np.sin(np.linspace(0, np.pi / 2, STRIPS + 1))
        return list(np.unique(edges_km).tolist())

    def _strips(self, separation_km: Floats) -> Iterator[tuple[Floats, Floats]]:
        """The distance to the nearest point of each strip, and the angle that reaches its outer edge there."""
        if len(self._strip_edges_km) < 2:
            yield separation_km, 0.0
        range_km = self.request.volume_ranges_km
        for inner_km, outer_km in pairwise(self._strip_edges_km):
            distance_km = np.hypot(separation_km + (range_km - math.sqrt(range_km**2 - inner_km**2)), inner_km)
            spread_deg = np.degrees(np.arcsin(outer_km / np.maximum(distance_km, outer_km)))
            yield float_if_scalar(np.minimum(distance_km, 20_000)), float_if_scalar(spread_deg)

    @cached_property
    def levels_m(self) -> list[tuple[float, float]]:
        """The pairs of heights tried at every distance: the highest, the most nearly level, and the radios' own."""
        request = self.request
        volumes = request.interferer_service_volume, request.victim_service_volume
        own = request.interferer.height_m, request.victim.height_m
        tx_top, rx_top = (volume.ceiling_m if volume else height for volume, height in zip(volumes, own, strict=True))
        level = min(tx_top, rx_top)
        pairs = [(tx_top, rx_top), (level if volumes[0] else tx_top, level if volumes[1] else rx_top), own]
        dips_km = request.propagation.search_hints_km(request.victim.frequency_mhz, tx_top, rx_top)
        if any(volumes) and len(list(dips_km)) > 1:
            # Where the loss has lobes, the ceiling may lie in a null.
            for share in (np.arange(1, HEIGHTS_THROUGH_LOBES) / HEIGHTS_THROUGH_LOBES).tolist():
                pairs.append((tx_top, rx_top * share) if volumes[1] else (tx_top * share, rx_top))
        return list(dict.fromkeys(pairs))

    def links(self, separation_km: Floats, frequency_mhz: Floats) -> Iterator[Link]:
        """For each strip and choice of heights: the fixed ones, then an aircraft that stays in the other's beam."""
        request = self.request
        tx_top, rx_top = self.levels_m[0]
        for distance_km, spread_deg in self._strips(separation_km):
            heights: list[Heights] = list(self.levels_m)
            if request.victim_service_volume:
                heights += [(tx_top, _height_on_ray_m(tx_top, at, distance_km, rx_top)) for at in self._beams_deg[0]]
            if request.interferer_service_volume:
                heights += [(_height_on_ray_m(rx_top, at, distance_km, tx_top), rx_top) for at in self._beams_deg[1]]
            yield from (self.link(distance_km, frequency_mhz, pair, spread_deg) for pair in heights)

    def worst_link(self, distance_km: float, frequency_mhz: float) -> Link:
        links = list(self.links(distance_km, frequency_mhz))
        return links[0] if len(links) == 1 else max(links, key=lambda link: link.received_dbw().item())

    def received_dbw(self, distances_km: Floats, frequencies_mhz: Floats) -> FloatArray:
        """Before the selectivity. One argument is a number, and the other a number or a row."""
        count = np.size(distances_km) * np.size(frequencies_mhz)
        blocks = min(int(self.request.propagation.estimate_seconds(count) / SECONDS_PER_CHECKPOINT) + 1, count)
        worst = np.full(count, -np.inf)
        for block in np.array_split(np.arange(count), blocks):
            here = (each[block] if isinstance(each, np.ndarray) else each for each in (distances_km, frequencies_mhz))
            for link in self.links(*here):
                checkpoint()
                worst[block] = np.maximum(worst[block], link.received_dbw())
        victim = self.request.victim
        return np.asarray(worst + victim.probe_gain_db(frequencies_mhz, victim.frequency_mhz))

    def hints_km(self, frequency_mhz: float, end_km: float) -> list[float]:
        """Where the loss has a narrow dip, or one end passes through a lobe of the other's antenna."""
        model_km = self.request.propagation.search_hints_km(frequency_mhz, *self.levels_m[0])
        step_km = self.request.propagation.terrain_step_km
        hilltops_km = [] if step_km is None else np.arange(0, end_km, step_km).tolist()  # any point may be one
        return [*model_km, *hilltops_km, *self._lobe_crossings_km]

    @cached_property
    def _lobes_deg(self) -> tuple[FloatArray, FloatArray]:
        """For the interferer and the victim, the elevations along the path at which the gain peaks, highest first."""
        return self._lobes_within_deg(0.0)

    @cached_property
    def _beams_deg(self) -> list[list[float]]:
        """For each, the elevations of the highest lobes: along the path and, where that differs, to either side."""
        spreads_deg = SPREADS_DEG if len(self._strip_edges_km) > 1 else ()
        found = zip(self._lobes_deg, *map(self._lobes_within_deg, spreads_deg), strict=True)
        return [sorted({at for lobes in each for at in lobes[:BEAMS_FOLLOWED].tolist()}) for each in found]

    def _lobes_within_deg(self, spread_deg: float) -> tuple[FloatArray, FloatArray]:
        request, frequency_mhz = self.request, self.request.victim.frequency_mhz
        track = self.link(START_KM, frequency_mhz).track
        return (
            _lobes_deg(request.interferer, float(track.tx_azimuth_deg), spread_deg, frequency_mhz),
            _lobes_deg(request.victim.as_measured(), float(track.rx_azimuth_deg), spread_deg, frequency_mhz),
        )

    @cached_property
    def _lobe_crossings_km(self) -> list[float]:
        crossings_km: list[float] = []
        for heights_m in self.levels_m[:3]:
            for lobes_deg, (own_m, other_m) in zip(self._lobes_deg, (heights_m, heights_m[::-1]), strict=True):
                above = elevation_angle_deg(_SCANNED_DISTANCES_KM, own_m, other_m) - lobes_deg[:, None]
                lobe, step = np.nonzero((above[:, :-1] > 0) != (above[:, 1:] > 0))
                share = above[lobe, step] / (above[lobe, step] - above[lobe, step + 1])
                crossings_km += (_SCANNED_DISTANCES_KM[step] + share * np.diff(_SCANNED_DISTANCES_KM)[step]).tolist()
        return crossings_km


def _lobes_deg(radio: MountedRadio, azimuth_deg: float, spread_deg: float, frequency_mhz: float) -> FloatArray:
    if (tilt_deg := radio.pointing_elevation_deg) is None:
        return np.empty(0)
    elevations_deg = np.union1d(_SCANNED_ELEVATIONS_DEG, [tilt_deg])
    gains = np.broadcast_to(
        radio.gain_dbi(azimuth_deg, elevations_deg, frequency_mhz, spread_deg), elevations_deg.shape
    )
    peaks = 1 + np.flatnonzero((gains[1:-1] > gains[:-2]) & (gains[1:-1] >= gains[2:]))
    return elevations_deg[peaks[np.argsort(-gains[peaks], kind="stable")][:MOST_LOBES]]


def _height_on_ray_m(from_m: float, elevation_deg: float, distance_km: Floats, ceiling_m: float) -> FloatArray:
    """By the sine rule, r·cos(elevation) is the same all along a straight ray."""
    elevation = elevation_deg * RADIANS_PER_DEGREE
    there = np.minimum(elevation + distance_km / EFFECTIVE_EARTH_RADIUS_KM, np.pi / 2)
    radius_m = EFFECTIVE_EARTH_RADIUS_KM * 1000
    height_m = (radius_m + from_m) * np.cos(elevation) / np.cos(there) - radius_m
    return np.asarray(np.clip(height_m, min(LOWEST_AIRCRAFT_M, ceiling_m), ceiling_m))
