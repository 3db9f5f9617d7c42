"""Every kind of record that verifying the audit log checks."""

from guardband.store import antennas, assignments, import_mappings, scenarios, station_changes, station_imports
from guardband.store.audit import AuditedRecords

AUDITED_RECORDS: tuple[AuditedRecords, ...] = (
    scenarios.AUDITED,
    antennas.AUDITED,
    station_changes.AUDITED,
    assignments.AUDITED,
    import_mappings.AUDITED,
    station_imports.AUDITED,
)
