"""Names for proposed localities, from a layer of places or else from their region."""

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.notes import Language
from geocompat.spatial.regions import ALL, text
from geocompat.spatial.shapes import polygonal, shapes_of, shared_areas

_NAMELESS = {"en": "Locality", "pt-BR": "Localidade"}


def name_localities(
    table: pd.DataFrame,
    parcels: pd.DataFrame,
    places: gpd.GeoDataFrame | None,
    *,
    language: Language,
) -> pd.Series:
    """A distinct name for each row of `table`, whose index is the parcels' `group`.

    A locality takes the place that holds most of its people, if that is a fifth of them; a point
    counts as holding half. Repeated names get their region's, and then a number.
    """
    titles = table["title"].replace(ALL, _NAMELESS[language])
    names = titles.where(table["urban"] >= table["population"] / 2, titles + " rural")
    if places is not None:
        scores = _scores(parcels, places)
        scores = scores[scores["people"] >= 0.2 * scores["group"].map(table["population"])]
        best = scores.sort_values(["people", "name"], ascending=[False, True])
        best = best.drop_duplicates("group").set_index("group")["name"]
        names = best.reindex(table.index).fillna(names).astype(str)
    names = names.mask(names.str.casefold() == titles.str.casefold(), titles)
    elsewhere = titles.groupby(names.str.casefold()).transform("nunique") > 1
    names = names.mask(elsewhere & ~names.isin(titles), names + " (" + titles + ")")
    alike = names.groupby(names.str.casefold())
    return names.mask(alike.transform("size") > 1, names + " " + (alike.cumcount() + 1).astype(str))


def _scores(parcels: pd.DataFrame, places: gpd.GeoDataFrame) -> pd.DataFrame:
    """`group, name, people`: how many of a locality's people each place stands for."""
    if "name" not in places:
        raise InputError("The layer of places needs a `name` column.")
    places = places.assign(name=text(places["name"])).dropna(subset="name")
    shapes, people = parcels["geometry"].to_numpy(), parcels["population"].to_numpy()
    spots, groups = shapes_of(places), parcels["group"].to_numpy()
    i, j, area = shared_areas(shapes, polygonal(spots))
    inside = people[i] * area / shapely.area(shapes)[i]
    points = np.flatnonzero(shapely.get_dimensions(spots) == 0)
    k, point = shapely.STRtree(spots[points]).query(shapes, "intersects")
    # Of two points in a locality, the one in the more populous parcel wins.
    around = np.bincount(groups, people)[groups[k]] / 2 + people[k] / 1000
    table = {
        "group": groups[np.append(i, k)],
        "name": places["name"].to_numpy()[np.append(j, points[point])],
        "people": np.append(inside, around).round(3),
    }
    return pd.DataFrame(table).groupby(["group", "name"], as_index=False)["people"].sum()
