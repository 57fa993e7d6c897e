"""Text for users, written once in English and put into their language when it is shown."""

from collections.abc import Iterable, Mapping
from gettext import NullTranslations
from numbers import Real
from string import Formatter
from typing import Any, Self


class Message(str):
    """English text that remembers its template and values, so that it can be translated.

    An f-string or `+` gives plain text and loses that: make one message a value of another, or
    `join` them. Fields are those of `str.format`; a number with a format, such as `{people:,.0f}`
    or `{share:.1%}`, takes the language's marks. A template with no values is taken literally.
    """

    template: str
    values: Mapping[str, Any]
    plural: str
    context: str

    def __new__(
        cls, template: str, values: Mapping[str, Any], plural: str = "", context: str = ""
    ) -> Self:
        form = plural if plural and values["n"] != 1 else template
        self = super().__new__(cls, form.format_map(values) if values else form)
        self.template, self.values, self.plural, self.context = template, values, plural, context
        return self

    def __getnewargs__(self) -> tuple[Any, ...]:
        return self.template, self.values, self.plural, self.context

    def filled(self, **values: object) -> "Message":
        """The message with the values that it was waiting for, as in a table of messages."""
        return Message(self.template, {**self.values, **values}, self.plural, self.context)

    def form(self, catalogue: NullTranslations) -> str:
        """The template, as a catalogue has it."""
        if self.plural:
            return catalogue.ngettext(self.template, self.plural, round(self.values["n"]))
        if self.context:
            return catalogue.pgettext(self.context, self.template)
        return self.template and catalogue.gettext(self.template)

    def render(self, catalogue: NullTranslations, *, decimal_comma: bool) -> str:
        form = self.form(catalogue)
        return (
            _Fields(catalogue, decimal_comma).format(form, **self.values) if self.values else form
        )


class _Fields(Formatter):
    def __init__(self, catalogue: NullTranslations, decimal_comma: bool) -> None:
        self.catalogue, self.decimal_comma = catalogue, decimal_comma

    def get_value(self, key: Any, args: Any, kwargs: Mapping[str, Any]) -> Any:
        value = kwargs[key]
        if isinstance(value, Exception) and value.args and isinstance(value.args[0], Message):
            value = value.args[0]
        if isinstance(value, Message):
            return value.render(self.catalogue, decimal_comma=self.decimal_comma)
        return value

    def format_field(self, value: Any, format_spec: str) -> str:
        text = format(value, format_spec)
        swap = self.decimal_comma and format_spec and isinstance(value, Real)
        return text.translate(str.maketrans(",.", ".,")) if swap else text


def tr(template: str, /, **values: object) -> Message:
    """A message. One that is a message already is kept.

    >>> tr("{people:,} people in {year}", people=3284, year=2010)
    '3,284 people in 2010'
    """
    return template if isinstance(template, Message) else Message(template, values)


def trn(singular: str, plural: str, n: float, /, **values: object) -> Message:
    """A message about `n` things, which is also its field `{n}`."""
    return Message(singular, {"n": n, **values}, plural=plural)


def trc(context: str, template: str, /, **values: object) -> Message:
    """A message whose translation depends on a `context` that English does not show."""
    return Message(template, values, context=context)


def join(items: Iterable[object], separator: str = " ") -> Message:
    """Items in a row, each message among them still translatable."""
    values = {f"_{i}": item for i, item in enumerate(items)}
    return Message(separator.join(f"{{{name}!s}}" for name in values), values)


def some(items: Iterable[object], limit: int = 5) -> Message:
    """The first few items, for a message.

    >>> some("abcd", limit=2)
    'a, b (+2)'
    """
    every = list(items)
    first = join(every[:limit], ", ")
    return join([first, f"(+{len(every) - limit})"]) if len(every) > limit else first
