"""The study's 2020 totals by RA beside Codeplan's: `python compare.py DATA OUT`."""

import sys
from pathlib import Path

import geopandas as gpd
import pandas as pd

import geocompat

PUBLISHED = "df/codeplan_projecoes_por_RA_2010_2020.xlsx"


def compare(data: Path, out: Path) -> pd.DataFrame:
    """By RA: both totals of 2020, and how far ours is from Codeplan's in 2010 and 2020, in %."""
    names = gpd.read_file(out / "study.gpkg", layer="regions").set_index("region")["name"]
    ours = pd.read_csv(out / "projection.csv", dtype={"region": str})
    ours = ours.groupby([ours["region"].map(names), "year"])["population"].sum().unstack()
    theirs = geocompat.read_table(data / PUBLISHED).frame
    sheets = theirs["area"].str.replace("_", "/")
    theirs = theirs.groupby([sheets, "year"])["population"].sum().unstack().loc[ours.index]
    apart = 100 * (ours / theirs - 1)
    return pd.DataFrame(
        {"ours": ours[2020], "codeplan": theirs[2020], "base": apart[2010], "end": apart[2020]}
    )


if __name__ == "__main__":
    table = compare(Path(sys.argv[1]), Path(sys.argv[2])).sort_values("codeplan", ascending=False)
    for name, ours, codeplan, base, end in table.itertuples():
        print(f"| {name} | {ours:,.0f} | {codeplan:,.0f} | {end:+.1f}% | {base:+.1f}% |")
    apart, people = table["end"].abs(), (table["ours"] - table["codeplan"]).abs().sum() / 2
    print(f"Median {apart.median():.1f}%, mean {apart.mean():.1f}%; {people:,.0f} in another RA")
