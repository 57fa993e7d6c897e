"""`rake`: fit a table of any dimensions to its margins."""

from dataclasses import dataclass
from pathlib import Path

import numpy as np
import pandas as pd

from geocompat.commands.project import Files
from geocompat.errors import InputError
from geocompat.language import some
from geocompat.notes import Note
from geocompat.read.files.sheets import open_sheets
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.population import read_population
from geocompat.read.tables.layout import HEADER_SEARCH
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.values.ages import parse_age
from geocompat.read.values.codes import clean, match, match_key
from geocompat.read.values.words import key_header, parse_sex, settle_m
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv
from projection.raking.ipf import MAX_ITERATIONS, TOLERANCE
from projection.raking.labelled import rake_rows

_VALUES = ("population", "populacao", "value", "valor", "count", "total")
# They describe the seed's figures, and would be wrong beside the raked ones.
_STALE = ("imputed", "lower", "upper", "minimum", "maximum")
_ROLES = ("year", "sex", "age", "parent")


@dataclass(frozen=True)
class RakeResult:
    """The seed's rows with their raked figures, and notes on reading the control."""

    frame: pd.DataFrame
    notes: list[Note]


def rake(
    seed: PathName,
    *,
    margins: Files = (),
    control: Files = (),
    value: str | None = None,
    whole: bool = False,
    tolerance: float = TOLERANCE,
    max_iterations: int = MAX_ITERATIONS,
    out: PathName | None = None,
) -> RakeResult:
    """Scale the figures of a long table until they add up to every margin.

    The `seed` has a column for each dimension and one of figures, `population` unless `value`
    names another. Each of `margins` has some of those columns, and its targets. A `control` is one
    more margin, from any population table whose areas are the seed's parents. `whole` rounds,
    keeping one or two margins exact.
    """
    paths, controls = as_paths(margins), as_paths(control)
    if not paths and not controls:
        raise InputError("Raking needs at least one margin or a control.")
    table = _read_long(Path(seed), value)
    keys, targets = table.iloc[:, :-1].copy(), {}
    notes: list[Note] = []
    if keys.empty:
        raise InputError(
            "{seed} has only figures. Add a column for each dimension, such as area.", seed=seed
        )
    _refuse_repeats(keys, seed)
    if "sex" in keys:
        keys["sex"] = _sexes(keys["sex"])
    margins_read = {
        str(path): _read_long(path, value).drop(columns="name", errors="ignore") for path in paths
    }
    if controls:
        read = read_population(*controls)
        margins_read[some(controls)] = _as_margin(read.frame, keys, some(controls))
        notes += read.notes
    for name, margin in margins_read.items():
        targets[name], keys = _targets(margin, keys, name)
    cells = pd.Series(table.iloc[:, -1].to_numpy(), pd.MultiIndex.from_frame(keys))
    raked = rake_rows(
        cells, targets, tolerance=tolerance, max_iterations=max_iterations, whole=whole
    )
    frame = table.assign(**{table.columns[-1]: raked.astype(np.int64) if whole else raked})
    frame = frame.reset_index(drop=True)
    if out is not None:
        with staged_file(Path(out), inputs=[Path(seed), *paths, *controls]) as scratch:
            write_csv(frame, scratch)
    return RakeResult(frame, notes)


def _read_long(path: Path, value: str | None) -> pd.DataFrame:
    """The labels as text, under their usual names, and the figures last."""
    wanted = (match_key(value), *_VALUES) if value else _VALUES
    top = [[*filter(None, map(clean, row))] for row in open_sheets(path)[0].cells[:HEADER_SEARCH]]
    named = [row for row in top if set(map(match_key, row)) & set(wanted)]
    header = next((row for row in named if len(row) > 1), [*named, *top, []][0])
    by_key = {match_key(name): name for name in header}
    if (figures := next((by_key[key] for key in wanted if key in by_key), None)) is None:
        raise InputError(
            "{path} has no column {name}. Its first row is: {header}. "
            "Name the column of figures with --value.",
            path=path,
            name=value or "population",
            header=some(header, 12),
        )
    labels = [name for name in header if name != figures and match_key(name) not in _STALE]
    columns = [Column(_usual_name(name), (name,), "code", required=False) for name in labels]
    table = read_named_columns(path, [*columns, Column(figures, kind="count")])
    for name, column in table.iloc[:, :-1].items():
        if column.nunique() > 1 and (totals := column.str.lower() == "total").any():
            rows = some(table.index[totals])
            raise InputError(
                "{path}: row {rows} is a total of {name}. Remove it.",
                path=path,
                rows=rows,
                name=name,
            )
    return table


def _refuse_repeats(keys: pd.DataFrame, source: PathName) -> None:
    if rows := some(keys.index[keys.duplicated()]):
        raise InputError("{source}: row {rows} repeats an earlier one.", source=source, rows=rows)


def _usual_name(name: str) -> str:
    key = key_header(name)
    return key.role if key and key.role in _ROLES else name.lower()


def _sexes(labels: pd.Series) -> pd.Series:
    try:
        sexes = labels.map({label: parse_sex(label) for label in labels.unique()})
    except ValueError:
        return labels
    return sexes.replace("m", settle_m(sexes) or "male")


def _as_margin(control: pd.DataFrame, keys: pd.DataFrame, source: str) -> pd.DataFrame:
    """The control's rows for the seed's parents and years."""
    margin = control.filter(["area", "year", "sex", "age", "population"]).astype({"year": str})
    margin = margin.rename(columns={"area": "parent"})
    for column in ("parent", "year"):
        if column in keys:
            found = match(margin[column].unique(), keys[column].unique(), what=source)
            margin = margin[margin[column].isin(found.keys())]
        elif margin[column].nunique() > 1:
            raise InputError(
                "{source} has several of {column} ({values}). Add a column `{column}` to the seed.",
                source=source,
                column=column,
                values=some(margin[column].unique()),
            )
    return margin


def _targets(
    margin: pd.DataFrame, keys: pd.DataFrame, source: str
) -> tuple[pd.Series, pd.DataFrame]:
    """A margin in the seed's labels, and the seed's `keys` with any wider age groups it needs."""
    *columns, figures = margin.columns
    _refuse_repeats(margin[columns or [figures]], source)
    summed = [name for name in columns if name in ("sex", "age") or margin[name].nunique() < 2]
    shared = [name for name in columns if name in keys]
    if foreign := [name for name in columns if name not in (*shared, *summed)]:
        raise InputError(
            "{source} has the column {name}, and the seed has {keys}. Give the same names in both.",
            source=source,
            name=some(foreign),
            keys=some(keys, 12),
        )
    if "year" in keys and "year" not in shared and keys["year"].nunique() > 1:
        raise InputError("{source} needs a column `year`: the seed has several.", source=source)
    labels = {"all": pd.Series("all", margin.index)}
    for name in shared:
        own = _sexes(margin[name]) if name == "sex" else margin[name]
        if name == "age" and set(own) != set(keys["age"]):
            name = f"age ({source})"
            groups, own = _common_ages(keys["age"], own, source)
            keys = keys.assign(**{name: groups})
        labels[name] = own.map(match(own.unique(), keys[name].unique(), what=source)).fillna(own)
    by = [column.rename(name) for name, column in labels.items() if name != "all" or not shared]
    return margin[figures].groupby(by).sum(), keys if shared else keys.assign(all="all")


def _common_ages(ours: pd.Series, theirs: pd.Series, source: str) -> list[pd.Series]:
    """Both columns in the finest age groups that they share."""
    try:
        bands = [{label: parse_age(label) for label in each.unique()} for each in (ours, theirs)]
    except ValueError as error:
        raise InputError(
            "{source}: its ages are not the seed's, and {why}.", source=source, why=error
        ) from None
    starts = [{band[0] for band in each.values()} for each in bands]
    spans = [
        (min(s), max(each.values(), key=lambda b: b[0])[1])
        for s, each in zip(starts, bands, strict=True)
    ]
    if spans[0] != spans[1]:
        raise InputError(
            "{path} and the seed do not cover the same ages. Give both for the same.", path=source
        )
    shared = starts[0] & starts[1]
    return [
        column.map({k: f">={max(s for s in shared if s <= b[0])}" for k, b in each.items()})
        for column, each in zip((ours, theirs), bands, strict=True)
    ]
