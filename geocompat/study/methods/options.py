"""Running a method as its settings say, alike for a study and for `geocompat project`."""

from collections import defaultdict
from collections.abc import Mapping, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

import projection
from geocompat.language import join, some, tr
from geocompat.notes import Note
from geocompat.read.population import TableFile
from geocompat.read.values.codes import match
from geocompat.study.inputs.notes import Noted
from geocompat.study.methods.areas import Areas, names_in, series_of
from geocompat.study.methods.local_records import (
    local_records,
    read_levels,
    read_projects,
    read_series,
)
from geocompat.study.methods.vital import vital_events, vital_options, with_scenario
from geocompat.study.settings.projection import MethodSettings, ScenarioSettings
from geocompat.write.content.findings import Territory
from projection import (
    CodeplanOptions,
    ComponentsOptions,
    Counts,
    Evidence,
    Projection,
    ProjectionError,
    group_ranges,
)
from projection.caveats import Caveat
from projection.inputs.control import refuse_small_part
from projection.run import Options

# What every run on such data does, as against what may have gone wrong.
_ROUTINE = ("no_life_table", "no_fertility", "ages_split", "default_donor")
# Unless raked, these do not share out the whole control.
_OWN_TOTALS = ("duchesne", "components", "codeplan")
_RAKED_SCENARIOS = tr(
    "Every scenario is raked to the same control, so they differ only in how they share it out. "
    "Leave the control out, or do not rake, to see their own totals."
)


def run_method(
    settings: MethodSettings,
    past: list[Counts],
    control: pd.DataFrame | None,
    years: Sequence[int],
    *,
    base: Path,
    facts: pd.DataFrame,
    openings: Mapping[str, int] | None = None,
    neighbours: Sequence[tuple[str, str]] = (),
    regions: Mapping[str, str] | None = None,
    groups: Mapping[str, Sequence[str]] | None = None,
    territory: Territory | None = None,
    census_files: Sequence[TableFile] = (),
) -> Noted[Projection]:
    """Project the `past` censuses under a tidy `control`, reading the settings' files from `base`.

    `facts` are rows of `area, year, [name], [kind], [km2]`; files may call an area by its code or
    by that name. The other keywords are what a study knows by itself: the year in which an area
    opens, pairs of areas that touch, each area's region; named groups; the map; and the files that
    may have the last census's households.
    With named scenarios, the result's `tables["scenarios"]` has the totals of each. With ranges,
    `region_totals` and `group_totals` have those of the sums.
    """
    future = [] if control is None else _control_series(control, past[-1])
    if settings.census_days:
        past = projection.move_to_midyear(past, settings.census_days)
    parents = {*past[-1].parents} - {""} or {area for each in future for area in each.areas}
    names = names_in(facts)
    areas = Areas(
        past[-1], tuple(sorted(parents)), names, regions or {}, base, territory, census_files
    )
    options = _method_options(settings, areas, openings or {}, neighbours, facts)
    levels = read_levels(settings.levels, areas)
    if settings.from_age:
        past, future = (_from_age(each, settings.from_age) for each in (past, future))
    if settings.rake or settings.scale_base or settings.method not in _OWN_TOTALS:
        refuse_small_part(past[-1], future)

    def project_under(scenario: str | None) -> Projection:
        return projection.project(
            settings.method,
            past,
            future,
            years,
            options=_in_scenario(options, settings.scenarios.get(scenario or ""), areas),
            scale_base=settings.scale_base,
            rake=settings.rake,
            intervals=settings.intervals,
            levels=levels,
            kinds=area_kinds(facts, settings.kind),
        )

    result = project_under(settings.scenario)
    if result.widths:
        result = replace(result, tables=result.tables | _sums(result, areas, groups or {}))
    if settings.scenarios and settings.takes("scenarios"):
        runs = {
            n: result if n == settings.scenario else project_under(n) for n in settings.scenarios
        }
        totals = pd.concat(
            {n: r.to_frame(totals=True) for n, r in runs.items()}, names=["scenario"]
        )
        table = totals.reset_index("scenario").reset_index(drop=True)
        result = replace(result, tables={**result.tables, "scenarios": table})
        if future and settings.rake:
            areas.notes.append(Note("warning", "projection", _RAKED_SCENARIOS))
    notes = [*areas.notes, *(_caveat_note(each, names) for each in result.warnings)]
    if unused := join(settings.unused(), ", "):
        said = tr("The method {name} makes no use of {keys}.", name=settings.method, keys=unused)
        notes.append(Note("warning", "projection", said))
    return result, notes


def area_kinds(censuses: pd.DataFrame, kind: str | None = None) -> dict[str, str]:
    """The one `kind` for every area, or else what their table's column says."""
    return dict.fromkeys(censuses["area"].unique(), kind) if kind else _by_area(censuses, "kind")


def read_evidence(
    settings: MethodSettings, areas: Areas, censuses: pd.DataFrame, openings: Mapping[str, int]
) -> Evidence:
    """The records for `auto`, with any extent that the `censuses` give as `km2`."""
    return Evidence(
        births=vital_events(settings.births, "births", areas, every_area=bool(settings.levels)),
        series=read_series(settings.series, areas),
        records=local_records(settings, areas, openings),
        km2=_by_area(censuses, "km2"),
    )


def _by_area(frame: pd.DataFrame, column: str) -> dict[str, Any]:
    if column not in frame:
        return {}
    return dict(frame.sort_values("year", kind="stable").groupby("area")[column].last().dropna())


def _sums(
    result: Projection, areas: Areas, groups: Mapping[str, Sequence[str]]
) -> dict[str, pd.DataFrame]:
    """The ranges of the regions, unless each is one area, and of the groups of these areas."""
    tables, regions = {}, defaultdict(list)
    for area, region in areas.regions.items():
        regions[region].append(area)
    if 1 < len(regions) < len(areas.regions):
        tables["region_totals"] = group_ranges(result, regions).rename(columns={"group": "region"})
    found = {name: areas.find(labels, f"groups.{name}") for name, labels in groups.items()}
    if whole := {n: list(f.values()) for n, f in found.items() if f.keys() >= {*groups[n]}}:
        tables["group_totals"] = group_ranges(result, whole)
    return tables


def _control_series(frame: pd.DataFrame, last: Counts) -> list[Counts]:
    """The rows of the censuses' parents, which the control may call by other spellings."""
    found = match(set(last.parents) - {""}, frame["area"].unique(), what=tr("The control"))
    if found and len(found) == len(set(last.parents)):
        frame = frame[frame["area"].isin(found.values())]
        frame = frame.assign(area=frame["area"].map({new: old for old, new in found.items()}))
    return series_of(frame.drop(columns="parent", errors="ignore"), tr("The control"))


def _from_age(series: Sequence[Counts], age: int) -> list[Counts]:
    if rough := [each.year for each in series if len(each.ages) == 1 and each.ages != (age,)]:
        raise ProjectionError(
            "The figures of {years} have no ages to take those of {age} and over from. Give them "
            "by age.",
            years=some(f"{year:g}" for year in rough),
            age=age,
        )
    return [projection.regrid(each, (age,)).both_sexes() for each in series]


def _method_options(
    settings: MethodSettings,
    areas: Areas,
    openings: Mapping[str, int],
    neighbours: Sequence[tuple[str, str]],
    censuses: pd.DataFrame,
) -> Options | None:
    match settings.method:
        case "aibi":
            return projection.AibiOptions(
                floor=settings.floor, flat=settings.flat, turn=settings.turn
            )
        case "duchesne":
            births = vital_events(settings.births, "births", areas)
            return projection.DuchesneOptions(shrinkage=settings.shrinkage, births=births)
        case "components":
            return vital_options(settings, areas)
        case "codeplan":
            return CodeplanOptions(
                thresholds=projection.Thresholds(**settings.thresholds.model_dump()),
                persistence=settings.persistence,
                vital=vital_options(settings, areas),
                records=local_records(settings, areas, openings),
            )
        case "auto":
            return replace(
                read_evidence(settings, areas, censuses, openings), neighbours=neighbours
            )
        case "interpolate":
            return projection.LocalRecords(projects=read_projects(settings, areas))
        case "intercensal":
            births = vital_events(settings.births, "births", areas)
            return ComponentsOptions(
                births=births, deaths=vital_events(settings.deaths, "deaths", areas)
            )
    return None


def _in_scenario(
    options: Options | None, scenario: ScenarioSettings | None, areas: Areas
) -> Options | None:
    if scenario and isinstance(options, ComponentsOptions):
        return with_scenario(options, scenario, areas)
    if scenario and isinstance(options, CodeplanOptions):
        return replace(options, vital=with_scenario(options.vital, scenario, areas))
    return options


def _caveat_note(caveat: Caveat, names: Mapping[str, str]) -> Note:
    named = replace(caveat, areas=tuple(names.get(area) or area for area in caveat.areas))
    routine = caveat.code in _ROUTINE
    return Note("info" if routine else "warning", "projection", named.message)
