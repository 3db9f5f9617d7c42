"""API keys. Only a hash is stored; a key is 256 random bits, so a fast hash is enough."""

import hashlib
import secrets
from collections.abc import Collection, Iterator
from dataclasses import dataclass
from datetime import datetime
from typing import Any, Literal, TypeAlias, get_args

import sqlalchemy as sa

from guardband.core.canonical import sha256_of
from guardband.store.audit import AuditedRecords, Caller, record_event
from guardband.store.database import is_among
from guardband.store.tables import api_keys

Scope: TypeAlias = Literal[
    "scenarios:read", "scenarios:write", "register:read", "register:write", "policies:write", "audit:read", "webhooks"
]
SCOPES: tuple[Scope, ...] = get_args(Scope)
DEFAULT_ORGANISATION = "default"
KEY_CACHE_SECONDS = 1.0
"""How long an API process may go on trusting a key that it has looked up."""


@dataclass(frozen=True)
class ApiKey:
    id: str
    organisation: str
    name: str
    scopes: list[str]
    created_at: datetime
    revoked_at: datetime | None


_KEYS = sa.select(*(column for column in api_keys.c if column.name != "secret_sha256"))


def hash_secret(secret: str) -> str:
    return hashlib.sha256(secret.encode()).hexdigest()


def create_key(connection: sa.Connection, caller: Caller, name: str, scopes: Collection[str]) -> tuple[str, str]:
    """The new key's id, and the key itself."""
    key_id, secret = f"key_{secrets.token_hex(6)}", f"gb_{secrets.token_urlsafe(32)}"
    described = {"name": name, "scopes": sorted(set(scopes))}
    row = {"id": key_id, "organisation": caller.organisation, "secret_sha256": hash_secret(secret), **described}
    _record(
        connection, caller.actor, "key.created", connection.execute(api_keys.insert().returning(api_keys), row).one()
    )
    return key_id, secret


def find_live_key(connection: sa.Connection, secret_sha256: str) -> ApiKey | None:
    query = _KEYS.where(api_keys.c.secret_sha256 == secret_sha256, api_keys.c.revoked_at.is_(None))
    row = connection.execute(query).first()
    return None if row is None else ApiKey(*row)


def still_live(connection: sa.Connection, key_ids: Collection[str]) -> dict[str, None]:
    query = sa.select(api_keys.c.id).where(is_among(api_keys.c.id, key_ids), api_keys.c.revoked_at.is_(None))
    return dict.fromkeys(connection.scalars(query))


def list_keys(connection: sa.Connection, organisation: str | None) -> list[ApiKey]:
    query = _KEYS if organisation is None else _KEYS.where(api_keys.c.organisation == organisation)
    return [ApiKey(*row) for row in connection.execute(query.order_by(api_keys.c.created_at))]


def revoke_key(connection: sa.Connection, key_id: str, actor: str) -> bool:
    """False if there is no such live key."""
    live = (api_keys.c.id == key_id) & api_keys.c.revoked_at.is_(None)
    revoking = api_keys.update().where(live).values(revoked_at=sa.func.now()).returning(api_keys)
    if (row := connection.execute(revoking).first()) is not None:
        _record(connection, actor, "key.revoked", row)
    return row is not None


def _digest(row: sa.Row[*tuple[Any, ...]]) -> str:
    return sha256_of([row.id, row.organisation, row.name, row.scopes, row.secret_sha256, row.revoked_at is not None])


def _record(connection: sa.Connection, actor: str, action: str, row: sa.Row[*tuple[Any, ...]]) -> None:
    subject = {"subject_type": AUDITED.subject_type, "subject_id": row.id, "subject_sha256": _digest(row)}
    record_event(
        connection, Caller(row.organisation, actor), action, **subject, details={"name": row.name, "scopes": row.scopes}
    )


def _stored_digests(connection: sa.Connection, organisation: str) -> Iterator[tuple[str, str]]:
    rows = connection.execute(api_keys.select().where(api_keys.c.organisation == organisation))
    return ((row.id, _digest(row)) for row in rows)


AUDITED = AuditedRecords("key", _stored_digests)
