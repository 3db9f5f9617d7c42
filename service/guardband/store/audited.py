"""Every kind of record that verifying the audit log checks."""

from guardband.store import antennas, assignments, scenarios, station_changes
from guardband.store.audit import AuditedRecords

AUDITED_RECORDS: tuple[AuditedRecords, ...] = (
    scenarios.AUDITED,
    antennas.AUDITED,
    station_changes.AUDITED,
    assignments.AUDITED,
)
