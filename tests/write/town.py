"""A synthetic result, small enough to check by hand, whose names try to be code.

+------+------+--:---+------+    Four comparable areas of 1 km, each one tract in 2000.
|  A0  |  A1  |  A2  |  A3  |    In 2010 each is two tracts, west and east.
+------+------+--:---+------+    The dotted border cuts A2's tract of 2000 in half.
| 01   | 02      | 03       |    Localities. 01 and 02 are region R1; 03 is R2.
"""

from itertools import product

import geopandas as gpd
import pandas as pd
import shapely

from geocompat.notes import Note
from geocompat.write.result import StudyResult, Territory

FORMULA, MARKUP, QUOTES = (
    "=1+1",
    "<b>Açú</b></script><img src=x>",
    'D\'Água "Sul"; DROP TABLE areas;--',
)
NAMES = pd.DataFrame(
    {
        "locality": ["01", "02", "03"],
        "name": [FORMULA, MARKUP, QUOTES],
        "region": ["R1", "R1", "R2"],
        "region_name": ["Sudoeste/Octogonal", "Sudoeste/Octogonal", "=SUM(A1)"],
    }
)
AGES = ["0-4", "5-9", "10-14", "15-19", "20+"]
WEST, SOUTH = 190_000, 8_250_000


def strip(west, east):
    return shapely.box(WEST + west, SOUTH, WEST + east, SOUTH + 1000)


def layer(spans, index=None, **columns):
    shapes = [strip(*span) for span in spans]
    return gpd.GeoDataFrame(index=index, geometry=shapes, crs=31983).assign(**columns)


def tidy(years):
    """Locality n has 100n men in each age group in 2000, one more a year, and 10 more women."""
    rows = [
        (code, name, region, "99", year, sex, age, 100 * int(code) + year - 2000 + more)
        for (code, name, region, _), year, (sex, more), age in product(
            NAMES.to_numpy(), years, [("male", 0), ("female", 10)], AGES
        )
    ]
    columns = ["area", "name", "region", "parent", "year", "sex", "age", "population"]
    return pd.DataFrame(rows, columns=columns)


def territory():
    old = [f"0990000200000{i}0" for i in range(4)]
    new = [f"0990000200001{i}0" for i in range(8)]
    areas = ["A0", "A1", "A2", "A3"]
    halves = [area for area in areas for _ in "we"]
    owners = ["01", "01", "02", "02", "02", "03", "03", "03"]
    kilometres = [(x, x + 1000) for x in range(0, 4000, 1000)]
    majority = ["01", "02", "02", "03"]
    crosswalk = pd.DataFrame(
        {
            "year": [2000] * 5 + [2010] * 8,
            "tract": [*old[:3], *old[2:], *new],
            "locality": ["01", "02", "02", "03", "03", *owners],
            "weight": [1, 1, 0.5, 0.5, 1] + [1] * 8,
        }
    )
    crosswalk.insert(3, "region", crosswalk["locality"].map({"01": "R1", "02": "R1", "03": "R2"}))
    return Territory(
        meshes={
            2000: layer(kilometres, old, comparable_area=areas, locality=majority),
            2010: layer([(x, x + 500) for x in range(0, 4000, 500)], new, comparable_area=halves),
        },
        comparable_areas=pd.DataFrame(
            {"year": [2000] * 4 + [2010] * 8, "tract": old + new, "comparable_area": areas + halves}
        ),
        links=pd.DataFrame({"source": [t for t in old for _ in "we"], "target": new}),
        alignment=pd.DataFrame({"year": [2000], "shift": [3.5]}),
        crosswalk=crosswalk,
        areas=layer(kilometres, areas, kind="split", mismatch=0.0, locality=majority),
        localities=layer([(0, 1000), (1000, 2500), (2500, 4000)], NAMES["locality"]),
        regions=layer([(0, 2500), (2500, 4000)], ["R1", "R2"], name=NAMES["region_name"].unique()),
        pieces=layer(
            [(2000, 2500), (2500, 3000)],
            year=2000,
            tract=old[2],
            locality=["02", "03"],
            weight=0.5,
            people=500.0,
        ),
        repairs=layer([], year=[], tract=[], kind=[], area=[]),
        doubtful=layer([(0, 500)], year=2010, tract=new[0], reason="weak"),
        review=layer(
            [(0, 500), (2000, 3000)],
            kind=["doubtful", "cut"],
            year=[2010, 2000],
            tract=[new[0], old[2]],
            people=[575.0, 1000.0],
        ),
    )


def town(**changes):
    projection = tidy([2015, 2020]).assign(method="duchesne")
    totals = projection.groupby(["area", "year"], as_index=False)["population"].sum()
    fields = {
        "title": "Vila <i>Teste</i> & Cia",
        "synthetic": True,
        "names": NAMES,
        "population": tidy([2000, 2010]).assign(imputed=0.0),
        "projection": projection,
        "totals": totals.assign(lower=totals["population"] - 50, upper=totals["population"] + 70),
        "decisions": pd.DataFrame(
            {
                "area": NAMES["locality"],
                "year": 2015,
                "growth_class": ["moderate", "intense", "new"],
                "growth_rate": 0.01,
                "method": "duchesne",
                "reason": "trend",
                "detail": MARKUP,
            }
        ),
        "accounting": pd.DataFrame(
            {"year": [2000, 2000, 2010, 2010], "step": ["read", "harmonized"] * 2}
        ).assign(people=[6150, 6150, 6450, 6450]),
        "notes": (
            Note("info", "imputed", "{year}: {tracts:,} tracts", year=2010, tracts=3284),
            Note("warning", "input", "Not on the map: {names}.", names=MARKUP),
        ),
        "sources": pd.DataFrame({"role": ["mesh"], "file": ["@mesh.zip"], "sha256": ["0" * 64]}),
        "territory": territory(),
    }
    return StudyResult(**fields | changes)


def totals_only():
    """No meshes, no sex or age, no classes, no regions, one year."""
    whole = town()
    keys = ["area", "year"]
    totals = whole.totals.query("year == 2020")[[*keys, "population"]]
    return town(
        territory=None,
        names=NAMES.assign(region=None, region_name=None),
        population=whole.population.groupby(keys, as_index=False)["population"].sum(),
        projection=totals.assign(method="aibi"),
        totals=totals,
        decisions=whole.decisions.iloc[:0],
    )
