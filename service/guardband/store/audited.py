"""Every kind of record that verifying the audit log checks."""

from guardband.store import (
    added_outcomes,
    antennas,
    assignments,
    import_mappings,
    policies,
    scenarios,
    station_changes,
    station_imports,
)
from guardband.store.audit import AuditedRecords
from guardband.store.batches import records as batches

AUDITED_RECORDS: tuple[AuditedRecords, ...] = (
    scenarios.AUDITED,
    added_outcomes.AUDITED,
    batches.AUDITED,
    antennas.AUDITED,
    station_changes.AUDITED,
    assignments.AUDITED,
    import_mappings.AUDITED,
    policies.AUDITED,
    station_imports.AUDITED,
)
