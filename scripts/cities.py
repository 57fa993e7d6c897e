"""The parts of cities that the defaults are fitted on, as trials: censuses, and one to aim at."""

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field, replace
from functools import cached_property
from pathlib import Path

import geopandas as gpd
import pandas as pd

import geocompat
from projection import Counts, Evidence, from_frame
from projection.inputs.setting import prepare
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.totals import Totals
from projection.results import Estimate

_DF_STUDY = Path(__file__).parents[1] / "examples/df/study.toml"


@dataclass(frozen=True, eq=False)
class Trial:
    """The last of the `censuses` is projected from the others, given each parent's total."""

    place: str
    name: str
    censuses: Sequence[Counts]
    evidence: Evidence = field(default_factory=Evidence)
    regions: Mapping[str, str] = field(default_factory=dict)
    households: Sequence[Counts] = ()

    @property
    def target(self) -> Counts:
        return self.censuses[-1]

    @property
    def title(self) -> str:
        return f"{self.name}, {self.censuses[-2].year} to {self.target.year}"

    @cached_property
    def totals(self) -> Totals:
        year = int(self.target.year)
        return Totals(prepare(self.censuses[:-1], [self.target.by_parent()], [year]), self.evidence)

    def estimate(self, defaults: Defaults) -> Estimate:
        self.totals.defaults = defaults
        return self.totals.in_year(self.target.year)

    def given(self, **records: object) -> "Trial":
        return replace(self, evidence=replace(self.evidence, **records))

    def from_one_census(self) -> "Trial":
        return replace(self, censuses=self.censuses[-2:])


@dataclass(frozen=True)
class Cities:
    data: Path

    @cached_property
    def sao_paulo(self) -> list[Trial]:
        """96 districts, to each of 2000, 2010 and 2022. Figures before 1980 are not counts."""
        frame = self._panel("sao_paulo_districts").query("year >= 1980")
        whole = _trial("São Paulo", "São Paulo's districts", frame)
        return [replace(whole, censuses=whole.censuses[max(end - 4, 0) : end]) for end in (3, 4, 5)]

    @cached_property
    def salvador(self) -> Trial:
        return _trial("Salvador", "Salvador's bairros", self._panel("salvador_bairros"))

    @cached_property
    def salvador_dwellings(self) -> list[Counts]:
        """The households of 2010, and all the dwellings of 2022, vacant ones too."""
        frame = self._panel("salvador_bairros")
        return from_frame(frame.fillna({"dwellings": frame["households"]}), column="dwellings")

    @cached_property
    def recife(self) -> Trial:
        return _trial("Recife", "Recife's bairros", self._panel("recife_bairros"))

    @cached_property
    def uruguaiana(self) -> list[Trial]:
        """Its bairros (districts, in the countryside) and comparable areas, 2000 to 2022."""
        files = {y: self.data / f"uruguaiana/setores_{y}.geojson" for y in (2000, 2010, 2022)}
        linked = geocompat.link(files)
        names = {"cd_setor": "tract", "populacao_total": "population", "area_km2": "km2"}
        names |= dict.fromkeys(
            ["domicilios_total", "domicilios_particulares_ocupados"], "households"
        )
        tracts = pd.concat(
            gpd.read_file(file).rename(columns=str.lower).rename(columns=names).assign(year=year)
            for year, file in files.items()
        ).merge(linked.comparable_areas)
        last = tracts[tracts["year"] == 2022].sort_values(["population", "tract"])
        named = last["nm_bairro"].replace("", None).fillna("rural " + last["nm_dist"])
        bairros = named.groupby(last["comparable_area"]).last()
        trials = []
        for name, areas in (("bairros", bairros), ("comparable areas", bairros.index.to_series())):
            sums = tracts.groupby([tracts["comparable_area"].map(areas).rename("area"), "year"])
            sums = sums[["population", "households", "km2"]].sum().unstack(fill_value=0).stack()
            shapes = last.dissolve(last["comparable_area"].map(areas)).to_crs(
                last.estimate_utm_crs()
            )
            pairs = shapes.index.to_numpy()[
                shapes.sindex.query(shapes.geometry, "dwithin", distance=1)
            ]
            trial = _trial("Uruguaiana", f"Uruguaiana's {name}", sums.reset_index())
            trials.append(trial.given(neighbours=list(zip(*pairs, strict=True))))
        return [trials[0], replace(trials[1], regions=bairros.to_dict())]

    @cached_property
    def df(self) -> list[Trial]:
        """The example study's localities and RAs, from 2000 to 2010."""
        result = geocompat.run(_DF_STUDY, data=self.data)
        people = result.population.groupby(["area", "region", "year"], as_index=False)[
            "population"
        ].sum()
        people["km2"] = people["area"].map(result.territory.localities.area / 1e6)
        regions = people.groupby(["region", "year"], as_index=False)[["population", "km2"]].sum()
        localities = _trial("DF", "DF's localities", people)
        return [
            replace(localities, regions=people.groupby("area")["region"].first().to_dict()),
            _trial("DF", "DF's RAs", regions.rename(columns={"region": "area"})),
        ]

    @cached_property
    def trials(self) -> list[Trial]:
        """Each panel, from all the censuses that it has."""
        return [*self.sao_paulo, *self.uruguaiana, self.salvador, self.recife, *self.df]

    def _panel(self, name: str) -> pd.DataFrame:
        return pd.read_csv(self.data / f"cities/{name}.csv", dtype={"area": str, "parent": str})


def _trial(place: str, name: str, frame: pd.DataFrame) -> Trial:
    km2 = (
        frame.sort_values("year").groupby("area")["km2"].last().to_dict() if "km2" in frame else {}
    )
    households = from_frame(frame, column="households") if "households" in frame else ()
    return Trial(place, name, from_frame(frame), Evidence(km2=km2), households=households)
