"""Bodies in and out. We read bodies ourselves, for the size limits and the strict JSON, and off the event loop."""

import os
from collections.abc import AsyncIterator, Mapping
from contextlib import AbstractAsyncContextManager, asynccontextmanager
from typing import IO, Any

from anyio import CapacityLimiter, to_thread
from fastapi import HTTPException, Request, Response
from pydantic import BaseModel
from pydantic_core import to_json

from guardband.api.http.context import context_of
from guardband.api.http.scratch import scratch_file
from guardband.api.http.visit import current_visit
from guardband.core.strict_json import read_json
from guardband.core.validation import ModelT, validate

DESCRIBED_MODELS: dict[str, type[BaseModel]] = {}
"""Those that the spec must define because a route refers to them."""
_SPOOLING = CapacityLimiter(4)  # a body arrives outside its request's turn


def schema_reference(model: type[BaseModel]) -> dict[str, str]:
    DESCRIBED_MODELS[model.__name__] = model
    return {"$ref": f"#/components/schemas/{model.__name__}"}


def takes(model: type[BaseModel], example: Any) -> dict[str, Any]:
    """A route's `openapi_extra`, for a JSON body."""
    content = {"application/json": {"schema": schema_reference(model), "example": example}}
    return {"requestBody": {"required": True, "content": content}}


def gives(model: type[BaseModel], description: str) -> dict[str, Any]:
    """An entry in a route's `responses`."""
    return {"description": description, "content": {"application/json": {"schema": schema_reference(model)}}}


def json_response(content: Any, status: int = 200, headers: Mapping[str, str] | None = None) -> Response:
    return Response(to_json(content), status, headers, "application/json")


async def _pieces(request: Request, limit: int) -> AsyncIterator[bytes]:
    too_large = f"The body is larger than the limit of {limit:,} bytes."
    if int(request.headers.get("content-length", 0)) > limit:
        raise HTTPException(413, too_large)
    if (encoding := request.headers.get("content-encoding", "identity")) != "identity":
        raise HTTPException(415, f"Content-Encoding {encoding[:40]!r} is not supported. Send the body as it is.")
    size = 0
    async for piece in request.stream():
        if (size := size + len(piece)) > limit:
            raise HTTPException(413, too_large)
        yield piece


@asynccontextmanager
async def _spooled(request: Request, limit: int) -> AsyncIterator[IO[bytes]]:
    with scratch_file() as file:
        async for piece in _pieces(request, limit):
            await to_thread.run_sync(_write_all, file, piece, limiter=_SPOOLING)
        file.seek(0)
        yield file


def _write_all(file: IO[bytes], piece: bytes) -> None:
    try:
        file.write(piece)
        file.flush()
    except OSError as error:
        detail = f"The service cannot keep the body for now: {error.strerror}."
        raise HTTPException(503, detail, {"Retry-After": "10"}) from None


async def read_body(request: Request, shares: int = 1) -> bytes:
    """It may be `shares` times the usual limit. Unless it is small, it waits in a file until its turn."""
    limit, visit = context_of(request).backend.settings.max_body_bytes * shares, current_visit()
    if visit.has_small_body:
        return b"".join([piece async for piece in _pieces(request, limit)])
    async with _spooled(request, limit) as file:
        if visit.share is not None:
            visit.hold(visit.share.memory, os.fstat(file.fileno()).st_size)
        return await to_thread.run_sync(file.read)


async def read_model(request: Request, model: type[ModelT]) -> ModelT:
    body = await read_body(request)
    return await context_of(request).calculate(lambda: validate(model, read_json(body)), len(body))


def uploaded_file(request: Request) -> AbstractAsyncContextManager[IO[bytes]]:
    """The body as a temporary file, under the larger limit for uploads."""
    return _spooled(request, context_of(request).backend.settings.max_upload_bytes)
