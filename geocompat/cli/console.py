"""What the commands say, and in which language: progress, notes and refusals."""

from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

import typer
from rich.console import Console
from rich.text import Text

from geocompat.errors import system_cause
from geocompat.language import Message, choose_language, join, tr, translate
from geocompat.notes import Note, Progress
from projection.errors import Refusal

wish: ContextVar[str | None] = ContextVar("wish", default=None)
"""The language asked for, if any. Each invocation sets it afresh."""

ERROR = tr("error: {text}")
LEVELS = {"warning": tr("warning: {text}"), "info": tr("info: {text}")}


def translated(text: object) -> str:
    return translate(text, choose_language(wish.get()))


def say(text: Message, style: str = "") -> None:
    """Print on standard error, which leaves standard output to findings and scores."""
    Console(stderr=True).print(Text(translated(text), style), soft_wrap=True)


def finish(notes: Iterable[Note], closing: Message | None) -> None:
    """Print the notes, warnings last, where they stay on the screen, and a closing line."""
    for note in sorted(notes, key=lambda note: note.level == "warning"):
        say(LEVELS[note.level].filled(text=note.message), "yellow" * (note.level == "warning"))
    if closing:
        say(closing)


@contextmanager
def working() -> Iterator[Progress]:
    """Show each step of a command, and turn a refusal into one message and exit status 1."""
    console, language = Console(stderr=True), choose_language(wish.get())
    try:
        if console.is_terminal:
            with console.status("") as status:
                yield lambda step: status.update(Text(translate(step, language)))
        else:
            yield lambda step: say(tr("{step}...", step=translate(step, language)))
    except Refusal as error:
        say(ERROR.filled(text=error), "red")
        raise typer.Exit(1) from None
    except OSError as error:
        cause = join(filter(None, [error.filename, system_cause(error)]), ": ")
        say(ERROR.filled(text=cause), "red")
        raise typer.Exit(1) from None
