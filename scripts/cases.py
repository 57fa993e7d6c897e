"""The real censuses of municipalities that the defaults are fitted on."""

from collections.abc import Collection, Sequence
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path

import numpy as np
import pandas as pd
import shapely

from geocompat.read.layers.vector import read_layer
from geocompat.read.population import TableFile, read_population
from geocompat.read.tables.named_columns import Column, read_named_columns
from projection.counts import Counts
from projection.tidy import from_frame

CENSUSES = (1980, 1991, 2000, 2010)


@dataclass(frozen=True)
class Cases:
    """Each is read from the data folder when first asked for."""

    data: Path

    @cached_property
    def brazil(self) -> list[Counts]:
        """1991, 2000 and 2010: the totals of 5,565 municipalities on the boundaries of 2010."""
        path = self.data / "municipalities/atlas_totals_1991_2000_2010_on_2010_boundaries.csv"
        return [census.total() for census in from_frame(read_population(path).frame)]

    @cached_property
    def recent(self) -> list[Counts]:
        """1991 to 2022, for the municipalities of 2010 in the 16 states that have 2022 at hand."""
        counted = self._basic["v0001"]
        earlier = only(self.brazil, set(self.brazil[0].areas) & set(counted.index))
        people = counted[list(earlier[0].areas)].to_numpy()
        return [*earlier, earlier[0].with_values(people[:, None, None], year=2022)]

    @cached_property
    def regions(self) -> dict[str, str]:
        """The immediate geographic region of each of those."""
        return self._basic["CD_RGI"].to_dict()

    @cached_property
    def _basic(self) -> pd.DataFrame:
        path = self.data / "census_2022/municipios_basico_16_states.csv"
        codes = dict.fromkeys(["CD_MUN", "CD_RGI"], str)
        return pd.read_csv(path, sep=";", encoding="latin-1", dtype=codes).set_index("CD_MUN")

    @cached_property
    def recent_births(self) -> list[Counts]:
        """Births by the mother's municipality: the mean of 2006-2010, and 2012 to 2022."""
        path = self.data / "municipalities/births_2008_2012_2022.csv"
        return from_frame(pd.read_csv(path, dtype={"area": str}), column="births")

    @cached_property
    def unchanged(self) -> list[Counts]:
        """1980 to 2010, for the municipalities that seem to have kept their boundaries.

        They are those whose counts of 1991 and 2000 are within 2% of the same on the boundaries of
        2010, and whose count of 1980 is within 3% of where the series for 1981-91 starts.
        """
        frame = read_population(self.data / "municipalities/tabnet_pop_1980_2012.csv").frame
        counted = frame.pivot(index="area", columns="year", values="population")
        counted = counted.reindex(self.brazil[0].areas).replace(0, np.nan)
        kept = np.isclose(counted[1980], counted[1981] ** 2 / counted[1982], rtol=0.03)
        for census in self.brazil[:2]:
            kept &= np.isclose(counted[census.year], census.totals, rtol=0.02)
        later = only(self.brazil, self.brazil[0].where(kept))
        first = counted[1980].to_numpy()[kept]
        return [later[0].with_values(first[:, None, None], year=1980), *later]

    @cached_property
    def sao_paulo(self) -> list[Counts]:
        """1980 to 2010 by sex and age, for São Paulo's unchanged municipalities."""
        frame = read_population(self.data / "sao_paulo/seade_pop_cities_1980_2018.csv.gz").frame
        censuses = from_frame(frame[frame["year"].isin(CENSUSES)])
        return only(censuses, set(censuses[0].areas) & set(self.unchanged[0].areas))

    @cached_property
    def by_age(self) -> list[Counts]:
        """The unchanged municipalities: totals of 1991, then 2000 and 2010 by sex and age."""
        files = [
            TableFile(self.data / f"municipalities/pop_{name}_{year}.csv", year, sex=sex)
            for year in (2000, 2010)
            for name, sex in (("men", "male"), ("women", "female"))
        ]
        first = self.unchanged[1]
        frame = read_population(*files, areas=first.areas).frame
        return [first, *(census.regroup(range(0, 81, 5)) for census in from_frame(frame))]

    @cached_property
    def births(self) -> list[Counts]:
        """São Paulo's births by municipality of residence, 2000 to 2010."""
        columns = [
            Column("area", ("cod_ibge",), "code"),
            Column("year", ("ano",), "year"),
            Column("population", ("nascidos vivos (por local de residência)",), "count", False),
        ]
        frame = read_named_columns(self.data / "sao_paulo/obitosinfantis_periodo.csv", columns)
        return from_frame(frame[frame["year"] <= 2010].fillna({"population": 0}))

    @cached_property
    def neighbours(self) -> list[tuple[str, str]]:
        """The pairs of Goiás's municipalities that touch."""
        frame = read_layer(self.data / "municipalities/geojs-52-mun.json").frame
        shapes = shapely.make_valid(frame.geometry.to_numpy())
        pairs = shapely.STRtree(shapes).query(shapes, "dwithin", 1e-4).T
        return [(a, b) for a, b in frame["id"].astype(str).to_numpy()[pairs] if a < b]

    @cached_property
    def housing(self) -> tuple[list[Counts], list[Counts]]:
        """People and households, 2000 and 2010, of DF subdistricts and Roraima's municipalities."""
        tables = {
            2000: ("df/2000/Basico_DF.XLS", "roraima/2000/Basico_RR.XLS"),
            2010: ("df/2010/Basico_DF.csv", "roraima/2010/Basico_RR.xls"),
        }
        columns = {2000: ("Var12", "Var01"), 2010: ("V002", "V001")}
        parts = []
        for year, files in tables.items():
            wanted = [
                Column("tract", ("Cod_setor",), "code"),
                Column("people", columns[year][:1], "count", required=False),
                Column("households", columns[year][1:], "count", required=False),
            ]
            for file, digits in zip(files, (11, 7), strict=True):
                rows = read_named_columns(self.data / file, wanted)
                parts.append(rows.assign(area=rows["tract"].str[:digits], year=year))
        frame = pd.concat(parts).groupby(["area", "year"])[["people", "households"]].sum()
        frame = frame.reset_index().assign(parent=lambda rows: rows["area"].str[:2])
        return from_frame(frame, column="people"), from_frame(frame, column="households")


def only(censuses: Sequence[Counts], areas: Collection[str]) -> list[Counts]:
    return [census.select(sorted(areas)) for census in censuses]


def in_states(censuses: Sequence[Counts], states: Collection[str]) -> list[Counts]:
    return only(censuses, censuses[0].where(np.isin(censuses[0].parents, list(states))))
