"""Commands for audit."""

import typer

app = typer.Typer()
