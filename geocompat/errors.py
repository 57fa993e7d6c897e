"""What geocompat raises. A message names the file, the codes at fault and the remedy."""

from collections.abc import Iterable


class GeocompatError(Exception):
    """Any refusal. The command line prints it and exits with status 1."""


class InputError(GeocompatError, ValueError):
    """An input is missing, malformed or ambiguous."""


class OutputError(GeocompatError):
    """The outputs could not be written. Earlier outputs are as they were."""


def some(items: Iterable[object], limit: int = 5) -> str:
    """The first few items, for a message.

    >>> some("abcd", limit=2)
    'a, b (+2)'
    """
    texts = [str(item) for item in items]
    rest = f" (+{len(texts) - limit})" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest
