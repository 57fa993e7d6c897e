"""How notes leave a step: beside its result, and naming files as the study does."""

import os
import re
from collections.abc import Iterable
from pathlib import Path
from typing import Any, TypeAlias, TypeVar

from geocompat.language import Message
from geocompat.notes import Note
from projection.errors import Refusal

Value = TypeVar("Value")

Noted: TypeAlias = tuple[Value, list[Note]]
"""What a step returns: its result and its notes."""


class Notes(list[Note]):
    """The notes of the steps that one function runs, in order."""

    def take(self, step: Noted[Value]) -> Value:
        """Keep a step's notes, and give its result."""
        self.extend(step[1])
        return step[0]


def relative_to(base: Path, notes: Iterable[Note]) -> list[Note]:
    """The notes, each once, naming files as the study does and not as this machine does."""
    start = re.compile(rf"(?<![^ (]){re.escape(str(base) + os.sep)}")

    def short(value: Any) -> Any:
        value = value.args[0] if isinstance(value, Refusal) else value
        if isinstance(value, Message):
            return value.filled(**{name: short(each) for name, each in value.values.items()})
        return start.sub("", str(value)) if isinstance(value, str | Path) else value

    shortened = (Note(note.level, note.topic, short(note.message)) for note in notes)
    return list({note.text(): note for note in shortened}.values())
