"""Commands: methods."""

import typer

app = typer.Typer()
