"""Record what a release promises: python -m tests.support.baseline

It writes tests/baselines/VERSION, which is never changed once that version is released.
"""

import gzip
import inspect
import json
import tempfile
from pathlib import Path

import typer

import guardband.client
from guardband import __version__
from guardband.cli.main import app
from guardband.settings import Settings
from guardband.studies.registry import STUDIES
from tests.support.jobs import QUEUED
from tests.support.links import PLAN, link
from tests.support.mobile_systems import system
from tests.support.populated import populate, spec
from tests.support.receiver import Receiver
from tests.support.service import Api, embedded_service
from tests.support.shared import PROJECT
from tests.support.stations import raster
from tests.support.studies import example

BASELINES = PROJECT / "tests" / "baselines"


def _command_words(command, path):
    yield path
    arguments = [parameter for parameter in command.params if parameter.param_type_name == "argument"]
    yield from (f"{path} argument {position} {parameter.name}" for position, parameter in enumerate(arguments))
    for parameter in command.params:
        if parameter not in arguments:
            yield from (f"{path} {flag}" for flag in (*parameter.opts, *parameter.secondary_opts))
    for name, inner in getattr(command, "commands", {}).items():
        yield from _command_words(inner, f"{path} {name}")


def _client_names():
    for name in "run", "example":
        for position, parameter in enumerate(inspect.signature(getattr(guardband, name)).parameters):
            yield f"guardband.{name} {parameter} at {position}"
    for name in guardband.client.__all__:
        exported = getattr(guardband.client, name)
        yield from (
            f"client {name} is a {base.__name__}" for base in exported.__mro__ if not base.__name__.startswith("_")
        )
        yield from (f"client {name}.{field}" for field in getattr(exported, "model_fields", ()))
    for name, method in vars(guardband.client.Client).items():
        if name == "__init__" or not name.startswith("_"):
            for position, parameter in enumerate(inspect.signature(method).parameters.values()):
                yield f"client Client.{name} {parameter.name}" + (
                    "" if parameter.kind is parameter.KEYWORD_ONLY else f" at {position}"
                )


def public_names():
    """Commands, flags, settings and the client, a line each."""
    settings = (f"GUARDBAND_{name.upper()}" for name in Settings.model_fields)
    return sorted({*_command_words(typer.main.get_command(app), "guardband"), *settings, *_client_names()})


def read_packed(path):
    return json.loads(gzip.decompress(path.read_bytes()))


def _write_packed(path, document):
    path.write_bytes(gzip.compress(json.dumps(document).encode(), mtime=0))


def _grant_a_link_and_a_system(api):
    paths = []
    for neighbour, candidate, channels in (
        (link("hop", (20, 90), (30, 90), channel=1), link("new hop"), PLAN),
        (system("town", 40), system("repeater", mhz=(None, None)), raster(4, 453, duplex_offset_mhz=6.5)),
    ):
        api.post("/v1/stations", json=neighbour).raise_for_status()
        request = {"candidate": candidate, "channels": channels, "propagation": {"type": "smooth_earth"}}
        scenario = api.study("frequency-assignment", request)
        grant = api.post("/v1/assignments", json={"scenario_id": scenario["id"]}).raise_for_status().json()
        api.post(f"/v1/assignments/{grant['id']}/confirm").raise_for_status()
        paths += [scenario["links"]["self"], f"/v1/assignments/{grant['id']}", f"/v1/stations/{candidate['id']}"]
    return paths


def _store_everything(api, folder):
    """The paths that must go on answering as they do now."""
    with Receiver() as receiver:
        things = populate(api, receiver.url)
    api.delete(f"/v1/webhooks/{things.pop('/v1/webhooks/')}")  # a restored copy must call nobody
    scenarios = [api.study(kind, example(kind))["links"]["self"] for kind in STUDIES]
    scenarios += _grant_a_link_and_a_system(api)
    cancelled = api.submit("monte-carlo", example("monte-carlo", trials=10**9)).json()["links"]
    api.post(cancelled["cancel"])
    api.post(f"/v1/assignments/{things['/v1/assignments/']}/confirm").raise_for_status()
    (folder / "bundle.zip").write_bytes(api.get(f"/v1/scenarios/{things['/v1/scenarios/']}/bundle").content)
    versions = f"/v1/stations/{things['/v1/stations/']}/versions"
    return [*scenarios, cancelled["self"], *(start + name for start, name in things.items()), versions, "/v1/stations"]


def record(folder):
    folder.mkdir(parents=True)
    _write_packed(folder / "openapi.json.gz", spec())
    (folder / "names.txt").write_text("\n".join(public_names()) + "\n")
    with tempfile.TemporaryDirectory() as scratch:
        with embedded_service(Path(scratch), webhook_hosts="127.0.0.1") as service:
            api = Api(service.url)
            answers = {path: api.get(path).raise_for_status().json() for path in _store_everything(api, folder)}
        with embedded_service(Path(scratch), workers=0) as service:
            api = Api(service.url)
            stored = {"answers": answers, "queued": api.submit(QUEUED, example(QUEUED)).json()}
            _write_packed(folder / "answers.json.gz", stored | {"head": api.get("/v1/audit").json()["head"]})
            service.command("backup", folder / "database.dump", check=True)


if __name__ == "__main__":
    record(BASELINES / __version__)
