"""Any method from end to end: check the inputs, project, rake and round."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import replace
from functools import partial
from typing import Any, TypeAlias

import numpy as np
import pandas as pd

from projection.caveats import Caveat
from projection.counts import Counts
from projection.derived.drivers import drivers
from projection.derived.years import intercensal, interpolate
from projection.errors import ProjectionError
from projection.growth_classes import classify, decision_table
from projection.inputs.levels import levels_above, options_for
from projection.inputs.local_records import LocalRecords
from projection.inputs.setting import Setting, prepare
from projection.messages import join, tr
from projection.methods import aibi, components, duchesne
from projection.methods.aibi import AibiOptions
from projection.methods.auto import method as auto
from projection.methods.auto.evidence import Evidence
from projection.methods.auto.intervals import bounds, half_widths
from projection.methods.auto.totals import Totals
from projection.methods.codeplan import method as codeplan
from projection.methods.codeplan.trends import CodeplanOptions
from projection.methods.components import ComponentsOptions
from projection.methods.duchesne import DuchesneOptions
from projection.methods.shares import RIVALS
from projection.raking.control import rake_to_control, scale_to
from projection.results import Outcome, Projection
from projection.whole_people import round_running

Options: TypeAlias = (
    AibiOptions | DuchesneOptions | ComponentsOptions | CodeplanOptions | Evidence | LocalRecords
)


def _auto(setting: Setting, evidence: Evidence) -> Outcome:
    outcome = auto.run(setting, evidence)
    decisions = _classes(setting).merge(outcome.decisions, how="right", on="area")
    columns = ["area", "year", "growth_class", "growth_rate", "method", "reason", "detail"]
    return replace(outcome, decisions=decisions[columns])


def _rival(name: str, setting: Setting, options: None) -> Outcome:
    setting.require_control(name)
    return Outcome(RIVALS[name](setting.censuses, setting.control, setting.years))


def _interpolate(setting: Setting, records: LocalRecords) -> Outcome:
    counts = interpolate(setting.censuses, [], setting.years, projects=records.projects)
    return Outcome(counts, totals=[each.totals for each in counts])


def _intercensal(setting: Setting, options: ComponentsOptions) -> Outcome:
    counts = intercensal(setting.censuses, options.births, options.deaths, setting.years)
    return Outcome(counts, totals=[each.totals for each in counts])


_METHODS: dict[str, tuple[Callable[[Setting, Any], Outcome], type]] = {
    "aibi": (aibi.run, AibiOptions),
    "duchesne": (duchesne.run, DuchesneOptions),
    "components": (components.run, ComponentsOptions),
    "codeplan": (codeplan.run, CodeplanOptions),
    "auto": (_auto, Evidence),
    **{name: (partial(_rival, name), type(None)) for name in RIVALS},
}
METHODS = tuple(_METHODS)
_METHODS |= {
    "interpolate": (_interpolate, LocalRecords),
    "intercensal": (_intercensal, ComponentsOptions),
}
BETWEEN = tuple(name for name in _METHODS if name not in METHODS)


def project(
    method: str,
    censuses: Sequence[Counts],
    control: Sequence[Counts],
    years: Sequence[int],
    *,
    options: Options | None = None,
    scale_base: bool = False,
    rake: bool = True,
    intervals: bool = False,
    levels: Sequence[Mapping[str, str]] = (),
    kinds: Mapping[str, str] | None = None,
) -> Projection:
    """Project the censuses' areas to `years` by one of `METHODS`, with that method's `options`.

    The result is whole people that add up to the control in every cell, in the control's age
    groups; `rake=False` gives the method's own unrounded figures. `scale_base` first scales each
    census to the control's total of its year. `intervals` adds 80% bounds, which `auto` always has.

    For years between the censuses there are also `interpolate` and `intercensal`.

    `levels` puts a hierarchy between the parents and the areas, widest first, each a mapping from
    area to its unit. Every level is projected, and raked to the one above; where `auto`
    has local records, the levels are the sums of its areas instead.

    `kinds` says of each area whether it is a `municipality`, a `state` or a `part` of a city, which
    sets the weights of `auto` and the widths of the bounds. By default IBGE's codes tell the first
    two, and all else is a part.

    >>> old, new = Counts.of_totals([40, 60], "ab", 2000), Counts.of_totals([55, 65], "ab", 2010)
    >>> project("aibi", [old, new], [Counts.of_totals([161], ["state"], 2020)], [2020]).to_frame()
      area  year  population
    0    a  2020          86
    1    b  2020          75
    """
    if method not in _METHODS:
        raise ProjectionError(
            "There is no method {method!r}. Choose from {methods}.",
            method=method,
            methods=join(_METHODS, ", "),
        )
    run, kind = _METHODS[method]
    if options is not None and not isinstance(options, kind):
        raise ProjectionError(
            "{kind} are not the options of {method}.", kind=type(options).__name__, method=method
        )
    setting = prepare(censuses, control, years, scale_base=scale_base, kinds=kinds)
    targets = [setting.whole_target(year) for year in setting.years] if control else []
    above = levels_above(setting.last, levels, with_top=not control)
    parents, upper, outcome = setting.last.parents, [], run(setting, options or kind())
    for level in above:
        sums = [level.sum(each, tr("censuses")) for each in setting.sources]
        summed = prepare(sums, control, years, kinds=level.kinds(setting.parts))
        if isinstance(options, Evidence) and (
            options.records or options.series or options.dwellings
        ):
            counts = [level.sum(each, tr("counts")) for each in outcome.counts]
            wider = Outcome(counts, totals=[each.totals for each in counts])
        else:
            wider = run(summed, options_for(level, options) or kind())
        upper.append(_raked(method, summed, wider, targets, level.of_units(parents), rake))
        targets, parents = upper[-1].counts, level.units
    result = replace(_raked(method, setting, outcome, targets, parents, rake), levels=upper)
    totals = _expected(setting, result, options)
    if setting.years[-1] > setting.last.year:
        result = _with_drivers(result, setting, outcome, totals)
    if intervals or method == "auto":
        result = _with_intervals(result, totals, whole=rake)
    return result


def _raked(
    method: str,
    setting: Setting,
    outcome: Outcome,
    targets: Sequence[Counts],
    parents: tuple[str, ...],
    rake: bool,
) -> Projection:
    """Rake to `targets`, in which each area's row is named by `parents`."""
    counts, caveats = setting.publish(outcome.counts), [*setting.caveats, *outcome.caveats]
    if rake and targets:
        under = [replace(each, parents=parents) for each in counts]
        caveats += _empty_cells(under, targets)
        for i, (each, target) in enumerate(zip(under, targets, strict=True)):
            totals = None
            if outcome.totals is not None:
                totals = scale_to(outcome.totals[i], each.parent_rows(target), target.totals)
            counts[i] = counts[i].with_values(rake_to_control(each, target, totals=totals).values)
    elif rake:
        flat = [round_running(each.values.reshape(len(parents), -1)) for each in counts]
        counts = [c.with_values(flat[i].reshape(c.values.shape)) for i, c in enumerate(counts)]
    decisions = outcome.decisions
    if decisions is None:
        decisions = decision_table(_classes(setting), setting.years[-1], method, outcome.reasons)
    return Projection(counts, decisions, caveats, outcome.tables)


def _classes(setting: Setting) -> pd.DataFrame:
    if len(setting.sources) > 1:
        return classify(*setting.sources[-2:])
    return pd.DataFrame({"area": setting.last.areas, "growth_class": "", "growth_rate": np.nan})


def _empty_cells(counts: Sequence[Counts], targets: Sequence[Counts]) -> list[Caveat]:
    pairs = zip(counts, targets, strict=True)
    unseeded = [t.with_values(t.values * (c.by_parent().values == 0)) for c, t in pairs]
    found = [each for each in unseeded if each.totals.any()]
    if not found:
        return []
    areas = tuple(sorted({area for each in found for area in each.where(each.totals > 0)}))
    people = float(max(each.totals.sum() for each in found))
    text = tr(
        "In {years} the control has {people:,} people in cells where no area of {areas} has any; "
        "they were shared by the areas' size."
    )
    return [Caveat("empty_cells", text, areas, tuple(each.year for each in found), people)]


def _expected(setting: Setting, result: Projection, options: object) -> Totals:
    """What `auto` makes of the same inputs, by which any method's figures are judged."""
    control = setting.control or [each.by_parent() for each in result.counts]
    records = options.records if isinstance(options, CodeplanOptions) else LocalRecords()
    evidence = options if isinstance(options, Evidence) else Evidence(records=records)
    return Totals(replace(setting, control=control), evidence)


def _with_drivers(
    result: Projection, setting: Setting, outcome: Outcome, totals: Totals
) -> Projection:
    final = result.counts[-1]
    table = drivers(setting.last, final, outcome.stages, totals.narrowing(final.year))
    return replace(result, tables={**result.tables, "drivers": table})


def _with_intervals(result: Projection, totals: Totals, *, whole: bool) -> Projection:
    spread, ends, widths = totals.defaults.spread, [], []
    for counts in result.counts:
        decades = min(abs(counts.year - census.year) for census in totals.setting.censuses) / 10
        estimate, summed = totals.in_year(counts.year), counts.total()
        cells, total = (half_widths(each, estimate, decades, spread) for each in (counts, summed))
        ends.append((*bounds(counts, cells), *bounds(summed, total)))
        widths.append(total.ravel())
    lower, upper, least, most = (
        [each.with_values(each.values.round()) if whole else each for each in side]
        for side in zip(*ends, strict=True)
    )
    result = replace(result, lower=lower, upper=upper, total_lower=least, total_upper=most)
    return replace(result, widths=widths, correlation=spread.correlation)
