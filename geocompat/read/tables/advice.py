"""The options that say what a table's columns are, filled in with the best guess."""

import json

from geocompat.language import Message, join, some, tr
from geocompat.read.tables.areas import may_be_areas
from geocompat.read.tables.columns import Columns
from geocompat.read.tables.facets import PLACES
from geocompat.read.tables.select import Figures
from geocompat.read.values.cells import column_letters
from geocompat.read.values.classes import is_indicator
from geocompat.read.values.words import describe, describe_title


def advised(
    refusal: Message, figures: Figures, columns: Columns, *, figures_too: bool = False
) -> Message:
    """A refusal, followed by what was not understood and by the options that would settle it."""
    block, own = figures.block, figures.block.own_headers
    side = [facet for facet in figures.facets if facet.column is not None]
    unknown = [
        facet for facet in figures.of("other") if len(facet.members) > 1 and not facet.across
    ]
    guess: dict[str, int | None] = {
        "area": next(
            iter(
                [facet.column for facet in side if facet.key.role == "area"]
                or [at for at, key in columns.keys.items() if key.role in PLACES]
                or [facet.column for facet in side if may_be_areas(facet)]
                or columns.side
            ),
            None,
        )
    }
    for role in ("year", "sex", "age"):
        keyed = [at for at, key in columns.keys.items() if key.role == role]
        guess[role] = next(iter(keyed or [f.column for f in side if f.key.role == role]), None)
    options: dict[str, object] = {}

    def name(at: int) -> str:
        return own[at] if own[at] and own.count(own[at]) == 1 else column_letters(at)

    options |= {f"{role}_column": name(at) for role, at in guess.items() if at is not None}
    numbers = [at for at in figures.columns or columns.figures if at not in guess.values()]
    if numbers and (
        figures_too
        or len(numbers) == 1
        or (not unknown and len({*map(describe, map(own.__getitem__, numbers))}) == 1)
    ):
        spaced = {at: own[at].replace("_", " ") for at in numbers}
        best = min(
            numbers, key=lambda at: (is_indicator(own[at]), not describe_title(spaced[at]).measure)
        )
        options["column"] = name(best)
    options["header_row"] = block.header.start + 1
    quoted = {key: json.dumps(value, ensure_ascii=False) for key, value in options.items()}
    lines = [refusal]
    if unknown and not figures_too:
        names = (join([f.name or "-", some(f.members, 3)], ": ") for f in unknown[:3])
        lines.append(
            tr("These were not understood, and have no total: {names}.", names=join(names, "; "))
        )
    remedy = tr(
        "Say what the columns are, correcting this guess: `{flags}` in `geocompat table`, "
        "or `{keys}` beside the path in a study.",
        flags=" ".join(f"--{key.replace('_', '-')} {value}" for key, value in quoted.items()),
        keys=", ".join(f"{key}={value}" for key, value in quoted.items()),
    )
    return join([*lines, remedy])
