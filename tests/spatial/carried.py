"""Counts with one figure a tract, carried as a study carries its censuses."""

import pandas as pd

from geocompat.spatial.crosswalk import carry


def carry_counts(counts, crosswalk):
    """`area, year, population` by tract, to `area, year, population, minimum, maximum`."""
    years = []
    for year, rows in counts.groupby("year"):
        people = rows.set_index("area")[["population"]]
        found = carry.carry_counts(people, people[:0], crosswalk, year)
        table = pd.DataFrame({name: each[0] for name, each in found.items() if name != "imputed"})
        years.append(table.rename_axis("area").reset_index().assign(year=year))
    return pd.concat(years, ignore_index=True)
