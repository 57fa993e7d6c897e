"""Commands: spatial."""

import typer

app = typer.Typer()
