"""A file that was never archived is told from one that was deleted."""

import secrets

import pytest

from guardband.core.notices import DataUse, Notices
from guardband.scenarios.drafting import calculate_now, draft_scenario
from guardband.scenarios.outcomes import with_notices
from guardband.scenarios.used_files import FOLDER_SETTINGS
from guardband.store.archive import FILE_KINDS
from guardband.store.audit import Caller
from guardband.store.scenarios import insert_scenarios
from guardband.studies.registry import find_study
from tests.store.test_audit import OWN, findings, tamper
from tests.support.studies import example


@pytest.mark.parametrize("kind", FOLDER_SETTINGS)
def test_a_file_that_the_archive_did_not_take_is_logged_once_and_is_no_finding(api, service, kind):
    assert kind in FILE_KINDS
    huge = DataUse(kind=kind, name="huge.tif", sha256=secrets.token_hex(32))
    for _ in range(2):
        draft = draft_scenario(find_study("antenna-gain"), example("antenna-gain"), Caller(api.organisation, "local"))
        with service.database.begin() as connection:
            insert_scenarios(connection, [with_notices(calculate_now(draft), Notices(data=[huge]))])
    [event] = api.get("/v1/audit", params={"subject_id": huge.sha256}).json()["items"]
    assert (event["action"], findings(api)) == ("file.not_archived", [])
    tamper(service, api, f"DELETE FROM audit_events WHERE {OWN} AND subject_type = 'file'")
    assert ("record_missing", None) in findings(api)


def test_a_deleted_grid_is_found(api, service):
    request = example("coverage")
    request["transmitter"]["power_dbw"] = 7.77  # a grid that no other test shares
    grid = api.study("coverage", request)["result"]["grid"]
    assert findings(api) == []
    tamper(service, api, "DELETE FROM archived_data WHERE sha256 = :sha256", sha256=grid["sha256"])
    assert findings(api) == [("record_missing", None)]
