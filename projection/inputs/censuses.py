"""Censuses on the same areas, sexes and ages."""

from collections.abc import Sequence
from dataclasses import replace

import numpy as np

from projection.ages.regrouping import regrid
from projection.cohort.ratios import has_cohorts
from projection.counts import Counts, pooled, ratio
from projection.errors import ProjectionError
from projection.messages import some
from projection.raking.control import with_totals
from projection.series import at, covers, in_order


def comparable_censuses(censuses: Sequence[Counts]) -> list[Counts]:
    """The censuses in order, on the last one's areas and parents.

    The last two must cover the same areas and ages; an older one that does not is left out.
    """
    if not censuses:
        raise ProjectionError("There is no census to project from.")
    *earlier, last = in_order(censuses)
    kept = [last]
    for census in reversed(earlier):
        odd = sorted(set(census.areas) ^ set(last.areas))
        if not odd and census.ages[0] == last.ages[0]:
            kept.insert(0, replace(census.select(last.areas), parents=last.parents))
        elif len(kept) > 1:
            break
        elif odd:
            raise ProjectionError(
                "Only one of the censuses of {census.year:g} and {last.year:g} has {areas}. "
                "Back-impute a new municipality, or give zeros for a place that was empty.",
                census=census,
                last=last,
                areas=some(odd),
            )
        else:
            raise ProjectionError(
                "The census of {census.year:g} starts at age {census.ages[0]} and that of "
                "{last.year:g} at {last.ages[0]}. Give both for the same ages.",
                census=census,
                last=last,
            )
    return kept


def lacks_detail(counts: Counts, model: Counts) -> bool:
    """Whether `counts` lack the sexes of `model`, or any ages to speak of."""
    no_cohorts = has_cohorts(model) and not has_cohorts(counts)
    no_ages = no_cohorts or len(counts.ages) == 1 < len(model.ages)
    return no_ages or len(counts.sexes) < len(model.sexes)


def fill_sex_and_age(counts: Counts, pattern: Counts) -> Counts:
    """`counts` on the sexes and ages of `pattern`, which shares out whatever they lack."""
    counts = counts if len(counts.sexes) <= len(pattern.sexes) else counts.both_sexes()
    by_age = regrid(counts, pattern.ages, pattern=pattern)
    if by_age.sexes == pattern.sexes:
        return by_age
    sex_shares = ratio(pattern.values, pattern.values.sum(axis=1, keepdims=True), 0.5)
    return replace(by_age, values=by_age.values * sex_shares, sexes=pattern.sexes)


def borrow_age_trend(first: Counts, last: Counts, groups: Sequence[str]) -> Counts:
    """`first` with its own totals, and sexes and ages that led to `last` as their group's did."""
    first = fill_sex_and_age(replace(first.select(last.areas), parents=last.parents), last)
    rows = np.unique(groups, return_inverse=True)[1]
    before, after = (pooled(each.values, rows) for each in (first, last))
    own = ratio(last.values, last.totals[:, None, None])
    usual = ratio(after, after.sum(axis=(1, 2), keepdims=True))
    shape = before * np.where(last.totals[:, None, None] > 0, ratio(own, usual, 1), 1)
    return first.with_values(with_totals(shape, first.totals, before))


def borrow_sex_trend(first: Counts, last: Counts, groups: Sequence[str]) -> Counts:
    """`first` with its own ages, and sexes that led to `last` as their group's did."""
    first = replace(first.select(last.areas), parents=last.parents)
    rows = np.unique(groups, return_inverse=True)[1]
    later = regrid(last, first.ages).values if len(last.ages) > 1 else last.values
    before, after = pooled(first.values, rows), pooled(later, rows)
    odds = before * ratio(later, after)
    shares = ratio(
        odds, odds.sum(axis=1, keepdims=True), ratio(before, before.sum(1)[:, None], 0.5)
    )
    return first.with_values(shares * first.values.sum(axis=1, keepdims=True))


def scale_census(census: Counts, control: Sequence[Counts]) -> Counts:
    """A census with each parent's areas multiplied by one factor, to the control's total."""
    if not covers(control, census.year):
        raise ProjectionError(
            "The census of {year:g} cannot be scaled: the control lacks that year. Add a control "
            "that has it, such as IBGE's retroprojection, or do not scale.",
            year=census.year,
        )
    parents = at([each.total() for each in control], census.year)
    rows = census.parent_rows(parents)
    counted = np.bincount(rows, census.totals, len(parents.areas))
    return census.with_values(census.values * ratio(parents.totals, counted)[rows, None, None])
