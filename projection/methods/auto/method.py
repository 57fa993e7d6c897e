"""`auto`: the blend of trends that did best in backtests, using whatever is known."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import cache, partial
from itertools import compress

import numpy as np
import pandas as pd

from projection.caveats import Caveat, about_areas
from projection.counts import Counts, pooled
from projection.inputs.setting import Setting, prepare
from projection.messages import tr
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.evidence import Evidence
from projection.methods.auto.structure import Structures
from projection.methods.auto.totals import Totals
from projection.methods.auto.trend import BOOM, trend_censuses
from projection.raking.control import rake_unrounded
from projection.results import Estimate, Outcome
from projection.series import at, at_by_shares

NO_EVIDENCE = Evidence()
_STRAINED = 0.15


def auto(
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    evidence: Evidence = NO_EVIDENCE,
    kinds: Mapping[str, str] | None = None,
) -> list[Counts]:
    """Totals by a damped trend of shares, and sex and age by a damped cohort method.

    The formulas are in `trend`, `totals` and `structure`. Up to the last census, shares are
    interpolated. An area that the last census found empty stays empty unless a record shows people
    there. `kinds` is as in `project`.

    >>> people = {2000: [900, 100], 2010: [800, 200]}
    >>> censuses = [Counts.of_totals(people[year], ("centre", "edge"), year) for year in people]
    >>> [future] = auto(censuses, [Counts.of_totals([1000], ["city"], 2020)], [2020])
    >>> bool(200 < future.totals[1] < 300)
    True
    """
    setting = prepare(censuses, control, years, kinds=kinds)
    return setting.publish(run(setting, evidence).counts)


def run(setting: Setting, evidence: Evidence, defaults: Defaults | None = None) -> Outcome:
    setting.require_control("auto")
    totals = Totals(setting, evidence, defaults)
    estimates = {year: totals.in_year(year) for year in setting.years}
    structures = cache(partial(Structures, totals.setting, totals.records, totals.defaults))
    counts = [
        _projected(totals, structures, year, estimate)
        if year > setting.last.year
        else rake_unrounded(at_by_shares(setting.censuses, year), setting.control, estimate.people)
        for year, estimate in estimates.items()
    ]
    told = (_explain(totals, evidence, year, estimate) for year, estimate in estimates.items())
    decisions, final = pd.concat(told, ignore_index=True), estimates[setting.years[-1]]
    tables = {"records": _weights(totals, final)} if final.weights else {}
    kept = [each.totals for each in counts] if totals.records.overrides else None
    return Outcome(counts, "", _caveats(totals, final), kept, decisions, tables, final.stages)


def _projected(
    totals: Totals, structures: Callable[[], Structures], year: int, estimate: Estimate
) -> Counts:
    setting, people = totals.setting, estimate.people - totals.quarters.totals(year)
    last, people = setting.last, np.maximum(people, 0)
    cells = at(setting.control, year).values[setting.rows]
    if cells[0].size > 1:
        cells = cells * structures().in_year(year, people)
    private = rake_unrounded(last.with_values(cells, year=year), setting.control, people)
    return totals.quarters.added_to(private)


def _explain(totals: Totals, evidence: Evidence, year: int, estimate: Estimate) -> pd.DataFrame:
    """`area, year, method, reason, detail`, where `detail` joins with + what went in."""
    last, history, trend = totals.setting.last, totals.history, totals.defaults.trend
    table = pd.DataFrame({"area": last.areas, "year": year, "method": "auto"})
    if year <= last.year:
        return table.assign(reason="interpolated", detail="")
    censuses, pairs = trend_censuses(totals.setting.censuses), evidence.pairs(last)
    inhabited = history.people > 0
    trending = inhabited & (len(censuses) > 1)
    touching = np.isin(np.arange(len(table)), [] if pairs is None else pairs)
    cohorts = inhabited & (len(last.ages) > 1)
    overrides = sorted(totals.records.overrides, key=lambda each: -abs(each.year - year))
    stated = table["area"].map({each.area: each.reason for each in overrides})
    used = {
        "trend": trending,
        "earlier-trend": trending & (len(censuses) > 2),
        "neighbours": trending & touching & (trend.neighbours != 0),
        "density": history.crowding * trend.density > 0,
        "housing_projects": totals.housed(year) > 0,
        **{name: weight > 0.005 for name, weight in estimate.weights.items()},
        "collective": totals.quarters.totals(year) > 0,
        "cohorts": cohorts,
        "migration": cohorts & trending & (censuses[-2:][0].totals > 0),
    }
    reasons = {
        "override": stated.notna().to_numpy(),
        "empty": estimate.people == 0,
        "settled_since": ~inhabited & ~used["collective"],
        "dwellings": estimate.weights.get("dwellings", 0 * history.people) > 0.5,
        "housing_project": used["housing_projects"],
        "one_census": ~trending,
        "boom_capped": history.paces[0] > BOOM,
    }
    rows = np.column_stack(list(used.values())).tolist()
    details = ["+".join(compress(used, row)) for row in rows]
    return table.assign(
        reason=np.select(list(reasons.values()), list(reasons), "share_trend"),
        detail=np.where(reasons["override"], stated, details),
    )


def _weights(totals: Totals, final: Estimate) -> pd.DataFrame:
    """For each count: its `areas`, those it was `tried_on`, its `error` and its mean `weight`."""
    rows = []
    for symptom in totals.symptoms:
        if (weight := final.weights.get(symptom.name)) is not None and weight.any():
            error, _, tried = totals.error(symptom)
            said = (weight > 0).sum(), tried, np.mean(error), weight[weight > 0].mean()
            rows.append((symptom.name, *said))
    return pd.DataFrame(rows, columns=["record", "areas", "tried_on", "error", "weight"]).round(3)


def _caveats(totals: Totals, final: Estimate) -> list[Caveat]:
    last, year, found = totals.setting.last, totals.setting.years[-1], []
    unused = tr(
        "auto did not use the {record} of {areas}. A record needs a figure within two years of the "
        "census of {years} and a later one; dwellings may have people_per_dwelling instead. Any "
        "other series needs two areas or more, or the parent's own figures."
    )
    for symptom in totals.symptoms if year > last.year else ():
        change, weight = totals.change(symptom, year), final.weights.get(symptom.name, 0)
        lost = (change.units.span()[1] > last.year) & (weight < 1e-6)
        what = {"births": tr("births"), "dwellings": tr("dwellings")}.get(symptom.name)
        said = about_areas("record_unused", unused, last, lost, [last.year])
        found += [replace(each, record=what or symptom.name) for each in said]
        found += symptom.stock.caveats(last)
    if "dwellings" in final.weights:
        names = list(final.stages)
        before, after = (final.stages[names[names.index("dwellings") - i]] for i in (1, 0))
        others, rows = final.weights["dwellings"] == 0, totals.setting.rows
        moved = np.abs(pooled(others * (after - before), rows))
        strained = others & (moved > _STRAINED * pooled(others * before, rows) + 1)
        text = tr(
            "To add up to the control beside the areas that have dwellings, {areas} end over 15% "
            "from their trend in {years}. Check the dwellings."
        )
        found += about_areas("others_strained", text, last, strained, [year])
    return found
