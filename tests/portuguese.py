"""Finding the English that is left in a message once it is translated."""

import re
from functools import cache

from geocompat.language import Message, translate
from scripts import catalogue

ENGLISH = re.compile(
    r"(?<![\w`'\"/.-])(the|is|are|was|were|has|have|not|cannot|and|of|with|from|to|in|or|that|this"
    r"|which|should|must|sheet|cell|line|row|column|layer|people|failed|unable|invalid|expected)"
    r"(?![\w`'\"/=-])",
    re.IGNORECASE,
)


@cache
def translated():
    done = [each for each in catalogue.read() if each.id and each.string and all(each.string)]
    return {each.id[0] if each.pluralizable else each.id for each in done}


def untranslated(message):
    if isinstance(message, Message):
        if message.template not in translated() and catalogue.has_words(message.template):
            yield f"Not in the catalogue: {message.template!r}"
        for value in message.values.values():
            yield from untranslated(value.args[0] if isinstance(value, Exception) else value)


def english_left(message):
    text = translate(message, "pt-BR")
    word = ENGLISH.search(text)
    return [*untranslated(message)] or ([f"English ({word[0]}) in {text!r}"] if word else [])
