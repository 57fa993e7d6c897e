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
    found = [(facet.key.role, facet.column) for facet in side]
    keys = sorted(columns.keys.items(), key=lambda pair: pair[1].level)
    found += [("area" if key.role in PLACES else key.role, at) for at, key in keys]
    found += [("area", at) for at in (*(f.column for f in side if may_be_areas(f)), *columns.side)]
    guess = {role: at for role, at in reversed(found) if at is not None}

    def name(at: int) -> str:
        return own[at] if own[at] and own.count(own[at]) == 1 else column_letters(at)

    def unlikely(at: int) -> tuple[bool, bool]:
        return is_indicator(own[at]), not describe_title(own[at]).measure

    roles = [role for role in ("area", "year", "sex", "age") if role in guess]
    options: dict[str, object] = {f"{role}_column": name(guess[role]) for role in roles}
    numbers = figures.columns or list(columns.figures)
    # Columns that say the same are rivals; those that differ are all wanted.
    if numbers and (figures_too or len({describe(own[at]) for at in numbers}) == 1):
        options["column"] = name(min(numbers, key=unlikely))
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
        flags=" ".join(
            f"--{key.replace('_', '-')} {value}" for key, value in quoted.items()
        ).replace("\\\\", "\\"),
        keys=", ".join(f"{key}={value}" for key, value in quoted.items()),
    )
    return join([*lines, remedy])
