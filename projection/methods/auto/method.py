"""`auto`: the blend of trends that did best in backtests, using whatever is known."""

from collections.abc import Sequence

import numpy as np
import pandas as pd

from projection.counts import Array, Counts, parent_index, pooled, shares
from projection.inputs.setting import Setting, prepare
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.evidence import Evidence, corrected_shares
from projection.methods.auto.fitted import FITTED
from projection.methods.auto.structure import structure_in
from projection.methods.auto.trend import CEILING, History, trend_censuses
from projection.raking.control import rake_unrounded
from projection.series import at, at_by_shares

NO_EVIDENCE = Evidence()
_BOOM = 0.9 * CEILING


def auto(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    evidence: Evidence = NO_EVIDENCE,
) -> list[Counts]:
    """Totals by a damped trend of shares, and sex and age by a damped cohort method.

    The formulas are in `trend`, `evidence` and `structure`. Only the control of the years asked
    for is used. Up to the last census, shares are interpolated. An area that the last census
    found empty stays empty unless births or dwellings show people there.

    >>> people = {2000: [900, 100], 2010: [800, 200]}
    >>> censuses = [Counts.of_totals(people[year], ("centre", "edge"), year) for year in people]
    >>> [future] = auto(censuses, [Counts.of_totals([1000], ["city"], 2020)], [2020])
    >>> bool(200 < future.totals[1] < 300)
    True
    """
    setting = prepare(censuses, control, years)
    return setting.publish(run(setting, evidence))


def run(setting: Setting, evidence: Evidence, defaults: Defaults = FITTED) -> list[Counts]:
    setting.require_control("auto")
    censuses, control, last = setting.censuses, setting.control, setting.last
    results = []
    for year in setting.years:
        if year <= last.year:
            results.append(rake_unrounded(at_by_shares(censuses, year), control))
            continue
        parent = at(control, year)
        cells = parent.values[last.parent_rows(parent)]
        share = auto_shares(censuses, year, cells.sum(axis=(1, 2)), evidence, defaults)
        if cells[0].size > 1:
            cells = cells * structure_in(setting, year, defaults)
        results.append(rake_unrounded(last.with_values(cells, year=year), control, share))
    return results


def auto_shares(
    censuses: Sequence[Counts], year: float, parent: Array, evidence: Evidence, defaults: Defaults
) -> Array:
    """Each area's share in `year`, when its parent's total is `parent`."""
    last = censuses[-1]
    if year <= last.year:
        return shares(at_by_shares(censuses, year).totals, parent_index(last))
    history = History.of(censuses, evidence.pairs(last))
    return corrected_shares(history, evidence.symptoms(last, year), year, parent, defaults)


def explain(
    censuses: Sequence[Counts], years: Sequence[int], *, evidence: Evidence = NO_EVIDENCE
) -> pd.DataFrame:
    """What `auto` does with each area and year: `area, year, method, reason, detail`.

    `reason` is `share_trend`, `boom_capped`, `one_census`, `empty`, `settled_since` or
    `interpolated`. `detail` joins with `+` what went in: `trend`, `earlier-trend`, `neighbours`,
    `births`, `dwellings`, `cohorts` and `migration`.
    """
    return pd.concat([_explain(censuses, year, evidence) for year in years], ignore_index=True)


def _explain(censuses: Sequence[Counts], year: int, evidence: Evidence) -> pd.DataFrame:
    last = censuses[-1]
    table = pd.DataFrame({"area": last.areas, "year": year, "method": "auto"})
    if year <= last.year:
        return table.assign(reason="interpolated", detail="")
    censuses, pairs = trend_censuses(censuses), evidence.pairs(last)
    history = History.of(censuses, pairs)
    inhabited = history.people > 0
    trending = inhabited & (len(censuses) > 1)
    cohorts = inhabited & (len(last.ages) > 1)
    used = {
        "trend": trending,
        "earlier-trend": trending & (len(censuses) > 2),
        "neighbours": trending & np.isin(np.arange(len(table)), [] if pairs is None else pairs),
        **{each.name: each.usable(history) > 0 for each in evidence.symptoms(last, year)},
        "cohorts": cohorts,
        "migration": cohorts & trending & (censuses[-2:][0].totals > 0),
    }
    unchanged = pooled(history.people, history.family)
    reasons = {
        "empty": auto_shares(censuses, year, unchanged, evidence, FITTED) == 0,
        "settled_since": ~inhabited,
        "one_census": ~trending,
        "boom_capped": history.paces[0] > _BOOM,
    }
    names = np.array(list(used))
    return table.assign(
        reason=np.select(list(reasons.values()), list(reasons), "share_trend"),
        detail=["+".join(names[row]) for row in np.column_stack(list(used.values()))],
    )
