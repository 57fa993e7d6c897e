"""The report's tables on what drove each figure, and where a local record would help most."""

import pandas as pd

from geocompat.write.content.findings import Findings
from geocompat.write.content.summary import alphabetical
from geocompat.write.content.words import Words
from geocompat.write.report.tables import Table, tabulate

_MOST_WANTED = 10


def driver_tables(result: Findings, names: pd.Series, words: Words) -> dict[str, Table] | None:
    """`each` locality's causes, and those where a record is most `wanted`, if any is."""
    if (rows := result.tables.get("drivers")) is None:
        return None
    census, projected = (
        f"census_{result.population['year'].max()}",
        f"projected_{rows['year'].max()}",
    )
    if result.options.get("projection", {}).get("scale_base"):
        census = census.replace("census", "adjusted")
    rows = rows[rows["area"].isin(names.index)].rename(
        columns={"census": census, "population": projected}
    )
    rows = rows.assign(area=rows["area"].map(names)).drop(columns="year")
    each = rows.drop(columns="gain").sort_values("area", key=alphabetical, kind="stable")
    wanted = rows[rows["gain"] > 0].nlargest(_MOST_WANTED, "gain")[["area", projected, "gain"]]
    tables = {"each": each, "wanted": wanted}
    return {key: tabulate(rows, words, most=None) for key, rows in tables.items() if len(rows)}
