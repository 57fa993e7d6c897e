"""Commands: intake."""

import typer

app = typer.Typer()
