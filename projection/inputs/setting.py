"""What every method starts from: censuses and a control that fit together."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from projection.ages.regrouping import regrid, tilted
from projection.caveats import Caveat, about_years
from projection.cohort.ratios import STEP, for_each_area, has_cohorts
from projection.counts import Array, Counts, Index, common_ages, parent_index, ratio
from projection.errors import ProjectionError
from projection.inputs.censuses import (
    comparable_censuses,
    fill_sex_and_age,
    lacks_detail,
    scale_census,
)
from projection.inputs.control import complete_control, coverage, cut_to_parents
from projection.inputs.kinds import parts_of_city
from projection.messages import some, tr
from projection.series import at, between, covers
from projection.whole_people import round_running


@dataclass(frozen=True, eq=False)
class Setting:
    """Censuses and control on the same sexes and ages: five-year groups, if there are cohorts.

    `sources` are the censuses in their own groups, and `given` is the control in its own.
    `published` is the control on the axes of the results. `parts` marks the parts of a city.
    """

    censuses: list[Counts]
    control: list[Counts]
    years: list[int]
    sources: list[Counts]
    given: list[Counts]
    published: list[Counts]
    caveats: list[Caveat]
    parts: np.ndarray

    @property
    def last(self) -> Counts:
        return self.censuses[-1]

    @cached_property
    def rows(self) -> Index:
        """Each area's row among the parents."""
        return parent_index(self.last)

    @property
    def steps(self) -> list[float]:
        """The end of each five-year step, up to the first that reaches the last year."""
        count = int(np.ceil((self.years[-1] - self.last.year) / STEP))
        return [self.last.year + STEP * step for step in range(1, count + 1)]

    def require_control(self, method: str) -> None:
        if not self.control:
            raise ProjectionError(
                "{method} needs a control: the parent's own projection.", method=method
            )

    @cached_property
    def _parents(self) -> list[Counts]:
        """The control from the last census on; where it starts later, from the census's sums."""
        if covers(self.control, self.last.year):
            return self.control
        return [self.last.by_parent(), *(c for c in self.control if c.year > self.last.year)]

    def parent(self, year: float) -> Counts:
        """The parents at any date; past the control's end, each goes on at its last rate."""
        series = self._parents
        level = at(series, year)
        if year <= series[-1].year or len(series) < 2:
            return level
        before, end = series[-2:]
        intervals = (year - end.year) / (end.year - before.year)
        growth = ratio(end.totals, before.totals, 1) ** intervals
        return level.with_values(level.values * growth[:, None, None])

    def parent_of_each(self, year: float) -> Array:
        return self.parent(year).values[self.rows]

    def step_parents(self, year: float) -> tuple[Array, Array]:
        """Each area's parent at the start and at the end of the step that ends in `year`."""
        return self.parent_of_each(year - STEP), self.parent_of_each(year)

    def reference(self) -> tuple[Counts, Counts]:
        """Each area's parent at the last two censuses: the control if it has both, else sums."""
        pair = self.sources[-2:]
        detailed = [c.year for c in self.given if not lacks_detail(c, self.last)]
        real = [each for each in self.control if each.year in detailed]
        known = all(covers(real, census.year) for census in pair)
        before, after = (at(real, c.year) if known else c.by_parent() for c in pair)
        return for_each_area(before, self.last), for_each_area(after, self.last)

    def between_knots(self, knots: Sequence[Counts], year: float) -> Array:
        """A year between two `knots`: each area's share of its parent's cell is interpolated."""
        end = next(i for i, knot in enumerate(knots) if knot.year >= year)
        if knots[end].year == year:
            return knots[end].values
        pair = knots[end - 1 : end + 1]
        shares = [ratio(knot.values, self.parent_of_each(knot.year)) for knot in pair]
        return between([knot.year for knot in pair], shares, year) * self.parent_of_each(year)

    def in_years(self, steps: Sequence[Array], *, as_shares: bool) -> list[Counts]:
        """The years asked for, from the censuses and the ends of the steps.

        Between steps they follow the parent's own curve if `as_shares`, and else a straight line.
        """
        ends = zip(steps, self.steps, strict=True)
        knots = [*self.censuses, *(self.last.with_values(end, year=year) for end, year in ends)]
        return [
            self.last.with_values(self.between_knots(knots, year), year=year)
            if as_shares and year > self.last.year
            else at(knots, year)
            for year in self.years
        ]

    def whole_target(self, year: float) -> Counts:
        """The control that a year's results add up to: whole people, with every given sum kept."""
        target = at(self.published, year)
        given = min(self.given, key=lambda each: abs(each.year - year))
        order = (0, 1, 2) if given.sexes == target.sexes else (0, 2, 1)
        cells = target.values.transpose(order)
        whole = round_running(cells.reshape(len(cells), -1)).reshape(cells.shape)
        return target.with_values(whole.transpose(order))

    def publish(self, counts: Sequence[Counts]) -> list[Counts]:
        """Results in the control's age groups."""
        if not self.published or self.published[0].ages == self.last.ages:
            return list(counts)
        patterns = (for_each_area(at(self.published, each.year), self.last) for each in counts)
        return [
            fill_sex_and_age(each, pattern) for each, pattern in zip(counts, patterns, strict=True)
        ]


def prepare(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    scale_base: bool = False,
    kinds: Mapping[str, str] | None = None,
) -> Setting:
    """Check the inputs against each other and bring them to the same axes."""
    sources = comparable_censuses(censuses)
    given = cut_to_parents(control, sources[-1])
    wanted = _checked_years(years, sources[0], given)
    counted = sources
    if scale_base:
        sources = [c for c in sources[:-2] if covers(given, c.year)] + sources[-2:]
        sources = [scale_census(census, given) for census in sources]
    work, final = _axes(sources, given, wanted)
    aligned = _aligned(sources, given, work)
    controls = complete_control(given, aligned, work, sources)
    published = controls if final == work else complete_control(given, aligned, final, sources)
    used = {census.year for census in sources}
    pair = [census.year for census in sources[-2:] if wanted[-1] > sources[-1].year]
    unused = tr(
        "The census of {years} was left out: it does not match the last one or the control."
    )
    short = tr(
        "The trend comes from {years}, under five years apart, and magnifies their errors. If "
        "these are estimates, project from the censuses."
    )
    caveats = [
        *about_years("census_unused", unused, sorted({c.year for c in censuses} - used)),
        *about_years("short_interval", short, pair if pair and 0 < np.ptp(pair) < STEP else []),
        *_estimated_detail(sources, given, aligned[-1], wanted, final),
        *coverage(counted, control),
    ]
    parts = parts_of_city(counted[-1], kinds or {})
    return Setting(aligned, controls, wanted, sources, given, published, caveats, parts)


def _checked_years(years: Sequence[int], first: Counts, control: Sequence[Counts]) -> list[int]:
    wanted = sorted(set(years))
    if not wanted:
        raise ProjectionError("There is no year to project.")
    if wanted[0] < first.year:
        raise ProjectionError(
            "{year} is before the first census, of {first:g}.", year=wanted[0], first=first.year
        )
    if control and (outside := [y for y in wanted if not control[0].year <= y <= control[-1].year]):
        raise ProjectionError(
            "The control covers {start:g} to {end:g}, not {years}. Add a control for those years, "
            "or ask for others.",
            start=control[0].year,
            end=control[-1].year,
            years=some(outside),
        )
    return wanted


def _axes(
    sources: Sequence[Counts], given: Sequence[Counts], years: Sequence[int]
) -> tuple[tuple[int, ...], tuple[int, ...]]:
    """The age groups to work in, and those of the results."""
    last = sources[-1]
    if not has_cohorts(last):
        return last.ages, last.ages
    oldest = min(census.ages[-1] for census in sources[-2:] if has_cohorts(census))
    start = max((each.year for each in given if each.year <= years[0]), default=0)
    end = min((each.year for each in given if each.year >= years[-1]), default=0)
    detailed = [each for each in given if start <= each.year <= end and has_cohorts(each)]
    final = common_ages(*detailed) if detailed else tuple(range(0, last.ages[-1] + 1, STEP))
    return tuple(range(0, min(oldest, final[-1]) + 1, STEP)), final


def _aligned(
    sources: Sequence[Counts], given: Sequence[Counts], ages: tuple[int, ...]
) -> list[Counts]:
    def on_ages(census: Counts) -> Counts:
        finer = [each for each in given if has_cohorts(each)]
        nearest = min(finer, key=lambda each: abs(each.year - census.year), default=None)
        pattern = nearest and for_each_area(nearest, census)
        if pattern and has_cohorts(census) and set(ages) - set(census.ages):
            pattern = tilted(pattern, census)
        return regrid(census, ages, pattern=pattern)

    last = on_ages(sources[-1])
    earlier = (c if lacks_detail(c, last) else on_ages(c) for c in sources[:-1])
    return [*(fill_sex_and_age(census, last) for census in earlier), last]


def _estimated_detail(
    sources: Sequence[Counts],
    given: Sequence[Counts],
    last: Counts,
    years: Sequence[int],
    final: tuple[int, ...],
) -> list[Caveat]:
    coarse = [census.year for census in sources[-2:] if lacks_detail(census, last)]
    cut = [c.year for c in sources[-2:] if c.year not in coarse and set(final) - set(c.ages)]
    model = replace(last, values=np.zeros((*last.values.shape[:2], len(final))), ages=final)
    asked = [each for each in given if each.year in years]
    rough = [c.year for c in asked if lacks_detail(c, model) or set(final) - set(c.ages)]
    absent = sorted(set(years) - {each.year for each in given}) if given else []
    no_detail = tr("The census of {years} lacks sex or age, so the trend is taken without them.")
    split = tr(
        "The age groups of {years} were cut to fit the control's; the finer ages are estimated."
    )
    estimated = tr(
        "The control of {years} lacks the censuses' sexes or age groups. They were estimated from "
        "the censuses, whose cohorts grow older."
    )
    interpolated = tr("The control has no figures for {years}; they were interpolated.")
    return [
        *about_years("census_coarse", no_detail, coarse),
        *about_years("ages_split", split, cut),
        *about_years("control_coarse", estimated, rough),
        *about_years("control_interpolated", interpolated, absent),
    ]
