"""`guardband terrain check`."""

from dataclasses import asdict
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from guardband.cli.remote import printable
from guardband.cli.run import print_json, progress_bar
from guardband.core.errors import InputError
from guardband.core.notices import following_progress
from guardband.settings import load_settings

if TYPE_CHECKING:
    from guardband.formats.terrain.survey import Survey

NAMES_SHOWN = 10

app = typer.Typer(no_args_is_help=True, help="Look at the terrain folder.")


def _extent(bounds: dict[str, float]) -> str:
    return "latitude {south:.7g} to {north:.7g}, longitude {west:.7g} to {east:.7g}".format(**bounds)


def _lines(survey: "Survey") -> list[str]:
    lines = []
    for tile in survey.tiles:
        facts = [_extent(tile.bounds_deg), f"{tile.spacing_m:.3g} m apart"]
        facts += [] if tile.lowest_m is None else [f"{tile.lowest_m:.0f} to {tile.highest_m:.0f} m high"]
        facts += [f"{tile.void_percent:.3g}% void"] if tile.void_percent else []
        lines += [f"{tile.name}: {'; '.join(facts)}", *(f"warning: {each}" for each in tile.assumptions)]
    shares = survey.covered_percent.items()
    if whole := [cell for cell, percent in shares if percent == 100]:
        lines.append(f"Covered: {', '.join(whole)}")
    if partly := [f"{cell} ({f'{share:.0f}' if share >= 1 else 'under 1'}%)" for cell, share in shares if share < 100]:
        lines.append(f"Partly covered: {', '.join(partly)}")
    if ignored := survey.ignored:
        more = f" and {len(ignored) - NAMES_SHOWN:,} more" if len(ignored) > NAMES_SHOWN else ""
        lines.append(f"Not terrain: {', '.join(ignored[:NAMES_SHOWN])}{more}")
    for fault in survey.unreadable:
        where = "anywhere" if fault.bounds_deg is None else f"at {_extent(fault.bounds_deg)}"
        lines.append(f"unreadable: {fault.name}: {fault.cause}. It may lie {where}.")
    return [*lines, f"{len(survey.tiles):,} usable tile(s), {len(survey.unreadable):,} unreadable."]


@app.command()
def check(
    folder: Annotated[Path | None, typer.Argument(help="Of tiles.", show_default="GUARDBAND_TERRAIN_DIR")] = None,
    heights: Annotated[bool, typer.Option(help="Read every height, not just the headers.")] = True,
    as_json: Annotated[bool, typer.Option("--json", help="Print it all as JSON.")] = False,
) -> None:
    """Show what the tiles cover. Exits with 1 if a file is unreadable, or there is no tile."""
    from guardband.formats.terrain.survey import survey_folder

    if (folder := folder or load_settings().terrain_dir) is None:
        raise InputError("FOLDER", "give one, or set GUARDBAND_TERRAIN_DIR")
    with progress_bar("Reading tiles") as show, following_progress(show):
        survey = survey_folder(folder, read_heights=heights)
    if as_json:
        print_json(asdict(survey))
    else:
        typer.echo("\n".join(map(printable, _lines(survey))))
    raise typer.Exit(1 if survey.unreadable or not survey.tiles else 0)
