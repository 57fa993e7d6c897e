"""Names for proposed localities, from a layer of places or else from their region."""

import re

import geopandas as gpd
import numpy as np
import pandas as pd
import shapely

from geocompat.errors import InputError
from geocompat.language import Language, translate, trc
from geocompat.spatial.localities.regions import ALL, as_labels
from geocompat.spatial.overlay.geometry import Array, polygonal, shapes_of
from geocompat.spatial.overlay.overlaps import overlapping

REACH = 1000.0, 4000.0
"""Metres. A named point stands for the people within half its locality's side, in these limits."""

_PARTICLES = {"de", "da", "das", "do", "dos", "e"}


def name_localities(
    table: pd.DataFrame,
    parcels: pd.DataFrame,
    places: gpd.GeoDataFrame | None,
    *,
    language: Language,
) -> pd.Series:
    """A distinct name for each row of `table`, whose index is the parcels' `group`.

    A region's only locality takes its name. Any other takes the place that holds most of its
    people, if that is a fifth of them. Repeated names get their region's, and then a number.
    """
    titles = table["title"].replace(ALL, translate(trc("name", "Locality"), language))
    alone = ~table["region"].duplicated(keep=False) & (table["title"] != table["region"])
    names = titles.where(table["urban"] >= table["population"] / 2, titles + " rural")
    if places is not None:
        scores = _scores(parcels, places)
        scores = scores[scores["people"] >= 0.2 * scores["group"].map(table["population"])]
        best = scores.sort_values(["people", "name"], ascending=[False, True])
        best = best.drop_duplicates("group").set_index("group")["name"]
        names = best.reindex(table.index).fillna(names).astype(str)
    names = names.mask(alone | (names.str.casefold() == titles.str.casefold()), titles)
    elsewhere = titles.groupby(names.str.casefold()).transform("nunique") > 1
    names = names.mask(elsewhere & ~names.isin(titles), names + " (" + titles + ")")
    alike = names.groupby(names.str.casefold())
    return names.mask(alike.transform("size") > 1, names + " " + (alike.cumcount() + 1).astype(str))


def _scores(parcels: pd.DataFrame, places: gpd.GeoDataFrame) -> pd.DataFrame:
    """`group, name, people`: how many of a locality's people each place stands for."""
    if "name" not in places:
        raise InputError("The layer of places needs a `name` column.")
    places = places.assign(name=as_labels(places["name"])).dropna(subset="name").sort_values("name")
    shapes, people = parcels["geometry"].to_numpy(), parcels["population"].to_numpy()
    spots, groups = shapes_of(places), parcels["group"].to_numpy()
    i, j, area = overlapping(shapes, polygonal(spots))
    inside = people[i] * area / shapely.area(shapes)[i]
    k, point, near = _around_points(shapes, spots, groups)
    table = {
        "group": groups[np.append(i, k)],
        "name": places["name"].map(_cased).to_numpy()[np.append(j, point)],
        "people": np.append(inside, people[k] * near).round(3),
    }
    return pd.DataFrame(table).groupby(["group", "name"], as_index=False)["people"].sum()


def _around_points(shapes: Array, spots: Array, groups: Array) -> tuple[Array, Array, Array]:
    """Each parcel beside each point in its locality, and how near the two are, from 0 to 1."""
    points = np.flatnonzero(shapely.get_dimensions(spots) == 0)
    home, point = shapely.STRtree(spots[points]).query(shapes, "intersects")
    held = pd.DataFrame({"group": groups[home], "point": points[point]}).drop_duplicates()
    pairs = pd.DataFrame({"group": groups, "parcel": np.arange(len(shapes))}).merge(held)
    parcel, point = pairs["parcel"].to_numpy(), pairs["point"].to_numpy()
    distance = shapely.distance(shapely.centroid(shapes[parcel]), spots[point])
    reach = np.clip(np.sqrt(np.bincount(groups, shapely.area(shapes))) / 2, *REACH)[groups[parcel]]
    return parcel, point, np.exp(-((distance / reach) ** 2))


def _cased(name: str) -> str:
    """A name in capitals as it is written in a sentence. Numerals and initials stay.

    >>> [_cased(name) for name in ("VALE DO AMANHECER II", "SHCN", "Setor O")]
    ['Vale do Amanhecer II', 'SHCN', 'Setor O']
    """

    def word(found: re.Match[str]) -> str:
        if found.start() and found[0].lower() in _PARTICLES:
            return found[0].lower()
        kept = re.fullmatch("[IVX]+|[B-DF-HJ-NP-TV-Z]+", found[0])
        return found[0] if kept else found[0].capitalize()

    return re.sub(r"[^\W\d]+", word, name) if name.isupper() else name
