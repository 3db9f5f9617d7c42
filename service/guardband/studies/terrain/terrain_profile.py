"""`terrain-profile`: the ground between two antennas, their horizons, and the clearance of the first Fresnel zone."""

from typing import Annotated

import numpy as np
from pydantic import Field

from guardband.core.errors import InputError, within
from guardband.core.model import FrequencyMhz, Model
from guardband.core.notices import Method, warn
from guardband.numerics.arrays import FloatArray
from guardband.radio.geometry.angles import elevation_angle_deg
from guardband.radio.geometry.geodesy import Position
from guardband.radio.terrain.ground import MAX_PROFILE_POINTS, GivenProfile, ProfileFromTerrain, SurveyedGround
from guardband.radio.terrain.lines import Geodesics, LinePoints, interval_count
from guardband.radio.terrain.profiles import SHORTEST_PATH_KM, ZONE_NAMES, Profiles
from guardband.radio.units import MEAN_EARTH_RADIUS_KM, wavelength_m
from guardband.studies.presentation import CurvePlot, Later, Mark, Presentation, Series, Table
from guardband.studies.study import Study

METHOD = Method(
    name="Fresnel clearance",
    edition="straight rays over an Earth of effective radius",
    readings=("Heights between a tile's samples are bilinear.", "Clutter counts as an obstacle at every point."),
)
MAX_PATH_KM = 2000
PLOTTED_POINTS = 2000
_PLACES_BETWEEN = 3999
_SAME_M = 0.05

AntennaHeightM = Annotated[float, Field(ge=0, le=30_000)]


class TerrainProfileInput(Model):
    """Two antennas, and the ground between them: read from the terrain between two positions, or given."""

    tx_position: Position | None = None
    """Needed for a profile from the terrain."""
    rx_position: Position | None = None
    """The receiver's. It goes with `tx_position`."""
    tx_height_m: AntennaHeightM
    """Above the ground, m."""
    rx_height_m: AntennaHeightM
    """Above the ground, m."""
    frequency_mhz: FrequencyMhz
    """It sets the size of the Fresnel zone, MHz."""
    profile: SurveyedGround = ProfileFromTerrain(type="terrain")
    """Where the ground's heights come from."""
    k_factor: Annotated[float, Field(ge=0.3, le=100)] = 4 / 3
    """The effective radius of the Earth, over 6371 km."""
    required_clearance_ratio: Annotated[float, Field(ge=0, le=10)] = 0.6
    """The clearance wanted at every point, in radii of the first Fresnel zone."""


class ProfileEnd(Model):
    """One antenna's view along the path."""

    ground_m: float
    """Above sea level, m."""
    azimuth_deg: float | None
    """Towards the other end. Null for a given profile."""
    direct_elevation_deg: float
    """Of the straight line to the other antenna, whether or not it is blocked."""
    horizon_elevation_deg: float
    """The highest that the ground between the ends appears."""
    horizon_distance_km: float
    """From this end to that ground, km."""


class LeastClearPoint(Model):
    """Where the clearance is the smallest share of the Fresnel radius."""

    distance_km: float
    """From the transmitter, km."""
    clearance_m: float
    """Of the ray over the ground and its clutter, m. Negative where the ray is blocked."""
    fresnel_radius_m: float
    """Of the first zone, m."""
    clearance_ratio: float
    """The clearance over that radius."""


class TerrainProfileResult(Model):
    """The ground along the path, and how it obstructs the ray."""

    distance_km: float
    """Along the ground, km."""
    line_of_sight: bool
    """The ray passes over every point."""
    fresnel_clear: bool
    """It does so with the required clearance."""
    extra_height_m: float
    """Raising both antennas by this much gives the required clearance, m. 0 if they have it."""
    least_clear: LeastClearPoint
    tx: ProfileEnd
    rx: ProfileEnd
    profile: GivenProfile
    """In the form that the p452 model takes. The lists below have an entry for each of its points."""
    latitude_deg: list[float] | None
    """Null for a given profile."""
    longitude_deg: list[float] | None
    """Of each point, degrees east. Null for a given profile."""
    clearance_m: list[float]
    """Of the ray over the ground and its clutter, m."""
    fresnel_radius_m: list[float]
    """Of the first zone, m."""


def _line(request: TerrainProfileInput) -> tuple[Geodesics, float]:
    """And the azimuth back from the receiver."""
    tx, rx = request.tx_position, request.rx_position
    if tx is None or rx is None:
        raise InputError(
            "tx_position" if tx is None else "rx_position", "A profile from the terrain needs both positions"
        )
    distance_km, azimuth_deg, back_deg = tx.geodesic_to(rx)
    if not SHORTEST_PATH_KM <= distance_km <= MAX_PATH_KM:
        raise InputError("rx_position", f"The ends are {distance_km:g} km apart; allowed: 1 m to {MAX_PATH_KM:,} km")
    return Geodesics(*np.atleast_1d(tx.latitude_deg, tx.longitude_deg, azimuth_deg, distance_km)), float(back_deg)


def check(request: TerrainProfileInput) -> None:
    if isinstance(request.profile, GivenProfile):
        for name in ("tx_position", "rx_position"):
            if getattr(request, name) is not None:
                raise InputError(name, "Give positions or a profile's points, not both")
        if request.profile.length_km > MAX_PATH_KM:
            raise InputError("profile.distance_km", f"The path must be at most {MAX_PATH_KM:,} km long")
    else:
        line, _ = _line(request)
        with within("profile"):
            request.profile.check(line)


def _filled_in(request: TerrainProfileInput, given: GivenProfile) -> GivenProfile:
    """With the places between its points, if any, where the Earth's bulge blocks more than any point does."""
    ground, length_km = given.points(), given.length_km
    even_km = np.linspace(0, length_km, _PLACES_BETWEEN + 2)[1:-1]
    after = np.searchsorted(ground.distance_km, even_km)
    is_new = np.minimum(ground.distance_km[after] - even_km, even_km - ground.distance_km[after - 1]) > 1e-3
    even_km, after = even_km[is_new], after[is_new]
    even_m = np.interp(even_km, ground.distance_km, ground.height_m)
    ends_m = ground.height_m[[0, -1]] + (request.tx_height_m, request.rx_height_m)

    def shortfall_m(at_km: FloatArray, top_m: FloatArray, ratio: float) -> FloatArray:
        clearance_m, fresnel_m = _clearances_m(request, at_km, top_m, ends_m, length_km)
        return ratio * fresnel_m - clearance_m

    added = set()
    for ratio in 0, request.required_clearance_ratio:
        known_m = shortfall_m(ground.distance_km, ground.height_m + ground.clutter_m, ratio)[1:-1].max()
        between_m = shortfall_m(even_km, even_m, ratio)
        if between_m.max(initial=0) > (known_m + _SAME_M if known_m > 0 else 0):
            added.add(int(between_m.argmax()))
    if not (new := sorted(added)):
        return given
    warn("profile_filled_in", "The path is less clear between the given points than at them, so a point was added.")
    return GivenProfile.model_construct(
        distance_km=tuple(np.insert(ground.distance_km, after[new], even_km[new])),
        height_m=tuple(np.insert(ground.height_m, after[new], even_m[new])),
        clutter_m=tuple(np.insert(ground.clutter_m, after[new], 0)),
        zone=tuple(ZONE_NAMES[code] for code in np.insert(ground.zone, after[new], ground.zone[after[new]])),
    )


def _read(request: TerrainProfileInput) -> tuple[Profiles, LinePoints | None, float | None, float | None]:
    if isinstance(request.profile, GivenProfile):
        return _filled_in(request, request.profile).points(), None, None, None
    line, back_deg = _line(request)
    with within("profile"):
        return *request.profile.read(line), float(line.azimuth_deg[0]), back_deg


def _bulge_m(at_km: FloatArray, length_km: float, k_factor: float) -> FloatArray:
    return np.asarray(500 * at_km * (length_km - at_km) / (k_factor * MEAN_EARTH_RADIUS_KM))


def _clearances_m(
    request: TerrainProfileInput, at_km: FloatArray, top_m: FloatArray, ends_m: FloatArray, length_km: float
) -> tuple[FloatArray, FloatArray]:
    """Of the ray between antennas at `ends_m` above the sea, and the radius of its first Fresnel zone."""
    tx_m, rx_m = ends_m
    clearance_m = tx_m + (rx_m - tx_m) * at_km / length_km - top_m - _bulge_m(at_km, length_km, request.k_factor)
    return clearance_m, np.sqrt(wavelength_m(request.frequency_mhz) * 1000 * at_km * (length_km - at_km) / length_km)


def calculate(request: TerrainProfileInput) -> TerrainProfileResult:
    ground, points, tx_azimuth_deg, rx_azimuth_deg = _read(request)
    along_km, length_km = ground.distance_km, float(ground.distance_km[-1])
    top_m = ground.height_m + ground.clutter_m
    tx_m, rx_m = float(ground.height_m[0] + request.tx_height_m), float(ground.height_m[-1] + request.rx_height_m)
    clearance_m, fresnel_m = _clearances_m(request, along_km, top_m, np.array([tx_m, rx_m]), length_km)
    ratio = clearance_m[1:-1] / fresnel_m[1:-1]
    worst = int(np.argmin(ratio)) + 1
    shortfall_m = float(np.max((request.required_clearance_ratio * fresnel_m - clearance_m)[1:-1]))

    def end(away_km: FloatArray, ground_m: float, own_m: float, other_m: float, azimuth: float | None) -> ProfileEnd:
        radius_km = request.k_factor * MEAN_EARTH_RADIUS_KM
        seen_deg = elevation_angle_deg(away_km[1:-1], own_m, top_m[1:-1], radius_km)
        return ProfileEnd(
            ground_m=ground_m,
            azimuth_deg=azimuth,
            direct_elevation_deg=float(elevation_angle_deg(length_km, own_m, other_m, radius_km)),
            horizon_elevation_deg=float(seen_deg.max()),
            horizon_distance_km=away_km[1 + np.argmax(seen_deg)],
        )

    return TerrainProfileResult(
        distance_km=length_km,
        line_of_sight=bool(ratio.min() >= 0),
        fresnel_clear=shortfall_m <= 0,
        extra_height_m=max(shortfall_m, 0),
        least_clear=LeastClearPoint(
            distance_km=along_km[worst],
            clearance_m=clearance_m[worst],
            fresnel_radius_m=fresnel_m[worst],
            clearance_ratio=ratio[worst - 1],
        ),
        tx=end(along_km, ground.height_m[0], tx_m, rx_m, tx_azimuth_deg),
        rx=end(length_km - along_km, ground.height_m[-1], rx_m, tx_m, rx_azimuth_deg),
        profile=GivenProfile(
            distance_km=tuple(along_km.tolist()),
            height_m=tuple(ground.height_m.tolist()),
            clutter_m=tuple(ground.clutter_m.tolist()) if ground.clutter_m.any() else None,
            zone=tuple(ZONE_NAMES[code] for code in ground.zone.tolist()),
        ),
        latitude_deg=None if points is None else points.latitude_deg.tolist(),
        longitude_deg=None if points is None else points.longitude_deg.tolist(),
        clearance_m=clearance_m.tolist(),
        fresnel_radius_m=fresnel_m.tolist(),
    )


def _plot(request: TerrainProfileInput, result: TerrainProfileResult) -> CurvePlot:
    along_km, clearance_m = np.array(result.profile.distance_km), np.array(result.clearance_m)
    bulge_m = _bulge_m(along_km, result.distance_km, request.k_factor)
    top_m = result.profile.height_m + bulge_m + (result.profile.clutter_m or 0.0)
    ray_m = top_m + clearance_m
    wanted_m = ray_m - request.required_clearance_ratio * np.array(result.fresnel_radius_m)
    groups = np.array_split(np.arange(len(along_km)), min(len(along_km), PLOTTED_POINTS))
    shown = np.unique([0, *(group[np.argmin(clearance_m[group])] for group in groups), len(along_km) - 1])
    x = along_km[shown].tolist()
    return CurvePlot(
        f"The path, with the Earth's bulge at k = {request.k_factor:.3g}",
        "Distance (km)",
        "Height (m)",
        [
            Series("Ground", x, top_m[shown].tolist(), style="area"),
            Series("Direct ray", x, ray_m[shown].tolist()),
            Series(
                f"{request.required_clearance_ratio:g} × Fresnel radius", x, wanted_m[shown].tolist(), style="dashed"
            ),
        ],
        x_marks=[Mark("Least clear", result.least_clear.distance_km)],
    )


def present(request: TerrainProfileInput, result: TerrainProfileResult) -> Presentation:
    worst, profile = result.least_clear, result.profile
    path = f"The {result.distance_km:.2f} km path"
    remedy = f"both antennas need {result.extra_height_m:.1f} m more"
    clearance = f"{worst.clearance_ratio:.2f} Fresnel radii at {worst.distance_km:.2f} km"
    if result.fresnel_clear:
        verdict = f"{path} is clear: its least clearance is {clearance}."
    elif result.line_of_sight:
        verdict = f"{path} is in line of sight, but clears only {clearance}; {remedy}."
    else:
        verdict = f"{path} is blocked, by {-worst.clearance_m:.1f} m at {worst.distance_km:.2f} km; {remedy}."
    columns = {
        "distance_km": profile.distance_km,
        "latitude_deg": result.latitude_deg,
        "longitude_deg": result.longitude_deg,
        "height_m": profile.height_m,
        "clutter_m": profile.clutter_m,
        "zone": profile.zone,
        "clearance_m": result.clearance_m,
        "fresnel_radius_m": result.fresnel_radius_m,
    }
    present_columns = {name: values for name, values in columns.items() if values is not None}
    ends = {"Transmitter": result.tx, "Receiver": result.rx}
    return Presentation(
        verdict=verdict,
        tone="pass" if result.fresnel_clear else "fail",
        tables=[
            Table("Profile", list(present_columns), list(zip(*present_columns.values(), strict=True))),
            Table(
                "Horizons",
                ["end", *ProfileEnd.model_fields],
                [[name, *dict(end).values()] for name, end in ends.items()],
            ),
        ],
        plots=Later(lambda: [_plot(request, result)]),
    )


def estimate_seconds(request: TerrainProfileInput) -> float:
    if isinstance(request.profile, GivenProfile):
        return 1e-5 * len(request.profile.distance_km)
    return 0.05 + 1.5e-5 * float(interval_count(_line(request)[0].length_km, request.profile.step_m)[0])


STUDY = Study(
    kind="terrain-profile",
    title="Terrain profile",
    question="What ground lies between two antennas, where are their horizons, and is the Fresnel zone clear?",
    methods=(METHOD,),
    limits=(
        f"Paths from 1 m to {MAX_PATH_KM:,} km, of up to {MAX_PROFILE_POINTS:,} points.",
        "A profile from the terrain needs the service's tiles all along the path, unless sea level is allowed.",
    ),
    input_type=TerrainProfileInput,
    result_type=TerrainProfileResult,
    example={
        "frequency_mhz": 7500,
        "tx_height_m": 30,
        "rx_height_m": 25,
        "profile": {
            "distance_km": [0, 2, 4.5, 7, 9, 11.5, 14, 16, 19, 22, 24],
            "height_m": [412, 355, 298, 310, 362, 388, 341, 276, 290, 352, 405],
            "clutter_m": [0, 0, 10, 10, 15, 15, 15, 0, 0, 0, 0],
        },
    },
    calculate=calculate,
    present=present,
    estimate_seconds=estimate_seconds,
    check=check,
)
