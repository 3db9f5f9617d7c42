import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from guardband.core.errors import InputError
from guardband.core.model import Model
from guardband.core.validation import validate
from guardband.radio.sampling.draws import Draws
from guardband.radio.sampling.placements import Placement
from guardband.studies.study import chunk_generator

HOOK = [[0, 0], [6, 0], [6, 5], [1, 5], [1, 3], [2, 4], [5, 4], [5, 1], [0, 2]]


class Holder(Model):
    placement: Placement


def placement_of(**fields):
    return validate(Holder, {"placement": fields}).placement


def positions(placement, count=40_000):
    east, north = placement.draw(Draws(chunk_generator(3)), (count,))
    assert east.dtype == north.dtype == np.float32
    assert np.hypot(east, north).max() <= placement.reach_km * (1 + 1e-6)
    return np.transpose([east, north]) + placement.anchor_km


def inside(outline, points):
    """Seen from inside, an outline goes once round the point."""
    corners = np.subtract(outline, points[:, None]) @ [1, 1j]
    return abs(np.angle(np.roll(corners, 1, axis=1) / corners).sum(axis=1)) > np.pi


def inside_outlines(placement, points):
    return sum(inside(np.add(line, placement.anchor_km), points) for line in placement.outlines()) % 2 > 0


def from_point(points, centre):
    return np.hypot(*(points - centre).T)


@pytest.mark.parametrize(
    ("fields", "is_inside"),
    [
        ({"type": "disc", "centre_km": [3, -1], "radius_km": 2}, lambda p: from_point(p, [3, -1]) <= 2),
        (
            {"type": "ring", "inner_radius_km": 3, "outer_radius_km": 5},
            lambda p: abs(from_point(p, [0, 0]) - 4) <= 1,
        ),
        (
            {"type": "rectangle", "centre_km": [1, 1], "width_km": 2, "length_km": 8, "bearing_deg": 45},
            lambda p: (abs(p[:, 0] - p[:, 1]) <= 2**0.5) & (abs(p.sum(axis=1) - 2) <= 4 * 2**0.5),
        ),
        ({"type": "polygon", "vertices_km": HOOK}, lambda p: inside(HOOK, p)),
        ({"type": "polygon", "vertices_km": [*HOOK[::-1], HOOK[-1]]}, lambda p: inside(HOOK, p)),
        ({"type": "hex_grid", "rings": 1, "site_spacing_km": 3, "sectors": 3, "stations": "in_cells"}, None),
    ],
)
def test_positions_are_spread_as_by_rejection_from_a_square(fields, is_inside):
    placement = placement_of(**fields)
    square = np.random.default_rng(1).uniform(-6, 6, (300_000, 2))
    expected = square[(is_inside or (lambda points: inside_outlines(placement, points)))(square)]
    drawn = positions(placement)
    assert placement.area_km2 == pytest.approx(144 * len(expected) / len(square), rel=0.02)
    assert inside_outlines(placement, drawn).mean() > 0.99
    cells = np.array([np.histogram2d(*points.T, 8, [[-6, 6]] * 2)[0].ravel() for points in (drawn, expected)])
    assert stats.chi2_contingency(cells[:, cells.sum(axis=0) > 0]).pvalue > 0.001


@given(st.lists(st.floats(0.1, 50), min_size=3, max_size=40))
def test_a_star_has_the_area_of_its_triangles(radii):
    turns = np.arange(len(radii)) * 2 * np.pi / len(radii)
    star = placement_of(type="polygon", vertices_km=(np.array([np.sin(turns), np.cos(turns)]) * radii).T.tolist())
    assert star.area_km2 == pytest.approx(np.dot(radii, np.roll(radii, 1)) * np.sin(turns[1]) / 2)


@pytest.mark.parametrize(
    ("vertices", "words"),
    [
        ([[0, 0], [1, 1], [1, 0], [0, 1]], "vertices 0 and 2 cross"),
        ([[0, 0], [1, 1], [2, 2]], "no area"),
        ([[1, 1]] * 3, "no area"),
    ],
)
def test_a_polygon_that_crosses_itself_or_is_flat_is_refused(vertices, words):
    with pytest.raises(InputError, match=words):
        placement_of(type="polygon", vertices_km=vertices)


def test_a_grid_of_two_rings_has_19_sites_at_the_lattice_distances():
    grid = placement_of(type="hex_grid", rings=2, site_spacing_km=2, bearing_deg=90)
    east, north = grid.site_of(np.arange(grid.sector_count), Draws(chunk_generator(0)))
    assert np.sort(np.hypot(east, north)) == pytest.approx([0] + [2] * 6 + [2 * 3**0.5] * 6 + [4] * 6)
    assert len({(round(x, 3), round(y, 3)) for x, y in zip(east.tolist(), north.tolist(), strict=True)}) == 19
    assert (east[1], north[1]) == pytest.approx((2, 0), abs=1e-6)


@pytest.mark.parametrize("sectors", [2, 3, 6])
def test_a_user_is_within_its_own_sector(sectors):
    grid = placement_of(type="hex_grid", rings=1, site_spacing_km=1, sectors=sectors, bearing_deg=20)
    every = np.arange(grid.sector_count)[:, None]
    east, north = grid.draw_from_site(every, Draws(chunk_generator(0)), (len(every), 500))
    off_deg = (np.degrees(np.arctan2(east, north)) - grid.sector_azimuth_deg(every) + 180) % 360 - 180
    assert (off_deg.min(), off_deg.max()) == pytest.approx((-180 / sectors, 180 / sectors), abs=0.2)
