"""The console: static files that call the same API as any client, so they need no key themselves."""

import hashlib
from functools import cache
from importlib.metadata import distribution
from importlib.resources import files
from pathlib import Path
from urllib.parse import urlsplit

from fastapi import APIRouter, Request, Response
from pydantic_core import to_json

from guardband.api.console.map import relief
from guardband.api.console.map import routes as map_routes
from guardband.api.http.context import UsesBackend
from guardband.core.errors import NotFoundError
from guardband.reports.page import STYLE_SOURCE
from guardband.reports.wording import SPELLINGS, UNITS
from guardband.settings import Settings

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}

router = APIRouter(include_in_schema=False)
router.include_router(map_routes.router)


def _policy(settings: Settings) -> str:
    """A report shown by the console inherits it, so its style sheet is allowed too."""
    base_map = urlsplit(settings.base_map_url or "")
    sources = f"'self' {base_map.scheme}://{base_map.netloc}" if base_map.netloc else "'self'"
    return (
        f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; connect-src {sources}; "
        "img-src 'self' data:; base-uri 'none'; form-action 'none'; frame-ancestors 'none'"
    )


def _map_library() -> dict[str, bytes]:
    """From the installed wheel, whose Python is never imported."""
    folder = Path(str(distribution("maplibre").locate_file("maplibre/srcjs")))
    script = (folder / "maplibre-gl.js").read_bytes()
    # The bundle would start its worker from a blob, which the policy forbids. So it is served again as that worker.
    worker = script.replace(b"modules.index(maplibregl, sharedModule);", b"modules.worker(sharedModule);")
    style = (folder / "maplibre-gl.css").read_bytes()
    return {"maplibre/main.js": script, "maplibre/worker.js": worker, "maplibre/style.css": style}


def _constants(**values: object) -> bytes:
    return b"".join(b"export const %b = %b;\n" % (name.encode(), to_json(value)) for name, value in values.items())


@cache
def _files(settings: Settings) -> dict[str, tuple[bytes, str]]:
    """Each with its entity tag."""
    folder = Path(str(files(__package__) / "files"))
    own = {file.relative_to(folder).as_posix(): file.read_bytes() for file in folder.rglob("*.*")}
    own["constants.js"] = _constants(
        UNITS=UNITS,
        SPELLINGS=SPELLINGS,
        BASE_MAP=settings.base_map_url and {"url": settings.base_map_url, "credit": settings.base_map_credit},
        RELIEF_ZOOMS=settings.terrain_dir and (relief.LEAST_ZOOM, relief.GREATEST_ZOOM),
    )
    return {name: (file, f'"{hashlib.sha256(file).hexdigest()[:32]}"') for name, file in (own | _map_library()).items()}


@router.get("/")
def get_console(request: Request, backend: UsesBackend) -> Response:
    return get_console_file("index.html", request, backend)


@router.get("/console/{name:path}")
def get_console_file(name: str, request: Request, backend: UsesBackend) -> Response:
    if name not in _files(backend.settings):
        raise NotFoundError("The console has no such file.")
    content, tag = _files(backend.settings)[name]
    headers = {
        "Content-Security-Policy": _policy(backend.settings),
        "Cache-Control": "no-cache",
        "Referrer-Policy": "same-origin",
        "ETag": tag,
    }
    if request.headers.get("if-none-match") == tag:
        return Response(None, 304, headers)
    return Response(content, 200, headers, _MEDIA_TYPES[name.rpartition(".")[2]])
