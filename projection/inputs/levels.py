"""The levels of a hierarchy between the parents and the areas."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any

import numpy as np

from projection.cohort.vital_events import for_areas
from projection.counts import Counts
from projection.errors import ProjectionError
from projection.messages import Message, some, tr


@dataclass(frozen=True, eq=False)
class Level:
    """Each area of `base` with its unit."""

    base: Counts
    units: tuple[str, ...]

    def sum(self, counts: Counts, what: Message) -> Counts:
        """Counts by area, as counts by unit under the same parents."""
        summed = replace(for_areas([counts], self.base, what)[0], parents=self.units).by_parent()
        return replace(summed, parents=self.of_units(self.base.parents))

    def kinds(self, parts: np.ndarray) -> dict[str, str]:
        """Each unit is of the kind of its areas, of which `parts` marks those of a city."""
        return dict(zip(self.units, np.where(parts, "part", "municipality").tolist(), strict=True))

    def of_units(self, wider: Sequence[str]) -> tuple[str, ...]:
        """From a wider unit for each area, the wider unit of each unit of this level."""
        pairs = list(zip(self.units, wider, strict=True))
        found = dict(pairs)
        if torn := sorted({unit for unit, name in pairs if found[unit] != name}):
            raise ProjectionError(
                "{areas} lie in more than one unit of the level above. Levels must nest, and be "
                "given widest first.",
                areas=some(torn),
            )
        return tuple(found[unit] for unit in sorted(found))


def levels_above(
    base: Counts, levels: Sequence[Mapping[str, str]], *, with_top: bool
) -> list[Level]:
    """The levels, under that of the parents themselves if `with_top`."""
    found = [Level(base, base.parents)] if levels and with_top else []
    for level in levels:
        if lacking := [area for area in base.areas if not level.get(area)]:
            raise ProjectionError(
                "A level of the hierarchy has no unit for {areas}.", areas=some(lacking)
            )
        found.append(Level(base, tuple(level[area] for area in base.areas)))
    return found


def options_for(level: Level, options: Any) -> Any:
    """A method's options, with the records that they hold by area summed to a level."""
    if getattr(options, "records", None):
        raise ProjectionError("Dwellings, housing projects and overrides cannot go with levels.")
    changes: dict[str, object] = {
        str(name): [level.sum(each, name) for each in series]
        for name in (tr("births"), tr("deaths"), tr("dwellings"))
        if (series := getattr(options, name, ()))
    }
    if hasattr(options, "vital"):
        changes["vital"] = options_for(level, options.vital)
    if hasattr(options, "neighbours"):
        changes["neighbours"] = ()
    if given := getattr(options, "net_migration", None):
        summed = dict.fromkeys(level.units, 0.0)
        for area, unit in zip(level.base.areas, level.units, strict=True):
            summed[unit] += given.get(area, 0)
        changes["net_migration"] = summed
    return replace(options, **changes) if changes else options
