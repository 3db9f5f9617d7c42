"""DTED and ESRI files are written by GDAL, from a plane whose height is known everywhere."""

import json
import shutil

import numpy as np
import pytest
import rasterio
import rasterio.shutil
from typer.testing import CliRunner

from guardband.cli.main import app
from guardband.core.errors import InputError
from guardband.formats.terrain import TileFolder, cited_tile_path
from tests.formats.terrain.test_tile_folder import cited, read, refusal, slope
from tests.support.shared import shared
from tests.support.terrain import write_geotiff, write_hgt

FEET = "EPSG:3089"
IN_KENTUCKY = (37.73065, -83.42297)
DRIVERS = {".dt0": "DTED", ".asc": "AAIGrid", ".bil": "EHdr", ".flt": "EHdr"}


def write_grid(path, ground=slope, dtype="int16", **options):
    """N45E007, with posts 30″ apart on its edges."""
    path.parent.mkdir(parents=True, exist_ok=True)
    source = write_geotiff(
        path.with_name("source.tif"),
        *(7 - 1 / 240, 46 + 1 / 240, 1 / 120, 121, lambda north, east: np.rint(ground(north, east))),
        dtype=dtype,
        **options,
    )
    with rasterio.Env(GDAL_PAM_ENABLED="NO"):
        rasterio.shutil.copy(source, path, driver=DRIVERS[path.suffix])
    source.unlink()
    return path


def kentucky(path, crs=FEET, **options):
    from pyproj import Transformer

    x, y = Transformer.from_crs("EPSG:4326", FEET, always_xy=True).transform(*IN_KENTUCKY[::-1])
    return write_geotiff(path, x - 500, y + 500, 100, 10, lambda north, east: 1000, crs=crs, **options)


def codes(notices):
    return [each.code for each in notices.warnings]


@pytest.mark.parametrize(
    ("options", "height_m", "warned"),
    [
        ({}, 304.8, ["terrain_unit_assumed"]),
        ({"extras": {"units": ["m"]}}, 1000, []),
        ({"extras": {"units": ["ft"]}}, 304.8, []),
        ({"crs": f"{FEET}+5703"}, 1000, []),  # NAVD88 in metres
        ({"crs": f"{FEET}+6360"}, 304.8, []),  # and in US feet
    ],
)
def test_heights_follow_a_system_in_feet_unless_the_file_says_otherwise(tmp_path, options, height_m, warned):
    kentucky(tmp_path / "a.tif", **options)
    heights, notices = read(tmp_path, *IN_KENTUCKY)
    assert (heights[0], codes(notices)) == (pytest.approx(height_m, abs=0.01), warned)


@pytest.mark.parametrize(
    ("folder", "place", "height_m"),
    [
        ("terrain-samples", (37.73699, -83.76869), 381.5),
        ("terrain-samples", (42.62599, 1.06308), 2006.45),
        ("terrain-samples", (-36 - 648 / 1200, 175 + 482 / 1200), 878),
        ("misread", IN_KENTUCKY, 304.8),
    ],
)
def test_real_files_give_their_listed_heights(folder, place, height_m):
    assert read(shared(f"files/{folder}"), *place)[0] == pytest.approx([height_m], abs=0.2)


@pytest.mark.parametrize(
    ("name", "dtype", "sidecars"),
    [
        ("dted/e007/n45.dt0", "int16", []),
        ("a/alps.asc", "float32", ["a/alps.prj"]),
        ("alps.bil", "int16", ["alps.hdr", "alps.prj"]),
        ("alps.bil", "uint16", ["alps.hdr", "alps.prj"]),
        ("alps.flt", "float32", ["alps.hdr", "alps.prj"]),
    ],
)
def test_each_format_gives_the_plane_and_cites_all_that_it_needs(tmp_path, name, dtype, sidecars):
    whole, only_cited = tmp_path / "whole", tmp_path / "cited"
    write_grid(whole / name, dtype=dtype)
    latitude, longitude = np.random.default_rng(1).uniform((45, 7), (46, 8), (300, 2)).T
    heights, notices = read(whole, latitude, longitude)
    assert heights == pytest.approx(slope(latitude, longitude), abs=0.01)
    assert (cited(notices), codes(notices)) == (sorted([name, *sidecars]), [])
    for use in notices.data:
        (only_cited / use.name).parent.mkdir(parents=True, exist_ok=True)
        shutil.copy(cited_tile_path(whole, use), only_cited / use.name)
    assert np.array_equal(read(only_cited, latitude, longitude)[0], heights)


@pytest.mark.parametrize(("name", "void"), [("a.dt0", -32767), ("a.asc", -77), ("a.bil", -77)])
def test_voids_and_ground_below_the_sea(tmp_path, name, void):
    def ground(north, east):
        return np.where(np.hypot(north - 45.5, east - 7.5) < 0.02, void, -30)

    write_grid(tmp_path / name, ground, nodata=void)
    heights, notices = read(tmp_path, 45.5, [7.2, 7.5])
    assert (list(heights), codes(notices)) == (pytest.approx([-30, -30]), ["terrain_void_filled"])


@pytest.mark.parametrize("name", ["a.dt0", "a.asc", "a.bil"])
def test_a_file_cut_short_blocks_its_own_cell_and_no_other(tmp_path, name):
    path = write_grid(tmp_path / name)
    path.write_bytes(path.read_bytes()[:-2000])
    assert f"{name} cannot be used" in refusal(tmp_path, 45.5, 7.5, missing_is_sea=True)
    assert read(tmp_path, 45.5, 9.5, missing_is_sea=True)[0] == [0]


@pytest.mark.parametrize(("name", "damage"), [("a.dt0", b"\x01\x02"), ("a.asc", b"xx")])
def test_damage_among_the_heights_is_found(tmp_path, name, damage):
    content = (path := write_grid(tmp_path / name)).read_bytes()
    path.write_bytes(content[:10_000] + damage + content[10_002:])
    assert f"{name} cannot be used" in refusal(tmp_path, 45.5, 7.5)


def test_an_ascii_grid_by_its_centres_with_no_prj_is_degrees_only_if_it_can_be(tmp_path):
    text = "NCOLS 2\r\nNROWS 2\r\nXLLCENTER {}\r\nYLLCENTER 45\r\nCELLSIZE {}\r\n-10 20\r\n30 40\r\n"
    (tmp_path / "a.ASC").write_text(text.format(7, 0.1))
    heights, notices = read(tmp_path, [45.1, 45], [7, 7.1])
    assert (list(heights), codes(notices)) == (pytest.approx([-10, 40]), ["terrain_system_assumed"])
    (tmp_path / "a.ASC").write_text(text.format(7, 30))
    assert "no .prj file" in refusal(tmp_path, 45, 7)


def test_a_big_endian_bil_with_a_world_file_and_an_old_prj_follows_each_sidecar(tmp_path):
    np.array([[-10, 20], [30, 40]], ">i2").tofile(tmp_path / "a.bil")
    (tmp_path / "a.HDR").write_text("BYTEORDER M\nLAYOUT BIL\nNROWS 2\nNCOLS 2\nNBITS 16\n")
    (tmp_path / "a.blw").write_text("0.1\n0\n0\n-0.1\n7\n45.1\n")
    for unit, metres in (("METERS", 1), ("FEET", 0.3048)):
        (tmp_path / "a.prj").write_text(f"Projection GEOGRAPHIC\nDatum WGS84\nZunits {unit}\nUnits DD\nParameters\n")
        assert read(tmp_path, [45.1, 45], [7, 7.1])[0] == pytest.approx([-10 * metres, 40 * metres])
    (tmp_path / "a.HDR").write_text("NROWS 2\nNCOLS 2\nNBITS 16\n")
    assert "no BYTEORDER" in refusal(tmp_path, 45, 7)


def test_a_projected_ascii_grid_in_feet(tmp_path):
    rasterio.shutil.copy(source := kentucky(tmp_path / "a.tif"), tmp_path / "a.asc", driver="AAIGrid")
    source.unlink()
    heights, notices = read(tmp_path, *IN_KENTUCKY)
    assert (heights[0], codes(notices)) == (pytest.approx(304.8, abs=0.01), ["terrain_unit_assumed"])


def test_subfolders_are_searched_once_and_hidden_ones_not_at_all(tmp_path):
    for name, height in (("srtm/europe", 100), (".old", 200)):
        (tmp_path / name).mkdir(parents=True)
        write_hgt(tmp_path / name, 45, 7, lambda north, east, height=height: height)
    (tmp_path / "srtm/loop").symlink_to(tmp_path)
    heights, notices = read(tmp_path, 45.5, 7.5)
    assert (heights[0], cited(notices)) == (100, ["srtm/europe/N45E007.hgt"])
    assert (
        cited_tile_path(tmp_path / ".old", notices.data[0].model_copy(update={"name": "../" + cited(notices)[0]}))
        is None
    )


def test_an_unreadable_file_blocks_only_where_it_may_lie(tmp_path):
    write_geotiff(tmp_path / "odd.tif", 7, 46, 0.1, 10, slope, extras={"units": ["fathom"]})
    (tmp_path / "w001").mkdir()
    (tmp_path / "w001/s02.dt1").write_bytes(b"x")
    assert "odd.tif cannot be used" in refusal(tmp_path, 45.5, 7.5, missing_is_sea=True)
    assert "w001/s02.dt1 cannot be used" in refusal(tmp_path, -1.5, -0.5, missing_is_sea=True)
    with pytest.raises(InputError, match=r"odd\.tif"):
        TileFolder(tmp_path).covers(np.array([45.5]), np.array([7.5]))
    assert "missing for N45E009" in refusal(tmp_path, 45.5, 9.5)
    assert read(tmp_path, 45.5, 9.5, missing_is_sea=True)[0] == [0]
    write_hgt(tmp_path, 45, 7, slope)
    assert codes(read(tmp_path, 45.5, 7.5)[1]) == ["terrain_file_unreadable"]


def test_the_check_shows_what_is_covered_and_names_what_is_not_read(tmp_path):
    write_grid(tmp_path / "e007/n45.dt0")
    write_geotiff(tmp_path / "quarter.tif", -1, 0, 0.05, 10, lambda north, east: 12)
    (tmp_path / "notes.txt").write_text("x")
    sound = CliRunner().invoke(app, ["terrain", "check", str(tmp_path)])
    assert sound.exit_code == 0
    for line in ("4000 to 7600 m high", "Covered: N45E007", "Partly covered: S01W001 (25%)", "Not terrain: notes.txt"):
        assert line in sound.stdout
    (tmp_path / "N10E010.hgt").write_bytes(b"x")
    broken = CliRunner().invoke(app, ["terrain", "check", "--json", str(tmp_path)])
    [fault] = json.loads(broken.stdout)["unreadable"]
    assert (broken.exit_code, fault["name"], fault["bounds_deg"]["north"]) == (1, "N10E010.hgt", 11)
