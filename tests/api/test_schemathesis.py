"""Generated requests to every operation in the spec. SCHEMATHESIS_EXAMPLES sets how many to each."""

import os
import subprocess
import sys

import pytest

from tests.support.service import embedded_service

CONFORMING = ("status_code", "content_type", "response_headers", "response_schema")
CHECKS = ",".join(["not_a_server_error", *(f"{part}_conformance" for part in CONFORMING)])


@pytest.mark.timeout(3000)
@pytest.mark.drill
def test_no_server_error_and_no_answer_off_its_schema(tmp_path):
    # A service of its own, which lists no webhook host: a generated URL must never be called.
    with embedded_service(tmp_path, workers=1, max_run_seconds=0.5) as service:
        api = service.new_api()
        api.get("/openapi.json")  # it is built when first asked for, and on a busy machine Schemathesis would not wait
        command = [sys.executable, "-m", "schemathesis.cli", "run", f"{service.url}/openapi.json", "--checks", CHECKS]
        command += ["--header", f"Authorization: Bearer {api.key}", "--phases", "examples,fuzzing", "--seed", "1"]
        command += ["--max-examples", os.environ.get("SCHEMATHESIS_EXAMPLES", "5"), "--suppress-health-check", "all"]
        command += ["--generation-database", "none", "--no-shrink", "--request-timeout", "120", "--no-color"]
        env = os.environ | {"no_proxy": "127.0.0.1"}
        done = subprocess.run(command, cwd=tmp_path, env=env, capture_output=True, text=True)
        print(done.stdout[-20_000:], done.stderr)
        assert done.returncode == 0
        assert '"level":"error"' not in service.daemon.log
