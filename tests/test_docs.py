"""The manual's links lead somewhere, and its code runs."""

import gzip
import json
import math
import os
import re
import subprocess
import sys
from datetime import UTC, datetime
from pathlib import Path

import pytest
from standardwebhooks import Webhook

from guardband.core.validation import validate
from guardband.settings import Settings
from guardband.studies.registry import STUDIES
from guardband.studies.running import run_study
from tests.support.pattern_files import planet, radio_mobile
from tests.support.processes import environment
from tests.support.service import Api, embedded_service
from tests.support.shared import PROJECT, shared
from tests.support.station_files import CLEAN, HEADER, ROWS, as_xlsx
from tests.support.studies import example
from tests.support.tools import tool

DOCS = PROJECT / "docs"
PAGES = [PROJECT / "README.md", *sorted(DOCS.rglob("*.md"))]


def blocks(page, language):
    return re.findall(rf"```{language}\n(.*?)```", page.read_text(), re.DOTALL)


def prose(page):
    return re.sub(r"```.*?```", "", page.read_text(), flags=re.DOTALL)


def links(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", prose(page)):
        yield (page.parent / target).resolve() if target else page, anchor


def anchors(page):
    headings = re.findall(r"^#+ (.*)", prose(page), re.MULTILINE)
    return {re.sub(r"[^\w -]", "", heading).lower().replace(" ", "-") for heading in headings}


def test_every_link_leads_somewhere_and_every_page_is_linked():
    found = [(page.name, *link) for page in PAGES for link in links(page)]
    assert [each for each in found if not each[1].exists() or (each[2] and each[2] not in anchors(each[1]))] == []
    assert set(PAGES[1:]) <= {target for _, target, _ in found}


def test_every_study_and_setting_is_listed():
    assert set(re.findall(r"\[`([\w-]+)`\]", prose(DOCS / "studies.md"))) == set(STUDIES)
    assert [name for name in Settings.model_fields if f"`{name.upper()}`" not in prose(DOCS / "deployment.md")] == []


@pytest.mark.parametrize("page", ["walkthrough.md", "link-walkthrough.md", "repeater-walkthrough.md", "client.md"])
def test_the_python_on_a_page_runs(page, service, api, tmp_path):
    if page == "repeater-walkthrough.md":
        shared("files/terrain")
    program = "\n".join(blocks(DOCS / page, "python"))
    assert "Client()" in program
    env = environment(url=service.url, api_key=api.key)
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


def test_the_python_of_the_notebook_pages_runs(tmp_path):
    (tmp_path / "srtm").mkdir()
    program = "\n".join(block for page in ("terrain.md", "methods/p452.md") for block in blocks(DOCS / page, "python"))
    done = subprocess.run(
        [sys.executable, "-c", f"{program}\nprint(*loss_db)"], cwd=tmp_path, capture_output=True, text=True
    )
    in_sight_db, *behind_the_hill_db = map(float, done.stdout.split() or pytest.fail(done.stderr))
    assert in_sight_db == pytest.approx(92.4 + 20 * math.log10(3.6 * 10), abs=3)
    assert min(behind_the_hill_db) > in_sight_db + 20


def test_the_check_of_a_webhook_s_signature_runs():
    secret, body, now = "whsec_" + "A" * 32, '{"type": "scenario.succeeded"}', datetime.now(UTC)
    signature = Webhook(secret).sign("msg_1", now, body)
    headers = {"webhook-id": "msg_1", "webhook-timestamp": str(int(now.timestamp())), "webhook-signature": signature}
    [source] = blocks(DOCS / "access.md", "python")
    exec(source, names := {"secret": secret, "body": body, "headers": headers})
    assert names["event"] == json.loads(body)


def test_no_page_has_python_that_is_not_run():
    run_here = {
        "walkthrough.md",
        "link-walkthrough.md",
        "repeater-walkthrough.md",
        "client.md",
        "terrain.md",
        "p452.md",
        "access.md",
        "extending.md",
    }
    assert {page.name for page in PAGES if blocks(page, "python")} == run_here


# A block with one of these installs or starts something, and has a test of its own: test_install.py, test_compose.py,
# cli/test_serve.py and client/test_generated.py.
RUN_ELSEWHERE = "make run", "docker compose", "guardband serve", "openapi-python-client"


@pytest.mark.timeout(600)
@pytest.mark.drill
def test_the_shell_commands_run(tmp_path):
    """Page by page, against a service with no keys, with real values for what a page leaves to the reader."""
    tool("curl"), tool("jq")
    files = {
        "panel.msi": planet(),
        "yagi.ant": radio_mobile(),
        "licences.csv": CLEAN,
        "licences.xlsx": as_xlsx([HEADER, *ROWS]),
        "list.csv.gz": gzip.compress(CLEAN.encode()),
        "agency.json": "{}",
    }
    for name, content in files.items():
        (tmp_path / name).write_bytes(content if isinstance(content, bytes) else content.encode())
    (tmp_path / "tiles").mkdir()
    (tmp_path / "tiles" / "N44W072.hgt").write_bytes(bytes(2 * 1201**2))
    (tmp_path / ".venv").symlink_to(sys.prefix)
    (tmp_path / "openapi").symlink_to(PROJECT / "openapi")
    with embedded_service(tmp_path, workers=1) as service, Api(service.url) as api:
        scenario = api.study("frequency-assignment", example("frequency-assignment"))
        (tmp_path / "scenario.zip").write_bytes(api.get(f"/v1/scenarios/{scenario['id']}/bundle").content)
        service.new_api().close()
        values = {
            "http://127.0.0.1:8000": service.url,
            "localhost:8000": service.url,
            '"scenario_id": "..."': f'"scenario_id": "{scenario["id"]}"',
            "/ID/": f"/$(curl {service.url}/v1/assignments | jq -r '.items[0].id')/",
            "1042:9f2c…": api.get("/v1/audit/verify").json()["head"],
            "key_3f9a1c22b07e": "$(guardband keys list | grep -o 'key_[0-9a-f]*' | head -n 1)",
            "/srv/terrain": str(tmp_path / "tiles"),
            "curl ": "curl --noproxy 127.0.0.1 --silent --show-error --fail-with-body ",
        }
        env = service.env | {
            "GUARDBAND_URL": service.url,
            "PATH": f"{Path(sys.executable).parent}:{os.environ['PATH']}",
        }
        # The keys come last, since a service that has one may ask for it.
        for page in sorted(PAGES, key=lambda page: page.name in ("access.md", "walkthrough.md")):
            if page.name == "monte-carlo.md":
                (tmp_path / "request.json").write_text(blocks(page, "json")[0])
            for script in blocks(page, "sh"):
                if any(words in script for words in RUN_ELSEWHERE):
                    continue
                for placeholder, value in values.items():
                    script = script.replace(placeholder, value)
                done = subprocess.run(["bash", "-ec", script], cwd=tmp_path, env=env, capture_output=True, text=True)
                assert done.returncode == 0, f"{page.name}: {script}\n{done.stdout[-2000:]}{done.stderr}"


def test_the_readme_s_call_gives_its_answer(service):
    [call] = [block for block in blocks(PAGES[0], "sh") if block.startswith("curl")]
    command = call.replace("http://127.0.0.1:8000", service.url)
    with service.new_api() as api:
        command = command.replace("curl", f"{tool('curl')} --noproxy 127.0.0.1 -H 'Authorization: Bearer {api.key}'")
    answer = json.loads(subprocess.run(command, shell=True, cwd=PROJECT, capture_output=True, check=True).stdout)
    [shown] = map(json.loads, blocks(PAGES[0], "json"))

    def assert_shown(part, whole):
        if isinstance(part, dict):
            for name in part:
                assert_shown(part[name], whole[name])
        else:
            assert whole == pytest.approx(part, abs=0.005)

    assert_shown(shown, answer)


def test_the_sample_study_works():
    [source], module = blocks(DOCS / "extending.md", "python"), {"__name__": __name__}
    exec(source, module)
    study = module["STUDY"]
    request = validate(study.input_type, study.example)
    assert study.present(request, run_study(study, request).result).verdict == "The horizon is 41.2 km away."  # 4.12 √h
