"""Every kind of record that verifying the audit log checks."""

from guardband.store import added_outcomes, scenarios
from guardband.store.audit import AuditedRecords
from guardband.store.batches import records as batches
from guardband.store.register import assignments, policies, station_changes
from guardband.store.uploaded import antennas, import_mappings, station_imports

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
