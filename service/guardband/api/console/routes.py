"""The console: static files that call the same API as any client, so they need no key themselves."""

from functools import cache
from importlib.resources import files

from fastapi import APIRouter, Response
from pydantic_core import to_json

from guardband.core.errors import NotFoundError
from guardband.reports.page import STYLE_SOURCE
from guardband.reports.wording import SPELLINGS, UNITS

_MEDIA_TYPES = {"html": "text/html", "css": "text/css", "js": "text/javascript", "svg": "image/svg+xml"}
_HEADERS = {
    # A report shown by the console inherits this policy, so its style sheet is allowed too.
    "Content-Security-Policy": f"default-src 'none'; script-src 'self'; style-src 'self' {STYLE_SOURCE}; "
    "connect-src 'self'; img-src 'self'; base-uri 'none'; form-action 'none'; frame-ancestors 'none'",
    "Cache-Control": "no-cache",
    "Referrer-Policy": "same-origin",
}

router = APIRouter(include_in_schema=False)


@cache
def _files() -> dict[str, bytes]:
    folder = files(__package__) / "files"
    words = b"export const UNITS = %b;\nexport const SPELLINGS = %b;\n" % (to_json(UNITS), to_json(SPELLINGS))
    return {file.name: file.read_bytes() for file in folder.iterdir()} | {"words.js": words}


@router.get("/")
async def get_console() -> Response:
    return await get_console_file("index.html")


@router.get("/console/{name}")
async def get_console_file(name: str) -> Response:
    if name not in _files():
        raise NotFoundError("The console has no such file.")
    return Response(_files()[name], 200, _HEADERS, _MEDIA_TYPES[name.rpartition(".")[2]])
