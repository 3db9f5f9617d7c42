"""First come, first served: what an application stands for, in the eyes of those that come after it.

Only one that was shown to fail stands for nothing. Where its channel or a figure is not known it is left unknown, as in
an incomplete row of the register, so that a later application which it might harm is undetermined.
"""

from collections.abc import Iterator, Sequence
from contextlib import suppress
from typing import Any, NamedTuple
from uuid import UUID

import numpy as np
import sqlalchemy as sa

from guardband.batches.mending import Mending
from guardband.core.errors import InputError
from guardband.core.notices import recording
from guardband.core.strict_json import read_json
from guardband.core.validation import faults_of, validate
from guardband.licences.bounds import StationBounds, bounds_of, widest
from guardband.licences.channels import Channels
from guardband.licences.licence import AnyLicence, Licence
from guardband.licences.station import Station
from guardband.scenarios.policies.applications import NamesPolicy
from guardband.scenarios.stored_antennas import resolve_antennas
from guardband.store.register import policies
from guardband.store.scenario_record import Json, ScenarioRecord
from guardband.studies.assignment import frequency_assignment, station_check
from guardband.studies.assignment.applicants import Applicant
from guardband.studies.assignment.frequency_assignment import MAX_CANDIDATES
from guardband.studies.assignment.request import Assessment
from guardband.studies.registry import STUDIES

CHECK, ASSIGNMENT = station_check.STUDY.kind, frequency_assignment.STUDY.kind
_MOST_MENDINGS = 20
_NO_ID = "?"
_UNKNOWN: Any = None


class Application(NamedTuple):
    own_id: str | None
    options: list[Licence]
    """The licence on each channel that it may come to have, or on the first and the last of those."""

    def licence(self) -> Licence:
        return self.options[0] if len(self.options) == 1 else self.options[0].tuned(_UNKNOWN, _UNKNOWN)

    def bounds(self, connection: sa.Connection, organisation: str) -> StationBounds:
        """Of all its options, so that one of unknown frequency concerns only its own band."""
        with recording():
            return widest([bounds_of(resolve_antennas(connection, organisation, each)) for each in self.options])


def name_of(batch_id: UUID, position: int, number: int) -> str:
    """For a candidate that has no id of its own, or whose id is taken."""
    return f"item {position}{f'.{number}' if number else ''} of batch {batch_id}"


def _application(applicant: Applicant, options: Sequence[int]) -> Application:
    by_variant: dict[int, list[int]] = {}
    for option in options:
        by_variant.setdefault(int(applicant.variant_of[option]), []).append(option)
    tuned = [applicant.tuned(option) for own in by_variant.values() for option in sorted({own[0], own[-1]})]
    if len(set(map(applicant.polarisation, options))) > 1:
        tuned = [each.model_copy(update={"polarisation": None}) for each in tuned]
    return Application(applicant.candidate.id, tuned)


def applications_judged(record: ScenarioRecord, request: Assessment) -> Iterator[Application]:
    """Of a scenario that has succeeded. The request is as it was sent."""
    result = record.result or {}
    for applicant, advice in zip(request.applicants(), result.get("plan") or [result], strict=True):
        if record.kind == CHECK:
            options = [0] * (record.outcome != "fail")
        else:
            chosen = advice["recommended_mhz"], advice["recommended_polarisation"]
            channels = list(enumerate(advice["channels"]))
            options = [at for at, each in channels if (each["frequency_mhz"], each["polarisation"]) == chosen]
            options = options or [at for at, each in channels if each["verdict"] != "fail"]
        if options:
            yield _application(applicant, options)


def applications_unjudged(connection: sa.Connection, organisation: str, kind: Any, sent: Any) -> Iterator[Application]:
    """Of an input that was refused, or not calculated to the end. It may have any shape, and is spoilt."""
    if not isinstance(sent, dict) or (isinstance(kind, str) and kind in STUDIES and kind not in (CHECK, ASSIGNMENT)):
        return
    given = [each for name, each in sent.items() if name.lower().startswith("cand")]
    documents = [one for each in given for one in (each[:MAX_CANDIDATES] if isinstance(each, list) else [each])]
    chooses = kind == ASSIGNMENT or (kind != CHECK and "channels" in sent)
    channels = _channels(connection, organisation, sent) if chooses else None
    for mending in (Mending(each) for each in documents[: MAX_CANDIDATES + 1] if isinstance(each, dict)):
        if sent.get("policy") is not None:
            mending.forget_terms()
        licence = _readable_part(connection, organisation, mending)
        if mending.couples_anywhere:
            options = _on_first_and_last(licence, None)
        else:
            options = _on_first_and_last(licence, channels) if chooses else [licence]
        if mending.gives_place_or_channel:  # with neither, it applies for nothing
            yield Application(None if licence.id == _NO_ID else licence.id, options)


def _on_first_and_last(licence: Licence, channels: Channels | None) -> list[Licence]:
    if channels is None:
        return [licence.tuned(_UNKNOWN, _UNKNOWN)]
    pairs = [(float(one), float(other)) for one, other in np.array(channels.pairs_mhz()).T[[0, -1]]]
    pairs += [(other, one) for one, other in pairs if licence.type == "link"]
    return [licence.tuned(*pair) for pair in dict.fromkeys(pairs)]


def _channels(connection: sa.Connection, organisation: str, sent: Json) -> Channels | None:
    with suppress(ValueError):
        return validate(Channels, sent.get("channels"))
    with suppress(ValueError):
        name = validate(NamesPolicy, {"policy": sent.get("policy")}).policy
        if name and (policy := policies.find_policy(connection, organisation, name)):
            return validate(Channels, policy["rules"]["channels"])
    return None


def _readable_part(connection: sa.Connection, organisation: str, mending: Mending) -> Licence:
    """The licence without the figures that are at fault. One that cannot be mended may be anything."""
    document = mending.document
    for _ in range(_MOST_MENDINGS):
        document.update(id=document.get("id") or _NO_ID, type=mending.kind)
        try:
            licence = validate(AnyLicence, document).root
            read_json(licence.model_dump_json().encode())  # it must be storable too
            with recording():
                bounds_of(resolve_antennas(connection, organisation, licence))
            return licence
        except InputError as error:
            for fault in faults_of(error):
                mending.mend(fault.field.split("."))
        except ValueError:  # text that has no UTF-8
            break
    return Station(id=_NO_ID)
