"""What a study derives from its projection: groups, households, and urban and rural people."""

from collections.abc import Mapping, Sequence
from dataclasses import replace

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.households import read_heads, read_situations
from geocompat.study.inputs.files import Inputs
from geocompat.study.inputs.notes import Noted, Notes
from geocompat.study.inputs.parents import enclosing_area
from geocompat.study.methods.areas import find_areas, require_areas, series_of
from geocompat.study.settings.projection import HouseholdSettings, UrbanRuralSettings
from geocompat.study.settings.study import Study
from geocompat.study.steps.censuses import Harmonized
from geocompat.write.result import Territory
from projection import Counts, households, sum_groups, to_frame, urban_rural


def derived_tables(
    study: Study,
    inputs: Inputs,
    found: Harmonized,
    projected: Sequence[Counts],
    territory: Territory | None,
) -> Noted[dict[str, pd.DataFrame]]:
    """The tables that the study asks for, by name."""
    carrier, tables, notes = _Carrier(found, territory and territory.crosswalk), {}, Notes()
    if study.groups:
        tables["groups"] = _groups(study.groups, found, projected)
    own = [each.select(carrier.last.areas) for each in projected]
    if study.households:
        heads = notes.take(inputs.table(read_heads, study.households.files))
        tables["households"] = _households(study.households, heads, carrier, own)
    if study.urban_rural:
        situations = notes.take(inputs.table(read_situations, study.urban_rural.files))
        tables["urban_rural"] = _urban_rural(study.urban_rural, situations, carrier, own)
    return tables, notes


class _Carrier:
    """Adds up tables by tract, by locality or by parent to the study's areas."""

    def __init__(self, found: Harmonized, crosswalk: pd.DataFrame | None) -> None:
        self._crosswalk = crosswalk
        self.last, self.names = found.censuses[-1].people, found.names["name"]
        self.whole = found.with_rest()[-1]

    def carry(self, frame: pd.DataFrame, columns: list[str], source: str) -> pd.DataFrame:
        """One year's `columns` for every area, with zeros for those that the table lacks."""
        shares = self._shares(frame["area"].unique(), frame["year"].iloc[0], source)
        rows = frame.rename(columns={"area": "label"}).merge(shares, on="label")
        axes = [axis for axis in ("year", "sex", "age") if axis in frame]
        sums = rows[columns].mul(rows["weight"], axis=0).groupby([rows[k] for k in ("area", *axes)])
        cells = pd.DataFrame({"area": self.last.areas}).merge(
            frame[axes].drop_duplicates(), how="cross"
        )
        return cells.merge(sums.sum().reset_index(), how="left").fillna(dict.fromkeys(columns, 0))

    def require(self, counts: Counts, source: str) -> None:
        """Refuse a table that has nothing for an area with people in it."""
        nothing = counts.select(self.last.areas).totals == 0
        if lacking := self.last.where(nothing & (self.last.totals >= 1)):
            raise InputError(
                "{source} has nothing for {areas} in {year:g}. Give the census's table for every "
                "area, by tract or by the areas' own codes.",
                source=source,
                areas=some(lacking),
                year=counts.year,
            )

    def _shares(self, labels: Sequence[str], year: int, source: str) -> pd.DataFrame:
        """`label, area, weight`."""
        mapped = pd.DataFrame({"label": [], "area": [], "weight": []})
        if self._crosswalk is not None:
            mapped = self._crosswalk[self._crosswalk["year"] == year]
            mapped = mapped.rename(columns={"tract": "label", "locality": "area"})
        rest = sorted(set(labels) - set(mapped["label"]))
        own = find_areas(rest, self.last.areas, self.names.to_dict(), source)
        larger = set(self.last.areas if self._crosswalk is None else ())
        for label in sorted(set(rest) - own.keys()):
            if code := enclosing_area(label, larger):
                own[label] = code
        whole = pd.DataFrame({"label": list(own), "area": list(own.values()), "weight": 1.0})
        parts = [part for part in (mapped[list(whole)], whole) if len(part)]
        if not parts:
            raise InputError(
                "{source} has none of the study's areas: it has {areas}.",
                source=source,
                areas=some(labels),
            )
        return pd.concat(parts)


def _groups(
    groups: Mapping[str, Sequence[str]], found: Harmonized, projected: Sequence[Counts]
) -> pd.DataFrame:
    """Sums over named groups of localities, in the censuses and the projected years."""
    areas, names = projected[0].areas, found.names["name"].to_dict()
    members = {
        name: list(require_areas(labels, areas, names, f"groups.{name}").values())
        for name, labels in groups.items()
    }
    counted = [
        each for each in found.with_rest() if set(each.areas) >= set().union(*members.values())
    ]
    parts = [
        to_frame([sum_groups(each.total(), members) for each in series]).assign(source=source)
        for source, series in (("census", counted), ("projection", projected))
    ]
    table = pd.concat(parts).rename(columns={"area": "group"})
    return table.sort_values(["group", "year"], kind="stable", ignore_index=True)


def _households(
    settings: HouseholdSettings, frame: pd.DataFrame, carrier: _Carrier, projected: Sequence[Counts]
) -> pd.DataFrame:
    last, source = carrier.last, some(file.path for file in settings.files)
    if not len(frame := frame[frame["year"] == last.year]):
        raise InputError(
            "{source} has no heads of household for {year:g}, the last census.",
            source=source,
            year=last.year,
        )
    if set(last.parents) <= set(frame["area"]):
        heads = series_of(frame[frame["area"].isin(last.parents)], source, "heads")[0]
        last = carrier.whole
    else:
        heads = series_of(carrier.carry(frame, ["heads"], source), source, "heads")[0]
        carrier.require(heads, source)
    homes = households(projected, heads, last, shrinkage=settings.shrinkage)
    table = _by_area({"population": projected, "households": homes}, carrier.names)
    return table.assign(households=table["households"].round().astype(int))


def _urban_rural(
    settings: UrbanRuralSettings,
    frame: pd.DataFrame,
    carrier: _Carrier,
    projected: Sequence[Counts],
) -> pd.DataFrame:
    source, columns = some(file.path for file in settings.files), ["urban", "rural"]
    years = sorted(frame["year"].unique())[-2:]
    both = pd.concat(carrier.carry(frame[frame["year"] == y], columns, source) for y in years)
    urban, rural = (series_of(both, source, column) for column in columns)
    carrier.require(replace(urban[-1], values=urban[-1].values + rural[-1].values), source)
    towns, farms = urban_rural(projected, urban, rural, pooling=settings.pooling)
    return _by_area({"urban": towns, "rural": farms}, carrier.names)


def _by_area(series: Mapping[str, Sequence[Counts]], names: pd.Series) -> pd.DataFrame:
    """`area, name, year`, and the totals of each series."""
    frames = {name: to_frame(c.total() for c in each) for name, each in series.items()}
    first = next(iter(frames.values()))
    table = first[["area"]].assign(name=first["area"].map(names), year=first["year"])
    table = table.assign(**{name: frame["population"] for name, frame in frames.items()})
    return table.sort_values(["area", "year"], ignore_index=True)
