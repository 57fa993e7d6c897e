"""The tables of a study's results, from its censuses and their projection."""

from collections.abc import Mapping, Sequence

import numpy as np
import pandas as pd

from geocompat.notes import Note
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Census, Harmonized
from geocompat.study.steps.cities import Cities
from geocompat.write.content.findings import Findings
from projection import Counts, Projection, ProjectionError, sprague, to_frame
from projection.cohort.ratios import STEP
from projection.counts import is_whole, require_same_axes
from projection.evaluation.backtest import backtest

_SINGLE_UNDER = 20
_FIRST = ("area", "name", "region", "parent", "year", "sex", "age", "population")
_STEPS = ("read", "outside", "unmatched", "harmonized", "imputed", "cut", "scaled", "rest")


def study_result(
    study: Study,
    inputs: Inputs,
    found: Harmonized,
    control: pd.DataFrame | None,
    outcome: Projection,
    derived: dict[str, pd.DataFrame],
    cities: Cities | None,
) -> Noted[Findings]:
    """All of a result but its territory, its moves and its notes."""
    names = found.names
    decisions = outcome.decisions.astype({"year": int})
    frames = [census.to_frame() for census in (*found.censuses, *found.rest)]
    population = pd.concat(frames, ignore_index=True)
    single = _single_ages(outcome.counts) if study.wanted & {"single_ages", "workbook"} else None
    totals = outcome.to_frame(totals=True).drop(columns="parent", errors="ignore")
    levels = {f"level_{i}": level.to_frame() for i, level in enumerate(outcome.levels, 1)}
    scaled = study.projection and study.projection.scale_base
    scores, notes = _backtest(found.censuses, cities)
    censuses = {census.year: _census_method(census, outcome) for census in found.censuses}
    areas = totals[["area", "year"]].assign(
        parent=[parent for each in outcome.counts for parent in each.parents],
        position=totals.index,
    )
    areas = _labelled(_with_methods(areas, decisions, censuses), names)
    areas = _compact(areas if any(outcome.counts[0].parents) else areas.drop(columns="parent"))
    return Findings(
        title=study.title or inputs.source.resolve().parent.name,
        language=study.language,
        synthetic=study.synthetic,
        names=names.rename_axis("locality").reset_index(),
        population=_compact(_labelled(population, names)),
        projection=_cell_rows(areas, outcome.counts, lower=outcome.lower, upper=outcome.upper),
        single_ages=None if single is None else _cell_rows(areas, single),
        totals=totals.sort_values(["area", "year"], ignore_index=True),
        decisions=decisions.sort_values(["area", "year"], ignore_index=True),
        accounting=_accounting(found, control if scaled else None, cities),
        backtest=scores,
        tables={**outcome.tables, **levels, **derived},
        notes=(),
        sources=inputs.checksums(study),
        options=study.model_dump(mode="json", exclude_none=True),
    ), notes


def _backtest(censuses: list[Census], cities: Cities | None) -> Noted[pd.DataFrame | None]:
    """With a third census to aim at. A study does not fail for want of one.

    Ages that came from a larger area are no test of a method's own.
    """
    if len(censuses) < 3:
        return None, []
    people = [census.people for census in censuses]
    try:
        scores = backtest(cities.own_parents(people) if cities else people).scores
    except ProjectionError as error:
        return None, [Note("info", "projection", "There is no backtest. {why}", why=error)]
    borrowed = any(2 * c.beside["imputed"].sum() > c.people.totals.sum() for c in censuses[-2:])
    return scores.assign(structure_error=np.nan) if borrowed else scores, []


def _census_method(census: Census, outcome: Projection) -> str:
    """The results of a census year are called the census only if they are its count."""
    people = census.people
    same = (each.select(people.areas) for each in outcome.counts if each.year == people.year)
    scaled = any(np.abs(each.totals - people.totals).max() > 1 for each in same)
    return "scaled_census" if scaled else "census"


def _labelled(frame: pd.DataFrame, names: pd.DataFrame) -> pd.DataFrame:
    """A tidy frame with each locality's name and region, by locality and then year."""
    frame = frame.join(names[["name", "region"]], on="area")
    columns = [name for name in _FIRST if name in frame]
    frame = frame[columns + [name for name in frame if name not in columns]]
    return frame.sort_values(["area", "year"], kind="stable", ignore_index=True)


def _compact(frame: pd.DataFrame) -> pd.DataFrame:
    """With its text as categories, in the order that they first come."""
    texts = frame.select_dtypes(exclude="number").items()
    return frame.assign(**{n: pd.Categorical.from_codes(*pd.factorize(c)) for n, c in texts})


def _cell_rows(
    areas: pd.DataFrame, counts: Sequence[Counts], **bounds: Sequence[Counts] | None
) -> pd.DataFrame:
    """Each row of `areas` once for each sex and age, with the figures at its `position`.

    That counts the areas of one year after another's. A country has millions of these rows.
    """
    require_same_axes(*counts)
    position = areas["position"].to_numpy()
    cells = _compact(to_frame(counts[0].select(counts[0].areas[:1])).filter(["sex", "age"]))

    def figures(series: Sequence[Counts]) -> np.ndarray:
        kind = np.int64 if all(is_whole(each.values) for each in series) else np.float64
        values = np.empty((len(areas), *series[0].values.shape[1:]), kind)
        for rows, each in zip(np.argsort(position).reshape(len(series), -1), series, strict=True):
            values[rows] = each.values
        return values.ravel()

    own = areas.drop(columns="position")
    columns = {name: column.values.repeat(len(cells)) for name, column in own.items()}
    method = columns.pop("method")
    for name, column in cells.items():
        codes = np.tile(column.cat.codes, len(areas))
        columns[name] = pd.Categorical.from_codes(codes, dtype=column.dtype)
    columns |= {"population": figures(counts), "method": method}
    columns |= {name: figures(series) for name, series in bounds.items() if series}
    return pd.DataFrame(columns, copy=False)


def _with_methods(
    frame: pd.DataFrame, decisions: pd.DataFrame, censuses: Mapping[int, str]
) -> pd.DataFrame:
    """Each row with the method of the period that holds its year, or as in `censuses`.

    Between two censuses, every method but `intercensal` interpolates.
    """
    methods = decisions.pivot(index="area", columns="year", values="method")
    period = np.minimum(methods.columns.searchsorted(frame["year"]), methods.shape[1] - 1)
    used = methods.to_numpy()[methods.index.get_indexer(frame["area"]), period]
    between = (frame["year"] < max(censuses)) & (used != "intercensal")
    method = pd.Series(np.where(between, "interpolate", used), frame.index, dtype=str)
    method = method.mask(frame["year"].isin(censuses), frame["year"].map(censuses).astype(str))
    return frame.assign(method=method)


def _single_ages(counts: Sequence[Counts]) -> list[Counts] | None:
    """Single ages to 19 and then five-year groups, where the results have the ages for it."""
    ages = counts[0].ages
    fives = tuple(range(0, ages[-1] + 1, STEP))
    if ages[-1] <= _SINGLE_UNDER or not set(fives) <= set(ages):
        return None
    wanted = sorted({*range(_SINGLE_UNDER), *fives})
    if set(wanted) <= set(ages):
        return [each.regroup(wanted) for each in counts]
    whole = all(is_whole(each.values) for each in counts)
    return [sprague(each, under=_SINGLE_UNDER, whole=whole) for each in counts]


def _accounting(
    found: Harmonized, control: pd.DataFrame | None, cities: Cities | None
) -> pd.DataFrame:
    """`year, step, people`, from the input tables to the localities, scaled to any `control`."""
    rows = list(found.accounting)
    if control is not None:
        parents = found.censuses[-1].people.parents
        control = cities.control() if cities else control[control["area"].isin(parents)]
    for census in found.censuses:
        rows.append((census.year, "imputed", census.beside["imputed"].sum()))
        if control is not None and len(total := control[control["year"] == census.year]):
            rows.append((census.year, "scaled", total["population"].sum()))
    rows += [(census.year, "rest", census.people.totals.sum()) for census in found.rest]
    rows.sort(key=lambda row: (row[0], _STEPS.index(row[1])))
    table = pd.DataFrame(rows, columns=["year", "step", "people"])
    return table.assign(people=table["people"].round(2) + 0.0)
