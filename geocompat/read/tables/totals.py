"""The areas of a table against the totals that it states for them."""

from collections.abc import Collection, Iterator

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.tables.grid import EVERYBODY, Grid, describe_cell
from geocompat.read.values.codes import LEVELS, is_ibge, seven_digits, state_code
from geocompat.read.values.states import BRAZIL

_TWICE = 1.02
"""Areas that exceed their total so much hold some people twice."""


def against_totals(
    grid: Grid, left_out: Collection[str], total: str | None, asked: Collection[str] | None
) -> list[Note]:
    """Compare each figure of the rows `left_out` with the sum of the areas in it.

    `total` is the one among them, if any, that stands for the whole table. If only some areas
    were `asked` for, others may not have been read, and a larger area's sum may fall short.
    """

    def holders(area: str) -> Iterator[str | None]:
        parent = grid.place(area).parent
        yield from (total, BRAZIL, parent or None, grid.place(parent).parent or None)
        code = area if is_ibge(area, 2, *LEVELS) else parent if is_ibge(parent, 2) else ""
        yield from (code[:n] for n in (1, 2, 7, 9, 11) if n < len(code))

    inside = {
        area: list({each for each in holders(area) if each in left_out})
        for area in pd.unique(grid.areas)
        if area not in left_out
    }
    own = pd.Series(grid.areas).map(inside).explode().dropna()
    if own.empty:
        return []
    rows, owners = own.index.to_numpy(), own.to_numpy()
    keys = [owners.astype(object), grid.years[rows]]
    values = np.column_stack([grid.values, np.where(grid.whole() > 0, grid.whole(), np.nan)])
    parts = pd.DataFrame(values[rows]).groupby(keys)
    summed = parts.sum(min_count=1)  # withheld if any part is
    stated = pd.DataFrame(values, index=[grid.areas, grid.years]).reindex(summed.index)
    with np.errstate(invalid="ignore"):
        gap = np.nan_to_num((summed - stated).abs().to_numpy(), posinf=0)
    gap[np.isinf(summed.to_numpy()[:, :-1]).any(axis=1), -1] = 0
    gap[gap <= np.maximum(1, parts.size().to_numpy() ** 0.5)[:, None]] = 0
    if asked:
        whole = ["", *(state_code(area) or seven_digits(area) for area in asked)]
        larger = ~summed.index.get_level_values(0).isin(whole)
        gap[larger[:, None] & (summed < stated).to_numpy()] = 0
    if not gap.any():
        return []
    mine = (summed.index.get_level_values(0) == total) & gap.any(axis=1)
    worst = np.where((mine | ~mine.any())[:, None], gap, 0)
    row, column = np.unravel_index(worst.argmax(), gap.shape)
    area, year = summed.index[row]
    said, found = stated.to_numpy()[row, column], summed.to_numpy()[row, column]
    if not area:
        raise InputError(
            "{file}: rows with no area hold {stated:,.0f} in {year}, and are not "
            "the sum of the others. Give them their area, or remove them.",
            file=grid.source,
            stated=said,
            year=year,
        )
    text = tr(
        "{file}: the row of {cell} says {stated:,.0f}, and the areas add up to {found:,.0f}.",
        file=grid.source,
        cell=describe_cell(grid.place(area).name or area, year, [*grid.groups, EVERYBODY][column]),
        stated=said,
        found=found,
    )
    if area == total and found >= _TWICE * said > 0 and found > 100 + said:
        raise InputError("{said} Remove the rows that add up other rows.", said=text)
    return [Note("warning", "input", text)]
