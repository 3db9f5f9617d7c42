"""Full extracts, retries and packed files, through the real service."""

import gzip
import io
from concurrent.futures import ThreadPoolExecutor

import pytest

from guardband.core.errors import InputError
from guardband.formats.tables.gzipped import unpacked
from tests.api.routes.test_station_imports import IMPORTS, QUEUED, registered, send
from tests.formats.test_other_workbooks import as_ods, as_xls
from tests.support.processes import run_command

FULL = {"source": "nightly", "retire_missing": True}
HEADER = "ID,Name,Latitude,Longitude,Frequency (MHz)"


def extract(numbers, *more, header=HEADER):
    return "\n".join([header, *(f"K{number},Site {number},51,{number / 100},450" for number in numbers), *more])


def ids(api):
    return {station["id"] for station in registered(api)}


def named(numbers):
    return {f"K{number}" for number in numbers}


@pytest.mark.parametrize("headers", [None, QUEUED])
def test_an_extract_retires_only_what_its_own_source_no_longer_lists(api, service, headers):
    send(api, extract([90]))
    send(api, extract([91]), source="other")
    with service.new_api() as stranger:
        send(stranger, extract(range(30)), **FULL)
        assert send(api, extract(range(30)), headers, **FULL).json()["retirement"]["count"] == 0
        expected = {"count": 2, "station_ids": ["K0", "K1"], "kept": 0, "needs_confirming": False}
        assert send(api, extract(range(2, 31)), headers, dry_run=True, **FULL).json()["retirement"] == expected
        assert ids(api) == named([*range(30), 90, 91])
        assert send(api, extract(range(2, 31)), headers, **FULL).json()["retirement"] == expected
        assert (ids(api), ids(stranger)) == (named([*range(2, 31), 90, 91]), named(range(30)))
    assert send(api, extract(range(1, 31)), headers, **FULL).json()["updated"] == 1
    assert ids(api) == named([*range(1, 31), 90, 91])
    assert api.get("/v1/audit/verify").json()["valid"]


def test_a_large_loss_changes_nothing_until_its_size_is_confirmed(api):
    send(api, extract(range(30)), source="nightly")
    short = extract([*range(20), 50])
    assert send(api, short, dry_run=True, **FULL).json()["retirement"]["needs_confirming"]
    for options in ({}, {"confirm_retiring": 9}):
        refusal = send(api, short, **FULL, **options)
        assert (refusal.status_code, "confirm_retiring=10" in refusal.text) == (422, True)
    assert send(api, short, QUEUED, **FULL).json()["error"]["code"] == "confirmation_needed"
    assert ids(api) == named(range(30))
    assert send(api, short, confirm_retiring=10, **FULL).json()["retirement"]["count"] == 10
    assert ids(api) == named([*range(20), 50])


@pytest.mark.parametrize(
    ("row", "retired"),
    [
        ("K1,Site 1,95,0.01,450", ["K10"]),
        ("Note: see the old paper file,K1,,,", ["K10"]),  # taken for a note
        (",Site 1,51,0.01,450", []),
        ("K2,Site 1,51,0.01,450", []),
        ("K,1,Site 1,51,0.01,450", []),
    ],
)
def test_a_row_that_was_not_imported_never_retires_its_station(api, row, retired):
    send(api, extract(range(1, 11)), **FULL)
    report = send(api, extract(range(2, 10), row), skip_bad_rows=True, confirm_retiring=99, **FULL).json()
    assert report["retirement"]["station_ids"] == retired
    assert "stations_kept" in {warning["code"] for warning in report["warnings"]}
    assert ids(api) == named(range(1, 11)) - set(retired)
    send(api, extract(range(2, 10)), confirm_retiring=99, **FULL)
    assert ids(api) == named(range(2, 10))


def test_without_ids_one_refused_row_keeps_every_station(api):
    header = HEADER.replace("ID", "Remark")
    send(api, extract(range(5), header=header), **FULL)
    report = send(api, extract(range(4), "K4,Site 4,95,0.04,450", header=header), skip_bad_rows=True, **FULL).json()
    assert (report["retirement"]["count"], len(ids(api))) == (0, 5)


def test_a_refused_row_keeps_all_that_share_its_prefixed_id(api):
    api.put("/v1/import-mappings/m", json={"columns": {"ID": "shared_id"}, "id_prefix": "uk-"}).raise_for_status()
    send(api, extract([1, 2], "K1,Other,51,1,460"), mapping="m", **FULL)
    before = ids(api)
    send(api, extract([2], "K1,Other,95,1,460"), mapping="m", skip_bad_rows=True, confirm_retiring=9, **FULL)
    assert (ids(api), len(before)) == (before, 3)


def test_a_station_that_another_source_lists_or_that_was_edited_is_kept(api):
    send(api, extract(range(4)), **FULL)
    send(api, extract([0, 9]), source="other")
    send(api, extract([1]).replace("450", "451"))
    retirement = send(api, extract([2, 3]), **FULL).json()["retirement"]
    assert (retirement["count"], retirement["kept"]) == (0, 2)
    send(api, extract([9]), source="other", retire_missing=True)
    assert ids(api) == named([1, 2, 3, 9])


@pytest.mark.parametrize(
    ("options", "field"), [({"retire_missing": True}, "source"), ({"confirm_retiring": 1}, "confirm_retiring")]
)
def test_an_option_that_would_do_nothing_is_refused(api, options, field):
    assert send(api, extract([1]), **options).json()["errors"][0]["field"] == field


def test_racing_retries_make_one_import_and_a_late_one_undoes_nothing(api, service):
    key = {"Idempotency-Key": "night 1"}
    with ThreadPoolExecutor(6) as pool:
        answers = list(pool.map(lambda more: send(api, extract([1]), key | more), [{}, QUEUED] * 3))
    assert len({answer.json()["id"] for answer in answers}) == len(api.get(IMPORTS).json()["items"]) == 1
    assert sum("Idempotent-Replayed" in answer.headers for answer in answers) == 5
    send(api, extract([1]).replace("450", "451"), QUEUED)
    assert send(api, extract([1]), key).json()["created"] == 1
    assert registered(api)[0]["transmitter"]["frequency_mhz"] == 451
    for other in (send(api, extract([2]), key), send(api, extract([1]), key, skip_bad_rows=True)):
        assert (other.status_code, other.json()["errors"][0]["field"]) == (422, "Idempotency-Key")
    with service.new_api() as stranger:
        assert send(stranger, extract([2]), key).status_code == 201


def test_every_wrapping_gives_the_same_stations(api):
    rows = [["A list"], HEADER.split(","), ["K1", "Site 1", 51, 0.01, 450], ["Source: the regulator"]]
    send(api, extract([1]))
    packed = gzip.compress(extract([1]).encode())
    for content, headers in ((as_xls(s=rows), None), (as_ods(s=rows), None), (packed, None), (packed, QUEUED)):
        assert send(api, content, headers).json()["unchanged"] == 1
    assert "cut short" in send(api, packed[:-9], QUEUED).json()["error"]["message"]


def test_gzip_unpacks_to_no_more_than_the_limit():

    two_members = io.BytesIO(gzip.compress(bytes(2000)) + gzip.compress(b"x"))
    with pytest.raises(InputError, match="limit of 2,000"), unpacked(two_members, 2000):
        pass


def test_the_command_shows_the_loss_and_how_to_confirm_it(api, service, tmp_path):
    send(api, extract(range(5)), **FULL)
    (path := tmp_path / "list.csv").write_text(extract([0, 1]))

    options = ["--url", service.url, "--source", "nightly", "--retire-missing", "--dry-run"]
    shown = run_command("import", path, *options, env=service.env | {"GUARDBAND_API_KEY": api.key})
    assert "3 would be retired: K2, K3, K4." in shown.stdout, shown.stderr
    assert "--confirm-retiring 3" in shown.stdout
