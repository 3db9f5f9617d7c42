"""Who is calling, and what they may do."""

import time
from typing import Annotated, Any

from fastapi import HTTPException, Security
from fastapi.requests import HTTPConnection
from fastapi.security import HTTPBearer

from guardband.api.http.context import Context, context_of
from guardband.api.http.visit import current_visit, unauthorised
from guardband.store.audit import Caller
from guardband.store.keys import DEFAULT_ORGANISATION, KEY_CACHE_SECONDS, ApiKey, Scope, find_live_key, hash_secret

LOCAL_CALLER = Caller(DEFAULT_ORGANISATION, "local")


class _KeyWithScope(HTTPBearer):
    """A bearer scheme itself, so that the spec shows it without a second dependency on every request."""

    def __init__(self, scope: Scope) -> None:
        super().__init__(scheme_name="ApiKey", description="A key from `guardband keys create`.")
        self._scope = scope

    async def __call__(self, request: HTTPConnection) -> Any:
        context = context_of(request)
        caller = await _authorise(context, request.headers.get("authorization"), self._scope)
        context.request_rate.count(caller.organisation)
        key_id, route = None if caller is LOCAL_CALLER else caller.actor, request.scope["route"].path
        await current_visit().admit(caller.organisation, key_id, f"{request.scope['method']} {route}")
        return caller


async def _authorise(context: Context, header: str | None, scope: Scope) -> Caller:
    if header is None and context.is_keyless:
        return LOCAL_CALLER
    scheme, _, secret = (header or "").partition(" ")
    if scheme.lower() != "bearer":
        raise unauthorised("Send an API key as `Authorization: Bearer KEY`.")
    if (key := await _find_key(context, hash_secret(secret.strip()))) is None:
        raise unauthorised()
    if scope not in key.scopes:
        raise HTTPException(403, f"The API key lacks the scope {scope}.")
    return Caller(key.organisation, key.id)


async def has_scope(request: HTTPConnection, scope: Scope) -> bool:
    """For a route that shows more to a key that may see more."""
    try:
        await _authorise(context_of(request), request.headers.get("authorization"), scope)
    except HTTPException:
        return False
    return True


async def _find_key(context: Context, digest: str) -> ApiKey | None:
    def look_up() -> ApiKey | None:
        asked_at = time.monotonic()
        with context.backend.database.connect() as connection:
            key = find_live_key(connection, digest)
        if key is None:
            context.trusted_keys.pop(digest, None)
        else:
            context.trusted_keys[digest] = (key, asked_at + KEY_CACHE_SECONDS)
        return key

    if (trusted := context.trusted_keys.get(digest)) is None:
        return await context.new_key_lookups.run(digest, look_up)
    return trusted[0] if time.monotonic() < trusted[1] else await context.known_key_lookups.run(digest, look_up)


def _needs(scope: Scope) -> Any:
    return Security(_KeyWithScope(scope), scopes=[scope])


ReadsScenarios = Annotated[Caller, _needs("scenarios:read")]
WritesScenarios = Annotated[Caller, _needs("scenarios:write")]
ReadsRegister = Annotated[Caller, _needs("register:read")]
WritesRegister = Annotated[Caller, _needs("register:write")]
WritesPolicies = Annotated[Caller, _needs("policies:write")]
ReadsAudit = Annotated[Caller, _needs("audit:read")]
ManagesWebhooks = Annotated[Caller, _needs("webhooks")]
