"""What the commands share: progress, notes and refusals, all on standard error."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager

import typer
from rich.console import Console
from rich.text import Text

from geocompat.errors import GeocompatError
from geocompat.language import Language
from geocompat.notes import Note, Progress

_LEVELS = {"warning": "aviso", "info": "nota"}


def say(text: str, style: str = "") -> None:
    Console(stderr=True).print(Text(text, style), soft_wrap=True)


def show_notes(notes: Iterable[Note], language: Language = "en") -> None:
    """Print the notes, warnings last, where they stay on the screen."""
    for note in sorted(notes, key=lambda note: note.level == "warning"):
        level = _LEVELS[note.level] if language == "pt-BR" else note.level
        say(f"{level}: {note.text(language)}", "yellow" if note.level == "warning" else "")


@contextmanager
def working() -> Iterator[Progress]:
    """Show each step of a command, and turn a refusal into one message and exit status 1."""
    from projection import ProjectionError

    console = Console(stderr=True)
    try:
        if console.is_terminal:
            with console.status("") as status:
                yield lambda step: status.update(Text(step))
        else:
            yield lambda step: say(f"{step}...")
    except (GeocompatError, ProjectionError, OSError) as error:
        say(f"error: {error}", "red")
        raise typer.Exit(1) from None
