"""The events that each kind of record may have, in order. Any other is forged, however sound its hash."""

from itertools import pairwise

_ENDINGS = ("succeeded", "failed", "cancelled")


def _job_lives(kind: str) -> list[tuple[str, ...]]:
    at_once = [(f"{kind}.{ending}",) for ending in _ENDINGS]
    return at_once + [(f"{kind}.queued", *life) for life in at_once]


LIVES: dict[str, list[tuple[str, ...]]] = {
    "scenario": _job_lives("scenario"),
    "added_outcome": [("scenario.outcome_added",)],
    "batch": [("batch.queued", f"batch.{ending}") for ending in _ENDINGS],
    "station_import": _job_lives("station_import"),
    "assignment": [("assignment.reserved", "assignment.confirmed"), ("assignment.reserved", "assignment.released")],
    "register_revision": [("stations.upserted",), ("stations.retired",)],
    "antenna": [("antenna.stored",)],
    "import_mapping": [("import_mapping.saved",)],
    "policy": [("policy.saved",), ("policy.withdrawn",)],
    "file": [("file.not_archived",)],
    "key": [("key.created", "key.revoked")],
    "webhook": [("webhook.created", "webhook.removed")],
}


def allowed_steps() -> list[tuple[str, str, str]]:
    """The kind of record, the action before (empty at the start), and the action."""
    return [(kind, *step) for kind, lives in LIVES.items() for life in lives for step in pairwise(("", *life))]
