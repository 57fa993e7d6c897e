"""What changed locality since the last run in the same folder."""

from pathlib import Path

import pandas as pd
import pyarrow as pa
import pyarrow.csv

from geocompat.errors import InputError
from geocompat.language import tr
from geocompat.notes import Note
from geocompat.read.tables.named_columns import Column, read_named_columns
from geocompat.read.values.codes import clean
from geocompat.study.inputs.notes import Noted
from geocompat.write.files.batches import escaped
from geocompat.write.files.renewal import fingerprint
from geocompat.write.manifest import earlier_outputs

_TRACT = ["year", "tract"]
_COLUMNS = (
    Column("year", kind="year"),
    Column("tract"),
    Column("locality", required=False),
    Column("weight", kind="number"),
)
# Below this a change of weight is the rounding of the file.
_NOTHING = 1e-6


def moves_since_last_run(
    out: Path | None, crosswalk: pd.DataFrame, people: pd.DataFrame
) -> Noted[pd.DataFrame | None]:
    if out is None:
        return None, []
    try:
        before = _last_crosswalk(out)
    except (InputError, OSError):  # A first run, or a file that is no longer a study's crosswalk.
        return None, []
    if "locality" not in before:
        return None, []
    table, notes = _moves(before, crosswalk, people), []
    said = tr("Since the last run, {people:,} people of {year} changed locality. Tracts: {n:,}.")
    for year, rows in table.dropna(subset="people").groupby("year"):
        values = {"people": round(rows["people"].sum()), "n": rows["tract"].nunique()}
        notes.append(Note("info", "overridden", said.filled(year=year, **values)))
    return table if len(table) else None, notes


def _last_crosswalk(out: Path) -> pd.DataFrame:
    """A file as the last run left it needs none of the guesses that one saved by Excel does."""
    path = out / "crosswalk.csv"
    if not path.is_file() or fingerprint(path) != earlier_outputs(out).get(path.name):
        return read_named_columns(path, _COLUMNS).astype({"year": int})
    kinds = {"year": pa.int64(), "tract": pa.string(), "locality": pa.string(), "weight": "double"}
    with path.open("rb") as file:
        table = pyarrow.csv.read_csv(
            file,
            parse_options=pyarrow.csv.ParseOptions(newlines_in_values=True),
            convert_options=pyarrow.csv.ConvertOptions(column_types=kinds, include_columns=kinds),
        )
    codes = {name: escaped(table[name].combine_chunks(), clean) for name in ("tract", "locality")}
    return pa.table({"year": table["year"], **codes, "weight": table["weight"]}).to_pandas()


def _moves(before: pd.DataFrame, after: pd.DataFrame, people: pd.DataFrame) -> pd.DataFrame:
    """`year, tract, before, after, share, people`, for the tracts in both crosswalks.

    What a tract's localities lost goes to those that gained, in proportion.
    """
    both = pd.concat([before.assign(weight=-before["weight"]), after[list(before)]])
    change = both.groupby([*_TRACT, "locality"], as_index=False)["weight"].sum()
    lost = change[change["weight"] < -_NOTHING].rename(columns={"locality": "before"})
    won = change[change["weight"] > _NOTHING].rename(columns={"locality": "after"})
    won["part"] = won["weight"] / won.groupby(_TRACT)["weight"].transform("sum")
    table = lost.merge(won.drop(columns="weight")).merge(people, how="left")
    table["share"] = (-table["weight"] * table["part"]).round(6)
    counted = table["population"].fillna(0).where(table["year"].isin(people["year"]))
    table["people"] = (table["share"] * counted).round(2)
    return table[[*_TRACT, "before", "after", "share", "people"]]
