"""Every kind of record that verifying the audit log checks."""

from guardband.store import antennas, scenarios
from guardband.store.audit import AuditedRecords

AUDITED_RECORDS: tuple[AuditedRecords, ...] = (scenarios.AUDITED, antennas.AUDITED)
