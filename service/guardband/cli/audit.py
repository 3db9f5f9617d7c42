"""`guardband audit verify` and `guardband bundle verify`."""

import re
from pathlib import Path
from typing import Annotated

import typer

from guardband.cli.connecting import DataDirOption, current_database
from guardband.cli.run import print_json, progress_bar
from guardband.core.errors import InputError
from guardband.core.notices import following_progress
from guardband.logs import configure_logging
from guardband.settings import load_settings

app = typer.Typer()
app.add_typer(audit := typer.Typer(no_args_is_help=True, help="Check the audit log."), name="audit")
app.add_typer(bundle := typer.Typer(no_args_is_help=True, help="Check an exported scenario."), name="bundle")


@audit.command("verify")
def verify_audit(
    organisation: Annotated[
        str | None, typer.Option("--organisation", "--org", show_default="every one", help="Whose log.")
    ] = None,
    head: Annotated[
        str | None, typer.Option(help="A head saved earlier, to find a log cut short or rewritten.")
    ] = None,
    records: Annotated[bool, typer.Option(help="Also hash every stored record afresh.")] = True,
    data_dir: DataDirOption = None,
) -> None:
    """Find altered, removed or reordered records. Prints each log's head; exits with 1 on any finding."""
    from guardband.store.keys import DEFAULT_ORGANISATION
    from guardband.store.verification.audit_check import HEAD_PATTERN, verify_log
    from guardband.store.verification.audit_log import list_organisations

    if head is not None and not re.fullmatch(HEAD_PATTERN, head):
        raise InputError("--head", "a head is a sequence number, a colon and 64 hexadecimal digits")
    with current_database(data_dir) as database:
        with database.connect() as connection:
            known = list_organisations(connection)
        if organisation is not None and organisation not in known and head is None:
            raise InputError("--organisation", f"nothing is stored for {organisation!r}")
        names = [organisation] if organisation is not None else known or [DEFAULT_ORGANISATION]
        if head is not None and len(names) > 1:
            raise InputError("--head", "a head belongs to one log: give --organisation too")
        verdicts = [verify_log(database, name, head, with_records=records) for name in names]
    for verdict in verdicts:
        state = "intact" if verdict.valid else f"NOT INTACT, {verdict.finding_count:,} finding(s)"
        counts = f"{verdict.events:,} events, {verdict.records:,} records"
        typer.echo(f"{verdict.organisation}: {state}; {counts}; head {verdict.head or 'none'}")
        for finding in verdict.findings:
            typer.echo(f"  {finding.code}: {finding.message}")
    raise typer.Exit(0 if all(verdict.valid for verdict in verdicts) else 1)


@bundle.command("verify")
def verify_bundle_file(
    file: Annotated[Path, typer.Argument(help="From GET /v1/scenarios/{id}/bundle.")],
    recompute: Annotated[bool, typer.Option(help="Also run the study again and compare.")] = True,
) -> None:
    """Check a bundle's hashes and recompute its result, with no service. Exits with 1 if either fails."""
    from guardband.scenarios.bundles import BundleAlteredError, verify_bundle

    settings = load_settings()
    configure_logging(settings.log_level, "run")
    try:
        verified = verify_bundle(file)
    except BundleAlteredError as error:
        typer.echo(f"NOT INTACT: {error}")
        raise typer.Exit(1) from None
    typer.echo(f"Scenario {verified.record.id} matches its hashes. Its audit head is {verified.head}")
    if not recompute:
        return
    with progress_bar("Recomputing") as show, following_progress(show):
        again = verified.recompute(settings)
    print_json(again.comparison or again.error)
    raise typer.Exit(1 if again.comparison is None or again.comparison["verdict"] == "different" else 0)
