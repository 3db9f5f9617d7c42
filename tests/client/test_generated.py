"""The spec, as client generators and their users meet it."""

import json
import subprocess
import sys

from tests.support.jobs import QUEUED
from tests.support.populated import spec
from tests.support.shared import PROJECT
from tests.support.tools import tool

SPEC = PROJECT / "openapi" / "openapi.json"

PYTHON_USER = f"""
import importlib, json, pathlib, sys
from generated import AuthenticatedClient, models

client = AuthenticatedClient(base_url=sys.argv[1], token=sys.argv[2])
for path in sorted(pathlib.Path(sys.argv[3]).glob("*.json")):
    route = importlib.import_module("generated.api.studies.submit_" + path.stem.replace("-", "_"))
    request = getattr(models, path.stem.title().replace("-", "") + "Request").from_dict(json.loads(path.read_text()))
    scenario = route.sync(client=client, body=request, prefer="wait=200")
    assert scenario.status == "succeeded", scenario
    if path.stem == "{QUEUED}":
        print(scenario.result.separation_km)
"""
TYPESCRIPT_USER = """
import type { paths } from "./guardband";

type Submit = paths["/v1/studies/land-mobile-separation"]["post"];
const request: Submit["requestBody"]["content"]["application/json"] = REQUEST;
declare const answer: Submit["responses"][201]["content"]["application/json"];
const separation: number | null | undefined = answer.result?.separation_km;
// @ts-expect-error: a radius is a number
request.wanted.radius_km = "32";
"""


def run(*command, folder):
    done = subprocess.run(command, cwd=folder, capture_output=True, text=True)
    assert done.returncode == 0, done.stdout[-5000:] + done.stderr[-5000:]
    return done.stdout


def test_a_generated_python_client_runs_every_study(service, api, tmp_path):
    files = dict.fromkeys(("application/zip", "image/tiff", "image/svg+xml"), "application/octet-stream")
    config = {"post_hooks": [], "content_type_overrides": files}
    (tmp_path / "config.json").write_text(json.dumps(config))
    options = ["--meta", "none", "--output-path", "generated", "--config", "config.json", "--fail-on-warning"]
    run(tool("openapi-python-client"), "generate", "--path", SPEC, *options, folder=tmp_path)
    printed = run(sys.executable, "-c", PYTHON_USER, service.url, api.key, SPEC.parent / "examples", folder=tmp_path)
    assert round(float(printed), 2) == 73.36


def test_generated_typescript_types_take_the_example_and_refuse_a_wrong_type(tmp_path):
    run(tool("openapi-typescript"), SPEC, "--default-non-nullable=false", "-o", "guardband.d.ts", folder=tmp_path)
    request = (SPEC.parent / "examples" / f"{QUEUED}.json").read_text()
    (tmp_path / "user.ts").write_text(TYPESCRIPT_USER.replace("REQUEST", request))
    run(tool("tsc"), "--strict", "--noEmit", "--target", "es2022", "--module", "preserve", "user.ts", folder=tmp_path)


def operations():
    return [operation for methods in spec()["paths"].values() for operation in methods.values()]


def test_every_operation_has_its_own_id_and_says_what_it_does():
    ids = [operation["operationId"] for operation in operations()]
    assert len(set(ids)) == len(ids)
    assert [each["operationId"] for each in operations() if not (each.get("summary") and each.get("description"))] == []


def test_every_parameter_is_described_and_every_body_has_an_example():
    parameters = [(each["operationId"], one) for each in operations() for one in each.get("parameters", ())]
    assert [(name, one["name"]) for name, one in parameters if not one.get("description")] == []
    bodies = {each["operationId"]: each["requestBody"]["content"] for each in operations() if "requestBody" in each}
    assert [name for name, content in bodies.items() if '"example"' not in json.dumps(content)] == []


def test_every_schema_and_field_is_described():
    schemas = spec()["components"]["schemas"]
    assert [name for name, schema in schemas.items() if not schema.get("description")] == []
    fields = {f"{name}.{key}": one for name, each in schemas.items() for key, one in each.get("properties", {}).items()}
    assert [name for name, field in fields.items() if not field.keys() & {"description", "const", "$ref"}] == []
