"""AiBi: each area as a linear function of its parent (Madeira and Simões, 1972)."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from projection.caveats import Caveat, about_areas
from projection.cohort.ratios import STEP
from projection.counts import Array, Counts, ratio
from projection.errors import ProjectionError
from projection.inputs.setting import Setting, prepare
from projection.messages import tr
from projection.methods.duchesne import DuchesneOptions, carry_forward, census_cohorts
from projection.raking.control import scale_to, with_totals
from projection.results import Outcome
from projection.series import at, last_two

_AMPLIFIED = 3
_NOTICEABLE = 0.01
# How much of an area's cohort differentials shapes its ages; the total is AiBi's either way.
_STRUCTURE_STRENGTH = 0.5


@dataclass(frozen=True, kw_only=True)
class AibiOptions:
    """The rules for where the formula fails.

    `floor`: no area falls below this share of its last census. `flat`: a parent that changed by no
    more than this share between the censuses counts as unchanged. `turn`: once the control turns
    against the censuses' trend, `hold` each area's share or `follow` the formula all the same.
    """

    floor: float = 0.0
    flat: float = 0.005
    turn: Literal["hold", "follow"] = "hold"

    def __post_init__(self) -> None:
        if not (0 <= self.floor < 1 and 0 <= self.flat < 1 and self.turn in ("hold", "follow")):
            raise ProjectionError(
                "{given} cannot be: floor and flat are shares under 1, and turn is hold or follow.",
                given=self,
            )


def aibi(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    options: AibiOptions | None = None,
) -> list[Counts]:
    """Give each area the share of its parent's change that it had between the last two censuses.

        P_i(t) = a_i P(t) + b_i
        a_i = (P_i(t1) - P_i(t0)) / (P(t1) - P(t0))        b_i = P_i(t0) - a_i P(t0)

    P(t0) and P(t1) are the sums of the censuses as given, as in DIEESE (2020); IBGE (2015) scales
    them to the control first. The formula gives totals; sexes and ages follow the cohorts.

    >>> old, new = Counts.of_totals([40, 60], "ab", 2000), Counts.of_totals([55, 65], "ab", 2010)
    >>> aibi([old, new], [Counts.of_totals([160], ["state"], 2020)], [2020])[0].totals
    array([85., 75.])
    """
    setting = prepare(censuses, control, years)
    return setting.publish(run(setting, options or AibiOptions()).counts)


def linear_trend(p_i0: Array, p_i1: Array, p_0: Array, p_1: Array, p_t: Array) -> Array:
    """P_i(t) = a_i P(t) + b_i, which is P_i(t1) + a_i (P(t) - P(t1))."""
    return p_i1 + (p_i1 - p_i0) * ratio(p_t - p_1, p_1 - p_0)


def run(setting: Setting, options: AibiOptions) -> Outcome:
    first, last = last_two(setting.censuses, "aibi")
    setting.require_control("aibi")
    parents, rows = last.by_parent(), setting.rows
    p_0, p_1 = first.by_parent().totals, parents.totals
    change = p_1 - p_0
    flat = np.abs(change) <= options.flat * p_1
    floor = options.floor * last.totals
    floored, turned = np.zeros(len(rows), dtype=bool), np.zeros_like(flat)
    totals, since = [], []
    for year in setting.years:
        control = at(setting.control, year).totals
        reach = control if options.turn == "follow" else _furthest(setting, year, change)
        reach = np.where(flat, control, reach)
        line = linear_trend(first.totals, last.totals, p_0[rows], p_1[rows], reach[rows])
        line = np.where(flat[rows], _share_trend(setting, year) * control[rows], line)
        low = line < floor
        kept = np.where(low, floor, 0)
        rest = np.maximum(control - np.bincount(rows, kept), 0)
        totals.append(scale_to(kept + scale_to(np.where(low, 0, line), rows, rest), rows, control))
        floored |= low
        turned |= reach != control
        since += [year] * int(low.any())
    held = tr(
        "AiBi falls below its floor in {areas} ({people:,} people at the last census), from "
        "{years}. They are held at the floor and the other areas make up for it; prefer another "
        "method."
    )
    undefined = tr(
        "AiBi is undefined for {areas}, which hardly changed between the censuses. Each area's "
        "share follows its linear trend instead."
    )
    turns = tr(
        "The control of {areas} turns against its trend by {years}. From the turn on, each area "
        "keeps its share."
    )
    caveats = [
        *about_areas("aibi_floor", held, last, floored, since[:1]),
        *about_areas("aibi_flat_parent", undefined, parents, flat),
        *about_areas("aibi_parent_turned", turns, parents, turned, setting.years[-1:]),
        *_amplified(setting, np.where(flat, 0, change)),
        *_unscaled(setting, flat),
    ]
    reasons = np.select(
        [floored, flat[rows], turned[rows]], ["floor", "flat_parent", "parent_turned"], "chosen"
    )
    return Outcome(_with_structure(setting, totals), reasons, caveats, totals)


def _furthest(setting: Setting, year: int, change: Array) -> Array:
    """The furthest that each parent has gone, by `year`, in the direction of its `change`."""
    now, last = at(setting.control, year).totals, setting.last
    if year <= last.year:
        return now
    passed = [each.totals for each in setting.control if last.year < each.year < year]
    path = np.array([last.by_parent().totals, *passed, now])
    return np.where(change > 0, path.max(axis=0), path.min(axis=0))


def _share_trend(setting: Setting, year: int) -> Array:
    first, last = setting.censuses[-2:]
    old, new = (ratio(c.totals, c.by_parent().totals[setting.rows]) for c in (first, last))
    return new + (new - old) * (year - last.year) / (last.year - first.year)


def _amplified(setting: Setting, change: Array) -> list[Caveat]:
    first, last = setting.censuses[-2:]
    year, parents = setting.years[-1], last.by_parent()
    intervals = max((year - last.year) / (last.year - first.year), 1)
    pace = ratio(at(setting.control, year).totals - parents.totals, change) / intervals
    text = tr(
        "The control of {areas} changes over three times as fast as between the censuses, and AiBi "
        "speeds up each area's change as much."
    )
    return about_areas("aibi_amplified", text, parents, pace > _AMPLIFIED)


def _unscaled(setting: Setting, flat: np.ndarray) -> list[Caveat]:
    """The areas that the control's distance from the last census moves, against scaling them."""
    (first, last), rows = setting.censuses[-2:], setting.rows
    official, (start, *later) = setting.parent(last.year).totals, setting.control
    if later and 0 < start.year - last.year <= STEP:
        back = (start.year - last.year) / (later[0].year - start.year)
        official = start.totals * ratio(start.totals, later[0].totals, 1) ** back
    p_0, p_1, p_t = first.by_parent().totals[rows], last.by_parent().totals[rows], official[rows]
    line = linear_trend(first.totals, last.totals, p_0, p_1, p_t)
    moved = np.abs(line - last.totals * ratio(p_t, p_1)) > _NOTICEABLE * last.totals + 1
    text = tr(
        "The control differs from the census of {years}, as when it corrects an undercount, and "
        "AiBi takes the difference for growth. That moves {areas} ({people:,} people) by over 1%. "
        "Scale the censuses (--scale-base, or scale_base = true) unless you follow DIEESE."
    )
    return about_areas("aibi_unscaled", text, last, moved & ~flat[rows], [last.year])


def _with_structure(setting: Setting, totals: Sequence[Array]) -> list[Counts]:
    options = DuchesneOptions()
    indices = census_cohorts(setting).indices(options.shrinkage) ** _STRUCTURE_STRENGTH
    shapes = carry_forward(setting, indices, options)
    return [
        shape.with_values(with_totals(shape.values, total, setting.parent_of_each(shape.year)))
        for shape, total in zip(shapes, totals, strict=True)
    ]
