"""Canonical JSON (RFC 8785) and its hash: the same for equal documents, however they were spelt."""

import hashlib
from typing import Any

import rfc8785


def canonical_json(document: Any) -> bytes:
    return rfc8785.dumps(document)


def sha256_of(document: Any) -> str:
    return hashlib.sha256(canonical_json(document)).hexdigest()
