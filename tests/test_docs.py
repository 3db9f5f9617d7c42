"""The manual's links lead somewhere, and its code runs."""

import json
import re
import subprocess
import sys

import pytest

from guardband.core.validation import validate
from guardband.settings import Settings
from guardband.studies.registry import STUDIES
from guardband.studies.running import run_study
from tests.support.processes import environment
from tests.support.shared import PROJECT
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


@pytest.mark.parametrize("page", ["walkthrough.md", "client.md"])
def test_the_python_on_a_page_runs(page, service, api, tmp_path):
    program = "\n".join(blocks(DOCS / page, "python"))
    assert "Client()" in program
    env = environment(url=service.url, api_key=api.key)
    done = subprocess.run([sys.executable, "-c", program], cwd=tmp_path, env=env, capture_output=True, text=True)
    assert done.returncode == 0, done.stderr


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
