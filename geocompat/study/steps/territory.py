"""The layers of a study's results: its ground, with the people on it and what to review."""

import geopandas as gpd
import pandas as pd

from geocompat.spatial.crosswalk.tracts import Crosswalk
from geocompat.spatial.localities.build import Localities
from geocompat.spatial.overlay.overlaps import overlaps
from geocompat.study.steps.comparable_areas import Tracts
from geocompat.write.result import Territory

_TRACT = ["year", "tract"]


def territory_layers(linked: Tracts, localities: Localities, crosswalk: Crosswalk) -> Territory:
    linkage, people = linked.linkage, linked.people
    tracts = linkage.tracts.merge(people, how="left")
    tracts["population"] = tracts["population"].mask(
        tracts["year"].isin(people["year"]) & tracts["population"].isna(), 0
    )
    shares = crosswalk.table.merge(tracts)
    main = shares.sort_values("weight", kind="stable").drop_duplicates(_TRACT, keep="last")
    facts = ["comparable_area", "locality", "population"]
    meshes = {
        year: mesh.by_tract()[["geometry"]].join(
            main[main["year"] == year].set_index("tract")[facts]
        )
        for year, mesh in linked.meshes.by_year.items()
    }
    last = people["year"].max()
    areas = linkage.areas[["kind", "mismatch", "geometry"]].join(_main_locality(shares, last))
    counted = tracts[tracts["year"] == last].groupby("comparable_area")["population"].sum()
    areas["population"] = counted
    pieces = crosswalk.pieces.merge(tracts[[*_TRACT, "population"]])
    pieces["people"] = pieces["weight"] * pieces.pop("population")
    return Territory(
        meshes=meshes,
        comparable_areas=linkage.tracts,
        links=linkage.links,
        alignment=linked.meshes.alignment,
        crosswalk=crosswalk.table,
        areas=areas,
        localities=localities.frame,
        regions=localities.regions,
        pieces=pieces,
        repairs=linked.meshes.repairs,
        doubtful=linkage.doubtful,
        review=_review_layer(linked, localities.defects, tracts, pieces, meshes, last),
    )


def _main_locality(shares: pd.DataFrame, year: int) -> pd.DataFrame:
    """For each comparable area, the locality with most of its people, or else of its tracts."""
    shares = shares[shares["locality"] != ""]
    people = (shares["weight"] * shares["population"]).where(shares["year"] == year, 0)
    sums = shares.assign(people=people).groupby(["comparable_area", "locality", "region"])
    ranked = sums[["people", "weight"]].sum().sort_values(["people", "weight"], kind="stable")
    return ranked.reset_index().groupby("comparable_area")[["locality", "region"]].last()


def _review_layer(
    linked: Tracts,
    defects: gpd.GeoDataFrame,
    tracts: pd.DataFrame,
    pieces: gpd.GeoDataFrame,
    meshes: dict[int, gpd.GeoDataFrame],
    last: int,
) -> gpd.GeoDataFrame:
    """Cut tracts, doubtful links at a locality's border, and the localities' own defects."""
    cut = pieces.dropna(subset="people").groupby(_TRACT, as_index=False)["people"].sum()
    cut["geometry"] = [meshes[year].geometry[tract] for year, tract in cut[_TRACT].to_numpy()]
    units = pd.concat({year: mesh.tracts for year, mesh in linked.meshes.by_year.items()})
    by_unit = tracts.assign(
        tract=units.reindex(pd.MultiIndex.from_frame(tracts[_TRACT])).to_numpy()
    )
    counted = by_unit.groupby(_TRACT, as_index=False)["population"].sum(min_count=1).dropna()
    doubtful = linked.linkage.doubtful.merge(counted)
    defects = defects.reset_index(drop=True)
    parts = [
        cut.assign(kind="cut"),
        doubtful.rename(columns={"reason": "kind", "population": "people"}),
        defects.assign(year=last, tract="", people=_people_on(defects, meshes[last])),
    ]
    table = pd.concat(parts, ignore_index=True)[["kind", *_TRACT, "people", "geometry"]]
    table = table.astype({"year": int, "people": float})
    table = table[(table["people"] > 0) | (table["tract"] == "")]
    table = table.sort_values("people", ascending=False, kind="stable", ignore_index=True)
    return gpd.GeoDataFrame(table, geometry="geometry", crs=linked.meshes.crs)


def _people_on(shapes: gpd.GeoDataFrame, mesh: gpd.GeoDataFrame) -> pd.Series:
    """By area alone: enough to put the cases in order."""
    if shapes.empty:
        return pd.Series(dtype=float)
    pairs = overlaps(shapes, mesh)
    people = pairs["area"] * (mesh["population"] / mesh.area)[pairs["target"]].to_numpy()
    return people.groupby(pairs["source"]).sum().reindex(shapes.index, fill_value=0)
