"""Small synthetic meshes, drawn as text or grown from a seed."""

import geopandas as gpd
import numpy as np
import shapely

from geocompat.spatial.crosswalk.tracts import tract_crosswalk
from geocompat.spatial.crosswalk.weights import weights_guide
from geocompat.spatial.linking.linkage import link_meshes
from geocompat.spatial.localities.build import build_localities
from geocompat.spatial.localities.layout import lay_out
from geocompat.spatial.localities.regions import prepare_regions
from geocompat.spatial.meshes.prepare import MeshFile, prepare_meshes

UTM = 31983
X, Y = 190_000, 8_250_000
CELL = 200


def box(west, south, east, north):
    """A rectangle in metres from the corner of the test ground."""
    return shapely.box(X + west, Y + south, X + east, Y + north)


def point(x, y):
    return shapely.Point(X + x, Y + y)


def layer(shapes, key="code", **columns):
    """A frame from a dict of id to geometry, or from a list of such pairs."""
    ids, geometry = zip(*(shapes.items() if isinstance(shapes, dict) else shapes), strict=True)
    return gpd.GeoDataFrame({key: list(ids), **columns}, geometry=list(geometry), crs=UTM)


def drawn(text, key="code", **columns):
    """A polygon for each letter, of 200 m cells. Spaces part the rows; a dot is bare ground."""
    cells = {}
    for row, line in enumerate(reversed(text.split())):
        for column, letter in enumerate(line):
            cell = box(*(CELL * at for at in (column, row, column + 1, row + 1)))
            cells.setdefault(letter, []).append(cell)
    cells.pop(".", None)
    return layer({code: shapely.union_all(cells[code]) for code in sorted(cells)}, key, **columns)


def town(seed, count=80, *, side=3000, east=0, municipality="5300108"):
    """Irregular tracts with IBGE's codes."""
    spots = np.random.default_rng(seed).uniform(0, side, (count, 2)) + np.array([X + east, Y])
    edge = box(east, 0, east + side, side)
    cells = shapely.voronoi_polygons(shapely.multipoints(spots), extend_to=edge, ordered=True)
    shapes = shapely.intersection(shapely.get_parts(cells), edge)
    return layer({f"{municipality}0500{k + 1:04}": shape for k, shape in enumerate(shapes)})


def with_splits(mesh, every=3):
    """The mesh with some tracts halved, and the parent of each tract."""
    shapes, parents = {}, {}
    for k, (code, shape) in enumerate(zip(mesh["code"], mesh.geometry, strict=True)):
        halves = {code: shape}
        if k % every == 0:
            left = shapely.box(0, 0, shape.centroid.x, 1e7)
            halves = {f"{code[:11]}1{code[12:]}": shape & left}
            halves[f"{code[:11]}2{code[12:]}"] = shape - left
        shapes |= halves
        parents |= dict.fromkeys(halves, code)
    return layer(shapes), parents


def moved(mesh, x, y):
    return mesh.set_geometry(mesh.translate(x, y))


def jittered(mesh, metres, seed):
    """Every vertex of every polygon moved on its own, so that neighbours no longer match."""
    random = np.random.default_rng(seed)

    def shake(ring):
        points = shapely.get_coordinates(ring)[:-1]
        return points + random.uniform(-metres, metres, points.shape)

    return mesh.set_geometry([shapely.Polygon(shake(each.exterior)) for each in mesh.geometry])


def without_crs(mesh):
    return mesh.set_crs(None, allow_override=True)


def prepared(*frames, **options):
    """The frames as the meshes of 2000, 2010 and so on. A list is one year's files."""
    files = {
        2000 + 10 * k: [
            each if isinstance(each, MeshFile) else MeshFile(f"mesh{k}{n}", each)
            for n, each in enumerate(year if isinstance(year, list) else [year])
        ]
        for k, year in enumerate(frames)
    }
    return prepare_meshes(files, **options)


def linked(*frames, **options):
    meshes = prepared(*(drawn(each) if isinstance(each, str) else each for each in frames))
    return meshes, link_meshes(meshes, **options)


def regions_on(meshes, frame):
    return None if frame is None else prepare_regions(frame, meshes.reference())


def localities_of(meshes, linkage, *, regions=None, overrides=None, **given):
    layout = lay_out(meshes, linkage, regions=regions_on(meshes, regions), **given)
    return build_localities(meshes, layout, overrides)


def crosswalk_of(meshes, linkage, localities, *, weights=None, **options):
    """With the same `weights` for every year."""
    if weights is not None:
        guide = weights_guide(weights, meshes.reference())[0]
        options["guides"] = dict.fromkeys(meshes.by_year, guide)
    return tract_crosswalk(meshes, linkage, localities, **options)


def groups(linkage):
    """Each comparable area as its sorted codes, year after year."""
    tracts = linkage.tracts.sort_values(["year", "tract"])
    return sorted(tracts.groupby("comparable_area")["tract"].agg("".join))


def said(result, words):
    """The notes that have these words. Every note must read in both languages."""
    assert all(note.text("pt-BR") for note in result.notes)
    return [note for note in result.notes if words in note.text()]
