"""What `projection` raises."""

from collections.abc import Iterable


class ProjectionError(ValueError):
    """The inputs cannot give an honest result. The message says why, and what to change."""


def some(items: Iterable[object], limit: int = 5) -> str:
    """The first few items, for a message.

    >>> some("abcd", limit=2)
    'a, b (+2)'
    """
    texts = [str(item) for item in items]
    rest = f" (+{len(texts) - limit})" if len(texts) > limit else ""
    return ", ".join(texts[:limit]) + rest
