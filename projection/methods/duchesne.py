"""Duchesne's cohort-ratio method (*relación de cohortes*, CELADE, 1987)."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projection.caveats import Caveat, about_areas
from projection.cohort.ratios import STEP, Cohorts, children, cohort_ratios, grow_older, has_cohorts
from projection.cohort.vital_events import for_areas
from projection.counts import Array, Counts, pooled, ratio
from projection.errors import ProjectionError
from projection.growth_classes import classify
from projection.inputs.setting import Setting, prepare
from projection.messages import tr
from projection.results import Outcome
from projection.series import last_two, period_total

NO_COHORTS = Caveat(
    "no_cohorts",
    tr("The censuses have no age groups to follow, so the method was applied to totals."),
)


@dataclass(frozen=True, kw_only=True)
class DuchesneOptions:
    """`shrinkage`: cohorts smaller than this are topped up to it with people who behave like the
    parent; 0 turns it off. `births`: registered births by area, one `Counts` a calendar year.
    """

    shrinkage: float = 20
    births: Sequence[Counts] = ()

    def __post_init__(self) -> None:
        if not self.shrinkage >= 0:
            raise ProjectionError(
                "The shrinkage is a number of people, not {value}.", value=self.shrinkage
            )


def duchesne(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    options: DuchesneOptions | None = None,
) -> list[Counts]:
    """Project each cohort by the parent's ratio CR and the area's differential K, before raking.

        N(x+5, t+5) = N(x, t) * CR(x) * K(x)        CR(x) = R(x+5, t+5) / R(x, t)

    K is the area's cohort ratio between the last two censuses over the parent's, brought to five
    years (Codeplan, 2018, eq. 1-6). It compounds, so it fails where change was intense.
    """
    setting = prepare(censuses, control, years)
    return setting.publish(run(setting, options or DuchesneOptions()).counts)


def cohort_step(n: Array, r: Array, r_next: Array, k: Array | float, share: Array) -> Array:
    """N(x+5, t+5) = N(x, t) CR(x) K(x), with N and R at t placed in the groups that they reach.

    People in a cohort that the parent starts without have no ratio, and take the area's `share`.
    """
    return r_next * ratio(n, r, share) * k


def run(setting: Setting, options: DuchesneOptions) -> Outcome:
    first, last = last_two(setting.sources, "duchesne")
    setting.require_control("duchesne")
    intense = classify(first, last)["growth_class"].isin(["intense", "recent"])
    text = tr(
        "Duchesne compounds the intense change of {areas} ({people:,} people at the last census), "
        "and raking makes up for it in all the other areas, which may even be emptied. The "
        "codeplan method damps it."
    )
    caveats = about_areas("duchesne_intense", text, last, intense)
    if not has_cohorts(last):
        caveats.append(NO_COHORTS)
    indices = census_cohorts(setting).indices(options.shrinkage)
    return Outcome(carry_forward(setting, indices, options), caveats=caveats)


def census_cohorts(setting: Setting) -> Cohorts:
    """The cohorts of the last two censuses, against their parent's."""
    first, last = setting.sources[-2:]
    return cohort_ratios(first, last, setting.last.ages, setting.reference())


def carry_forward(setting: Setting, indices: Array, options: DuchesneOptions) -> list[Counts]:
    """The years asked for, with the same K in every step: unraked, eq. 5 gives it back."""
    steps = [setting.last.values]
    for year in setting.steps:
        steps.append(step(setting, steps[-1], year, indices, options))
    return setting.in_years(steps[1:], as_shares=True)


def step(
    setting: Setting, start: Array, year: float, indices: Array, options: DuchesneOptions
) -> Array:
    """The areas in `year`, from `start` five years before."""
    before, after = setting.step_parents(year)
    end = like_parent(setting, start, year, indices)
    if has_cohorts(setting.last):
        end[..., 0] = children(start, end, (before, after), options.shrinkage)
        events = for_areas(options.births, setting.last, tr("births"))
        births, recorded = period_total(events, year - STEP, year)
        if recorded >= 1:
            share = _birth_shares(setting, births)
            registered = after[..., 0] * share[:, None] * np.sqrt(indices[..., 1])
            end[..., 0] = np.where(np.isnan(registered), end[..., 0], registered)
    return end


def like_parent(setting: Setting, start: Array, year: float, k: Array | float = 1.0) -> Array:
    """`start` changed as the parent does, times K: cohort by cohort, or else cell by cell."""
    before, after = setting.step_parents(year)
    share = ratio(start.sum(axis=(1, 2)), before.sum(axis=(1, 2)))[:, None, None]
    if has_cohorts(setting.last):
        start, before = grow_older(start), grow_older(before)
    return cohort_step(start, before, after, k, share)


def _birth_shares(setting: Setting, births: Array) -> Array:
    """Each area's part of its parent's births; NaN where none were registered in the parent."""
    parent = setting.parent(setting.last.year)
    coverage = ratio(setting.last.by_parent().totals, parent.totals)
    return ratio(births, pooled(births, setting.rows), np.nan) * coverage[setting.rows]
