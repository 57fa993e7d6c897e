"""`carry`: the variables of a table, over a crosswalk that is already made."""

from dataclasses import dataclass
from os import PathLike
from pathlib import Path

import pandas as pd

from geocompat.commands.crosswalk import CrosswalkResult
from geocompat.errors import InputError
from geocompat.language import some, tr
from geocompat.notes import Note
from geocompat.read.files.text import PathName, as_paths
from geocompat.read.layers.vector import split_layer
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.values.codes import normalize_code
from geocompat.spatial.crosswalk.carry import Carrier
from geocompat.spatial.overlay.geometry import among
from geocompat.study.inputs.formulas import Formulas, Texts
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.variables import REACH, Tables, read_figures
from geocompat.write.files.atomic import staged_file
from geocompat.write.files.csv import write_csv

_COLUMNS = (
    Column("source", ("tract", "origem", "setor"), "code"),
    Column("target", ("locality", "comparable_area", "destino", "localidade"), "code", False),
    Column("weight", ("share", "peso", "fracao"), "number", required=False),
    Column("year", ("ano",), "year", required=False),
)
_PAIR = ["source", "target"]
_NAMES = {alias: column.name for column in _COLUMNS for alias in column.aliases}


@dataclass(frozen=True)
class CarryResult:
    frame: pd.DataFrame
    """`target`, each variable, and then each one's `_minimum`, `_maximum` and `_coverage`."""
    notes: list[Note]


def carry(
    crosswalk: PathName | pd.DataFrame | CrosswalkResult,
    table: Tables,
    *,
    sums: Texts = (),
    means: Texts = (),
    ratios: Texts = (),
    medians: Texts = (),
    table_id: str | None = None,
    sheet: str | None = None,
    year: int | None = None,
    out: PathName | None = None,
) -> CarryResult:
    """Carry the columns of a table by source, or of several files, to the targets of a crosswalk.

    The `crosswalk` has `source, target, weight`; or is a study's crosswalk or comparable areas, of
    which `year` chooses one mesh. `sums` are counts, `means` are `COLUMN:WEIGHT`, `ratios` are
    `A/B`, and `medians` are `NAME=CLASSES:STARTS`. Any may start with `NAME=`, and join columns as
    in `A+C..F`. `table_id` names the table's column of codes.

    >>> weights = pd.DataFrame({"source": [*"aab"], "target": [*"XYY"], "weight": [0.5, 0.5, 1]})
    >>> table = pd.DataFrame({"code": ["a", "b"], "homes": [20, 30], "income": [900, 500]})
    >>> carry(weights, table, sums="homes", means="income:homes").frame.iloc[:, :5]
      target  homes  income  homes_minimum  homes_maximum
    0      X   10.0   900.0            0.0           20.0
    1      Y   40.0   600.0           30.0           50.0
    """
    notes, formulas = Notes(), Formulas.of(sums, means, ratios, medians)
    table = table if isinstance(table, pd.DataFrame) else as_paths(table)
    carrier = Carrier(notes.take(_weight_rows(crosswalk, year)))
    figures = notes.take(
        read_figures(table, formulas, carrier.sources, code=table_id, year=year, sheet=sheet)
    )
    found = figures.carried(carrier)
    frame = found.reset_index(names="target")
    if out is not None:
        given = [crosswalk, *([] if isinstance(table, pd.DataFrame) else table)]
        inputs = [split_layer(each)[0] for each in given if isinstance(each, str | PathLike)]
        with staged_file(Path(out), inputs=inputs) as scratch:
            write_csv(frame, scratch, csvt=True)
    return CarryResult(frame, [*notes, *figures.gaps(found, carrier.sources)])


def _weight_rows(
    crosswalk: PathName | pd.DataFrame | CrosswalkResult, year: int | None
) -> Noted[pd.DataFrame]:
    """`source, target, weight`, with the parts that were given nobody where they are known."""
    name, reach = "`crosswalk`", None
    if isinstance(crosswalk, CrosswalkResult):
        rows, reach = crosswalk.table, crosswalk.reach
    elif isinstance(crosswalk, pd.DataFrame):
        rows = crosswalk.rename(columns=_NAMES)
        rows = rows.loc[:, ~rows.columns.duplicated()]
        codes = rows.columns.intersection(_PAIR)
        rows = rows.assign(**{key: rows[key].map(normalize_code) for key in codes})
    else:
        name, rows = str(crosswalk), read_named_columns(crosswalk, _COLUMNS)
        beside = Path(crosswalk).with_name(REACH)
        if Path(crosswalk).stem == "crosswalk" and beside.is_file():
            reach = _of_year(read_named_columns(beside, _COLUMNS), year, str(beside))
    rows = _of_year(rows, year, name)
    if not set(_PAIR) <= set(rows) or ("weight" not in rows and not rows["source"].is_unique):
        raise InputError("{file} needs the columns source, target and weight.", file=name)
    rows = rows.reindex(columns=[*_PAIR, "weight"], fill_value=1.0)
    notes = _check_weights(rows, name)
    if reach is not None:
        reach = reach.loc[among(reach["source"], rows["source"]), _PAIR]
        return rows.merge(reach, "outer").fillna({"weight": 0.0}), notes
    text = tr(
        "{file} came without its {reach}, so the bounds leave out any part of a source that was "
        "given nobody."
    )
    cut = bool((rows["weight"] < 1).any())
    return rows, notes + [Note("info", "input", text.filled(file=name, reach=REACH))] * cut


def _of_year(rows: pd.DataFrame, year: int | None, name: str) -> pd.DataFrame:
    years = sorted(rows["year"].dropna().astype(int).unique()) if "year" in rows else []
    if years and year not in years and (year is not None or len(years) > 1):
        raise InputError(
            "{file} has the years {years}. Choose one with --year, or `year` in a study.",
            file=name,
            years=some(years, 12),
        )
    return rows[rows["year"] == year] if len(years) > 1 else rows


def _check_weights(rows: pd.DataFrame, name: str) -> list[Note]:
    weights = pd.to_numeric(rows["weight"], errors="coerce")
    wrong = ~weights.between(0, 1 + 1e-9) | rows.duplicated(["source", "target"])
    if codes := some(rows["source"][wrong].unique()):
        raise InputError(
            "{file} must give each source and target one weight, from 0 to 1. Correct {codes}.",
            file=name,
            codes=codes,
        )
    sums = weights.groupby(rows["source"]).sum()
    short = tr("{file}: the weights of {codes} add up to less than 1. The rest goes nowhere.")
    over = tr(
        "{file}: the weights of {codes} add up to more than 1. Unless the targets overlap, that "
        "counts people twice."
    )
    return [
        Note("warning", "input", text.filled(file=name, codes=some(sums.index[off])))
        for text, off in ((short, sums < 1 - 1e-3), (over, sums > 1 + 1e-3))
        if off.any()
    ]
