import gzip
import hashlib
import shutil
import zipfile

import numpy as np
import pytest
import rasterio

from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.formats.terrain import TileFolder, cited_tile_path
from guardband.radio.terrain.source import ground_heights_m, require_terrain, using_terrain
from tests.support.shared import shared
from tests.support.terrain import hgt_heights, write_geotiff, write_hgt

VOID = -32768


def slope(latitude, longitude):
    """Whole metres at every 3″ sample, so that bilinear interpolation gives it back exactly."""
    return 4000 + 1200 * (latitude - 45) + 2400 * (longitude - 7)


def read(folder, latitude, longitude, missing_is_sea=False):
    latitude, longitude = (np.array(axis, float) for axis in np.broadcast_arrays(np.atleast_1d(latitude), longitude))
    with using_terrain(TileFolder(folder)), recording() as notices:
        return ground_heights_m(latitude, longitude, missing_is_sea=missing_is_sea), notices


def cited(notices):
    return sorted(use.name for use in notices.data)


def refusal(folder, latitude, longitude, **options):
    with pytest.raises(InputError) as raised:
        read(folder, latitude, longitude, **options)
    assert str(folder) not in raised.value.message
    return raised.value.message


def test_mount_washington_is_where_srtm_has_it():
    heights, notices = read(shared("files/terrain"), 45 - 875 / 1200, -72 + 836 / 1200)
    assert heights == pytest.approx([1908])
    assert not notices.warnings


def test_heights_run_on_across_the_edges_and_corner_of_four_tiles(tmp_path):
    for south, west in ((44, 6), (44, 7), (45, 6), (45, 7)):
        write_hgt(tmp_path, south, west, slope)
    offsets = np.random.default_rng(1).uniform(-1, 1, (2, 600)) * np.repeat([1, 1e-3, 1e-9, 0], 150)
    latitude, longitude = 45 + offsets[0], 7 + offsets[1]
    heights, notices = read(tmp_path, latitude, longitude)
    assert heights == pytest.approx(slope(latitude, longitude), abs=1e-3)
    assert cited(notices) == ["N44E006.hgt", "N44E007.hgt", "N45E006.hgt", "N45E007.hgt"]


def test_a_lone_tile_serves_all_its_corners(tmp_path):
    write_hgt(tmp_path, 45, 7, slope)
    assert read(tmp_path, [45, 45, 46, 46], [7, 8, 7, 8])[0] == pytest.approx([4000, 6400, 5200, 7600])


@pytest.mark.parametrize(("south", "west", "name"), [(-34, -71, "S34W071"), (-1, -1, "S01W001"), (0, 0, "N00E000")])
def test_a_name_gives_the_south_west_corner_in_every_hemisphere(tmp_path, south, west, name):
    path = write_hgt(tmp_path, south, west, lambda north, east: 1200 * (north - south) + 2400 * (east - west))
    assert path.stem == name
    assert read(tmp_path, south + 0.25, west + 0.5)[0] == pytest.approx([1500])


def test_both_names_of_the_antimeridian_reach_either_tile(tmp_path):
    east = write_hgt(tmp_path, -17, 179, lambda north, east: 1200 * (east - 179))
    assert read(tmp_path, -16.5, [179.5, 180, -180])[0] == pytest.approx([600, 1200, 1200])
    east.unlink()
    write_hgt(tmp_path, -17, -180, lambda north, east: 1200 * (east + 181))
    assert read(tmp_path, -16.5, [-179.5, 180, -180])[0] == pytest.approx([1800, 1200, 1200])


@pytest.mark.parametrize("name", ["n45e007.hgt", "N45E007.hgt.zip", "N45E007.SRTMGL3.hgt.zip", "N45E007.hgt.gz"])
def test_tiles_are_read_as_they_are_distributed(tmp_path, name):
    content = hgt_heights(45, 7, slope).tobytes()
    if name.endswith(".zip"):
        with zipfile.ZipFile(tmp_path / name, "w") as archive:
            archive.writestr("N45E007.hgt", content)
    else:
        (tmp_path / name).write_bytes(gzip.compress(content, 1) if name.endswith(".gz") else content)
    heights, notices = read(tmp_path, 45.3, 7.6)
    assert heights == pytest.approx([slope(45.3, 7.6)])
    assert notices.data[0].sha256 == hashlib.sha256((tmp_path / name).read_bytes()).hexdigest()


def test_a_one_second_tile_is_told_by_its_size(tmp_path):
    write_hgt(tmp_path, 45, 7, lambda north, east: 3600 * (east - 7), side=3601)
    assert read(tmp_path, 45.5, 7 + 1 / 3600)[0] == pytest.approx([1])


def test_a_missing_tile_is_named_and_is_sea_only_where_allowed(tmp_path):
    write_hgt(tmp_path, 45, 7, slope)
    assert "N45E008, N46E007" in refusal(tmp_path, [45.5, 45.5, 46.5], [7.5, 8.5, 7.5])
    with using_terrain(TileFolder(tmp_path)), pytest.raises(InputError, match="missing for N45E008 "):
        require_terrain(np.array([45.5, 45.5]), np.array([7.5, 8.5]))
    heights, notices = read(tmp_path, 45.5, [7.5, 8.5], missing_is_sea=True)
    assert heights == pytest.approx([5800, 0])
    assert [(each.code, "N45E008" in each.message) for each in notices.warnings] == [("terrain_missing", True)]


def test_a_void_in_a_plane_is_filled_exactly_with_a_warning_only_where_it_is_met(tmp_path):
    heights = hgt_heights(45, 7, slope)
    heights[590:610, 570:640] = VOID
    heights.tofile(tmp_path / "N45E007.hgt")
    longitude = np.linspace(7.4, 7.6, 700)
    found, notices = read(tmp_path, 45.5003, longitude)
    assert found == pytest.approx(slope(45.5003, longitude))
    assert [(each.code, "N45E007.hgt" in each.message) for each in notices.warnings] == [("terrain_void_filled", True)]
    assert not read(tmp_path, 45.2, longitude)[1].warnings


def test_a_void_too_wide_to_fill_is_missing_terrain(tmp_path):
    write_hgt(tmp_path, 45, 7, lambda north, east: np.where(east < 7.1, 500, VOID))
    assert "N45E007.hgt has a void too wide" in refusal(tmp_path, 45.5, 7.9)
    heights, notices = read(tmp_path, 45.5, 7.9, missing_is_sea=True)
    assert heights == [0]
    assert "terrain_missing" in {each.code for each in notices.warnings}


@pytest.mark.parametrize("name", ["N45E007.hgt", "N45E007.hgt.zip", "N45E007.hgt.gz", "alps.tif"])
def test_a_damaged_tile_is_never_taken_for_sea(tmp_path, name):
    (tmp_path / name).write_bytes(bytes(2 * 601 * 601))
    assert f"tile {name} cannot be used" in refusal(tmp_path, 45.5, 7.5, missing_is_sea=True)


def test_a_geotiff_cut_off_in_its_data_is_refused(tmp_path):
    path = write_geotiff(tmp_path / "cut.tif", 7, 46, 0.01, 100, slope)
    path.write_bytes(path.read_bytes()[:20_000])
    assert "tile cut.tif cannot be used" in refusal(tmp_path, 45.5, 7.5)


def test_a_damaged_file_does_not_stop_paths_that_have_their_tiles(tmp_path):
    write_hgt(tmp_path, 45, 7, slope)
    for name in ("N10E010.hgt", "other.tif", "notes.txt", "._N45E007.hgt"):
        (tmp_path / name).write_bytes(b"x")
    assert cited(read(tmp_path, 45.5, 7.5)[1]) == ["N45E007.hgt"]


def test_every_use_is_cited_and_a_replaced_file_is_read_again(tmp_path):
    path = write_hgt(tmp_path, 45, 7, lambda north, east: 100)
    (use,), again = read(tmp_path, 45.5, 7.5)[1].data, read(tmp_path, 45.5, 7.5)[1].data
    assert again == [use]
    assert (use.kind, use.sha256) == ("terrain", hashlib.sha256(path.read_bytes()).hexdigest())
    assert cited_tile_path(tmp_path, use) == path
    write_hgt(tmp_path, 45, 7, lambda north, east: 200)
    heights, notices = read(tmp_path, 45.5, 7.5)
    assert heights == [200]
    assert notices.data[0].sha256 == hashlib.sha256(path.read_bytes()).hexdigest()
    assert cited_tile_path(tmp_path, use) is None


def test_the_half_pixel_between_two_geotiffs_is_interpolated_from_both(tmp_path):
    write_geotiff(tmp_path / "west.tif", 6, 46, 0.01, 100, slope)
    write_geotiff(tmp_path / "east.TIFF", 7, 46, 0.01, 100, slope, compress="deflate")
    longitude = np.linspace(6.98, 7.02, 81)
    assert read(tmp_path, 45.503, longitude)[0] == pytest.approx(slope(45.503, longitude), abs=0.01)
    assert cited(read(tmp_path, 45.5, 6.999)[1]) == ["east.TIFF", "west.tif"]
    assert cited(read(tmp_path, 45.5, 6.9)[1]) == ["west.tif"]


def test_a_geotiff_of_points_is_not_shifted_by_half_a_pixel(tmp_path):
    path = write_geotiff(tmp_path / "points.tif", 6.995, 46.005, 0.01, 101, slope)
    with rasterio.open(path, "r+") as dataset:
        dataset.update_tags(AREA_OR_POINT="Point")
    assert read(tmp_path, [45, 45.333], [7, 7.777])[0] == pytest.approx([4000, slope(45.333, 7.777)], abs=0.01)


def test_a_projected_geotiff_is_read_in_its_own_grid(tmp_path):
    write_geotiff(tmp_path / "utm.tif", 370_000, 5_050_000, 100, 200, slope, crs="EPSG:32632")
    assert read(tmp_path, 45.5, 7.45)[0] == pytest.approx([slope(45.5, 7.45)], abs=0.01)
    assert "N45E007" in refusal(tmp_path, 45.1, 7.45)


def test_a_geotiff_may_run_past_the_antimeridian(tmp_path):
    write_geotiff(tmp_path / "fiji.tif", 179.5, -16, 0.01, 100, lambda north, east: 1000 * (east - 179))
    assert read(tmp_path, -16.5, [179.75, -179.75])[0] == pytest.approx([750, 1250])


def test_a_geotiffs_scale_offset_and_feet_are_applied(tmp_path):
    extras = {"scales": [0.5], "offsets": [100], "units": ["ft"]}
    write_geotiff(tmp_path / "feet.tif", 7, 46, 0.1, 10, lambda north, east: 1800, dtype="int16", extras=extras)
    assert read(tmp_path, 45.5, 7.5)[0] == pytest.approx([304.8])


@pytest.mark.parametrize(("mark", "declared"), [(0, 0), (np.nan, None), (-9999, None), (-3.4e38, None)])
def test_a_geotiffs_voids_are_found_however_they_are_marked(tmp_path, mark, declared):
    def holed(north, east):
        return np.where(np.hypot(north - 45.5, east - 7.5) < 0.05, mark, slope(north, east))

    write_geotiff(tmp_path / "holed.tif", 7, 46, 0.01, 100, holed, nodata=declared)
    heights, notices = read(tmp_path, 45.51, 7.52)
    assert heights == pytest.approx([slope(45.51, 7.52)], abs=0.01)
    assert [each.code for each in notices.warnings] == ["terrain_void_filled"]


def test_a_geotiff_that_does_not_say_where_it_lies_is_refused(tmp_path):
    write_geotiff(tmp_path / "nowhere.tif", 7, 46, 0.1, 10, slope, crs=None)
    assert "nowhere.tif cannot be used: the file itself does not say where" in refusal(tmp_path, 45.5, 7.5)


def test_a_file_beside_a_geotiff_changes_nothing(tmp_path):
    write_geotiff(tmp_path / "a.tif", 7, 46, 0.1, 10, slope)
    (tmp_path / "a.tif.aux.xml").write_text("<PAMDataset><GeoTransform>0,1,0,9,0,-1</GeoTransform></PAMDataset>")
    assert read(tmp_path, 45.5, 7.5)[0] == pytest.approx([5800])


def test_the_finest_tile_with_a_height_wins_and_the_cited_files_alone_give_the_same(tmp_path_factory):
    whole, only_cited = tmp_path_factory.mktemp("whole"), tmp_path_factory.mktemp("cited")
    write_hgt(whole, 45, 7, lambda north, east: 100)
    write_hgt(whole, 45, 8, lambda north, east: 900)
    write_geotiff(whole / "coarse.tif", 6, 47, 0.1, 30, lambda north, east: 300)
    write_geotiff(whole / "survey.tif", 7.5, 45.55, 0.0005, 200, lambda north, east: np.where(east < 7.55, 200, np.nan))
    heights, notices = read(whole, 45.5, [7.4, 7.52, 7.58, 6.5])
    assert heights == pytest.approx([100, 200, 100, 300])
    assert not notices.warnings

    longitude = np.linspace(6.5, 7.9, 5000)
    heights, notices = read(whole, 45.5, longitude)
    assert cited(notices) == ["N45E007.hgt", "coarse.tif", "survey.tif"]
    for use in notices.data:
        shutil.copy(cited_tile_path(whole, use), only_cited)
    again, same_notices = read(only_cited, 45.5, longitude)
    assert np.array_equal(heights, again)
    assert same_notices == notices
