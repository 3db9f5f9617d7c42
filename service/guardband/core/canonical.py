"""Canonical JSON (RFC 8785) and its hash: the same for equal documents, however they were spelt."""

import hashlib
import json
import re
from typing import Any

import rfc8785

_ENCODER = json.JSONEncoder(ensure_ascii=False, allow_nan=False, sort_keys=True, separators=(",", ":"))
# The standard library writes what RFC 8785 does, but for these.
_EXPONENT_OR_MINUS_ZERO = re.compile(r"([,:\[])(-?\d(?:\.\d++)?+e[-+]\d+|-0\.0(?!\d))")
_PIECE_CHARACTERS = 8000
_POINT_ZERO = re.compile(r"\.0(?!\d)")
_SORTS_OTHERWISE_IN_UTF_16 = re.compile("[\U00010000-\U0010ffff]")


def canonical_json(document: Any) -> bytes:
    """The `rfc8785` package's bytes, several times sooner. Raises `ValueError` for NaN and infinity."""
    text = _ENCODER.encode([document])
    if not text.isascii() and _SORTS_OTHERWISE_IN_UTF_16.search(text):
        return rfc8785.dumps(document)
    # With the escapes out of the way, every second stretch between quotation marks is outside any string.
    text, pieces, start = text.replace("\\\\", "\x01").replace('\\"', "\x02"), [], 0
    while start < len(text):  # a piece at a time, each up to an opening mark: the stretches take ten times the memory
        end = text.find('"', start + _PIECE_CHARACTERS)
        if end >= 0 and text.count('"', start, end) % 2:
            end = text.find('"', end + 1)
        piece = text[start : (start := len(text) if end < 0 else end)]
        if (has_exponent := "e-" in piece or "e+" in piece or "-0.0" in piece) or ".0" in piece:
            outside = '"'.join((stretches := piece.split('"'))[::2])
            outside = _EXPONENT_OR_MINUS_ZERO.sub(_respelt, outside) if has_exponent else outside
            stretches[::2] = _POINT_ZERO.sub("", outside).split('"')
            piece = '"'.join(stretches)
        pieces.append(piece)
    return "".join(pieces)[1:-1].replace("\x02", '\\"').replace("\x01", "\\\\").encode()


def _respelt(found: re.Match[str]) -> str:
    return found[1] + rfc8785.dumps(float(found[2])).decode()


def sha256_of(document: Any) -> str:
    return hashlib.sha256(canonical_json(document)).hexdigest()
