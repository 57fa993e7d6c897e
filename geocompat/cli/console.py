"""What the commands say, and in which language: progress, notes and refusals.

With `--json` each is an event on a line of its own, for the QGIS plugin: see docs/qgis.md.
"""

import _thread
import json
import threading
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar
from pathlib import Path

import typer
from rich.console import Console
from rich.text import Text

from geocompat.errors import system_cause
from geocompat.language import Language, Message, choose_language, join, tr, translate
from geocompat.notes import Note, Progress
from geocompat.version import __version__
from projection.errors import Refusal

wish: ContextVar[str | None] = ContextVar("wish", default=None)
"""The language asked for, if any. Each invocation sets it afresh."""

stream: ContextVar[Language | None] = ContextVar("stream", default=None)
"""With `--json`, the language of the events: its reader's, whatever a study's is."""

ERROR = tr("error: {text}")
LEVELS = {"warning": tr("warning: {text}"), "info": tr("info: {text}")}
_stopped = threading.Event()
_EVENTS = {text.template: event for event, text in {"error": ERROR, **LEVELS}.items()}


def translated(text: object) -> str:
    return translate(text, choose_language(stream.get(), wish.get()))


def say(text: Message, style: str = "") -> None:
    """Print on standard error, which leaves standard output to findings and scores."""
    if not stream.get():
        Console(stderr=True).print(Text(translated(text), style), soft_wrap=True)
    elif event := _EVENTS.get(getattr(text, "template", "")):
        _emit(event, text.values["text"])
    else:
        _emit("message", text)


def _emit(event: str, text: object) -> None:
    typer.echo(json.dumps({"event": event, "text": translated(text)}), err=True)


def start_stream() -> None:
    stream.set(choose_language(wish.get()))
    _emit("version", __version__)


@contextmanager
def stopping_at(file: Path) -> Iterator[None]:
    """Stop as on Ctrl+C once `file` exists. Windows has no signal for a process with no console."""
    done = threading.Event()

    def watch() -> None:
        while not done.wait(0.1):
            if file.exists():
                _stopped.set()
                _thread.interrupt_main()
                return

    threading.Thread(target=watch, daemon=True).start()
    try:
        yield
    finally:
        done.set()
        _stopped.clear()


def _emit_step(step: object) -> None:
    if _stopped.is_set():  # Python drops an interruption that arrives in a finalizer.
        raise KeyboardInterrupt
    _emit("progress", step)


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
        if stream.get():
            yield _emit_step
        elif console.is_terminal:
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
    except MemoryError:
        lack = tr(
            "There is not enough memory. Close other programs, or cut the input to your area."
        )
        say(ERROR.filled(text=lack), "red")
        raise typer.Exit(1) from None
