"""Projecting a census that is known, to see how wrong each method would have been."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass

import pandas as pd

from projection.counts import Counts, some_years
from projection.errors import ProjectionError
from projection.evaluation.scores import area_errors, classes, summarize
from projection.inputs.censuses import comparable_censuses
from projection.messages import some
from projection.run import METHODS, Options, project
from projection.series import in_order


@dataclass(frozen=True, eq=False)
class Backtest:
    """How each method did. Errors are percentages of the observed count.

    `scores` has a row for each method over all areas, then `by` size and growth `group`: `areas,
    mean_error, median_error, weighted_error, bias, over_10, coverage, structure_error`. `errors`
    has a row for each method and area. `skipped` says why any method could not run. `base` holds
    the years of the censuses that the methods were given.
    """

    scores: pd.DataFrame
    errors: pd.DataFrame
    skipped: dict[str, str]
    base: tuple[float, ...]


def backtest(
    censuses: Sequence[Counts],
    *,
    methods: Sequence[str] | None = None,
    options: Mapping[str, Options] | None = None,
    kinds: Mapping[str, str] | None = None,
) -> Backtest:
    """Project the last census from those before it, and score that.

    The control is the sum of each parent's areas as observed, so neither the parent's own error
    nor a change in census coverage counts. Without `methods`, all that can run do. `options` are
    by method, and `kinds` as in `project`.

    >>> people = {1990: [80, 20], 2000: [70, 30], 2010: [60, 40]}
    >>> censuses = [Counts.of_totals(people[year], "ab", year) for year in people]
    >>> backtest(censuses, methods=["constant-share"]).errors[["area", "projected", "observed"]]
      area  projected  observed
    0    a       70.0      60.0
    1    b       30.0      40.0
    """
    base, observed = _split(censuses)
    control = [census.by_parent() for census in (*base, observed)]
    known = classes(base[-2] if len(base) > 1 else None, base[-1])
    year = round(observed.year)
    tables, skipped = [], {}
    for method in dict.fromkeys(methods or METHODS):
        try:
            own = (options or {}).get(method)
            result = project(
                method, base, control, [year], options=own, intervals=True, kinds=kinds
            )
        except ProjectionError as error:
            if methods or method == "auto":
                raise
            skipped[method] = error.args[0]
            continue
        table = pd.concat([area_errors(result, observed), known], axis=1)
        tables.append(pd.DataFrame({"method": method, "year": year, **table}))
    errors = pd.concat(tables, ignore_index=True)
    return Backtest(summarize(errors), errors, skipped, tuple(census.year for census in base))


def _split(censuses: Sequence[Counts]) -> tuple[list[Counts], Counts]:
    ordered = in_order(censuses)
    if len(ordered) < 2:
        raise ProjectionError(
            "A backtest needs a census to aim at and one or more before it; most methods need two "
            "before it. The censuses are of {years}.",
            years=some_years(each.year for each in ordered),
        )
    base, observed = comparable_censuses(ordered[:-1]), ordered[-1]
    last = base[-1]
    before, after = (set(zip(c.areas, c.parents, strict=True)) for c in (last, observed))
    if odd := sorted({area for area, _ in before ^ after}):
        raise ProjectionError(
            "The areas of {last.year:g} and {observed.year:g}, or their parents, differ: {areas}. "
            "Put all the censuses on the same boundaries first.",
            last=last,
            observed=observed,
            areas=some(odd),
        )
    if len(set(last.parents)) == len(last.areas):
        raise ProjectionError(
            "Each area ({areas}) is alone in its parent, whose total is given, so no method can be "
            "wrong. Give all the areas of a parent.",
            areas=some(last.areas),
        )
    if not observed.totals.any():
        raise ProjectionError("The census of {year:g} has nobody in it.", year=observed.year)
    return base, observed
