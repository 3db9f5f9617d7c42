"""Change policies, and hold reservations to them. Both hold the register, so neither can overtake the other."""

from collections.abc import Sequence

import sqlalchemy as sa

from guardband.core.errors import ConflictError, InputError, NotFoundError
from guardband.licences.licence import Licence
from guardband.register.stations import hold_register
from guardband.register.versions import check_version
from guardband.scenarios.policies import conformity
from guardband.scenarios.policies.applications import PolicyInForce, PolicyVersion
from guardband.scenarios.policies.rules import PolicyRules, lie_within, overlap, spelt
from guardband.store.audit import Caller
from guardband.store.register import policies
from guardband.store.uploaded.uploads import StoredRow

MAX_POLICIES = 500
MAX_POLICY_CHARACTERS = 1_000_000


def require_policy(connection: sa.Connection, organisation: str, name: str) -> StoredRow:
    if (row := policies.find_policy(connection, organisation, name)) is None:
        raise NotFoundError(f"There is no policy {name}.")
    return row


def save_policy(
    connection: sa.Connection, caller: Caller, name: str, rules: PolicyRules, if_version: int | None = None
) -> StoredRow:
    """One that is the same as the latest makes no new version."""
    if (size := len(rules.model_dump_json())) > MAX_POLICY_CHARACTERS:
        raise InputError("", f"The policy is {size:,} characters of JSON, over the limit of {MAX_POLICY_CHARACTERS:,}.")
    document = rules.model_dump(mode="json")  # with its defaults, so that a later release cannot change them
    hold_register(connection, caller.organisation)
    latest = policies.find_policy(connection, caller.organisation, name)
    check_version(f"The policy {name}", latest["version"] if latest else 0, if_version)
    if latest is None or latest["withdrawn"]:
        if policies.count_policies(connection, caller.organisation) >= MAX_POLICIES:
            raise ConflictError(f"The organisation already has the limit of {MAX_POLICIES} policies in force.")
    elif latest["rules"] == document:
        return latest
    ours = rules.bands_mhz
    for other, theirs in policies.required_bands(connection, caller.organisation).items() if rules.required else ():
        if other != name and overlap(ours, theirs) and not (lie_within(ours, theirs) or lie_within(theirs, ours)):
            raise ConflictError(
                f"The required policy {other} has {spelt(theirs)}. Where two required policies overlap, the bands "
                "of one must lie within those of the other."
            )
    version = 1 if latest is None else latest["version"] + 1
    return policies.add_version(connection, caller, name, version, document, withdrawn=False)


def withdraw_policy(connection: sa.Connection, caller: Caller, name: str, if_version: int | None = None) -> StoredRow:
    """Safe to repeat."""
    hold_register(connection, caller.organisation)
    latest = require_policy(connection, caller.organisation, name)
    check_version(f"The policy {name}", latest["version"], if_version)
    if latest["withdrawn"]:
        return latest
    return policies.add_version(connection, caller, name, latest["version"] + 1, latest["rules"], withdrawn=True)


def governing_policy(
    connection: sa.Connection, organisation: str, named: PolicyVersion | None, licences: Sequence[Licence]
) -> PolicyInForce | None:
    """The named policy as it now stands. Raises `ConflictError` unless the licences may be granted under just that."""
    policy = None
    if named is not None:
        if (row := require_policy(connection, organisation, named.name))["withdrawn"]:
            raise ConflictError(f"The policy {named.name} has been withdrawn. Run the study again.")
        policy = PolicyInForce.of(row)
    required = policies.required_bands(connection, organisation)
    own = required.get(policy.name) if policy else None
    for licence in licences:
        occupied = conformity.occupied_mhz(licence)
        unmet = [
            name
            for name, bands in required.items()
            if overlap(occupied, bands) and not (own and lie_within(own, bands))
        ]
        if unmet:
            name = min(unmet, key=lambda each: sum(high - low for low, high in required[each]))
            raise ConflictError(
                f"Station {licence.id!r} reaches into {spelt(required[name])}, where the policy {name} is required. "
                "Run the study again under that policy."
            )
        if policy is not None:
            _check_conformity(policy, licence)
    return policy


def _check_conformity(policy: PolicyInForce, licence: Licence) -> None:
    try:
        conformity.check_figures(policy.rules, licence)
        conformity.check_tuned(policy.rules, licence)
    except InputError as error:
        raise ConflictError(
            f"Station {licence.id!r} does not keep to version {policy.version} of the policy {policy.name} ({error}) "
            "Run the study again."
        ) from None
