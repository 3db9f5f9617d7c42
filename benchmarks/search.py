"""Scenario search among a million rows, and how fast the audit log is verified."""

import statistics
import tempfile
import time
from pathlib import Path

from tests.support.jobs import short
from tests.support.service import Api, embedded_service

ROWS = 1_000_000
VERIFIED = 5000

# Copies of one real scenario, a minute apart. One in a thousand has failed, and one kind is rare.
FILL = f"""
    SET LOCAL session_replication_role = replica;
    INSERT INTO scenarios (
        id, organisation, kind, status, reference, submitted_by, input, result, warnings, provenance,
        created_at, finished_at, outcome, verdict
    )
    SELECT gen_random_uuid(), organisation,
        CASE WHEN mod(n, 50000) = 0 THEN 'airborne-aggregate' ELSE kind END,
        CASE WHEN mod(n, 1000) = 1 THEN 'failed' ELSE status END,
        'licence-' || n / 3, submitted_by, input, CASE WHEN mod(n, 1000) <> 1 THEN result END, warnings, provenance,
        created_at - n * interval '1 minute', finished_at,
        CASE WHEN mod(n, 10000) = 0 THEN 'fail' ELSE 'pass' END, verdict
    FROM scenarios, generate_series({ROWS}, 1, -1) AS n;
    ANALYZE scenarios
"""


def median_ms(api, query):
    times = []
    for _ in range(30):
        began = time.perf_counter()
        api.get("/v1/scenarios", params=query).raise_for_status()
        times.append(1000 * (time.perf_counter() - began))
    return statistics.median(times)


def main():
    with tempfile.TemporaryDirectory() as folder, embedded_service(Path(folder), workers=0) as service:
        api = Api(service.url)
        short(api)
        with service.database.begin() as connection:
            connection.exec_driver_sql(FILL)
            [middle] = connection.exec_driver_sql(f"SELECT now() - {ROWS // 2} * interval '1 minute'").one()
        deep_cursor = api.get("/v1/scenarios", params={"created_before": middle.isoformat()}).json()["next_cursor"]
        searches = {
            "first page": {},
            "a page halfway down": {"cursor": deep_cursor},
            "one reference": {"reference": "licence-123456"},
            "a rare start of a reference": {"reference_prefix": "licence-12345"},
            "a common start of a reference": {"reference_prefix": "licence-1"},
            "a rare outcome": {"outcome": "fail"},
            "a rare kind": {"kind": "airborne-aggregate"},
            "a rare status": {"status": "failed"},
            "a kind and status that never meet": {"kind": "airborne-aggregate", "status": "failed"},
            "a common kind with an absent status": {"kind": "land-mobile-probability", "status": "cancelled"},
        }
        for name, query in searches.items():
            print(f"{name}: {median_ms(api, query):.1f} ms")

        audited = service.new_api()
        for _ in range(VERIFIED):
            short(audited)
        for records in (True, False):
            began = time.perf_counter()
            assert audited.get("/v1/audit/verify", params={"records": records}).json()["valid"]
            print(f"verify with records={records}: {VERIFIED / (time.perf_counter() - began):.0f} scenarios/s")


if __name__ == "__main__":
    main()
