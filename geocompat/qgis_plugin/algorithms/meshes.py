"""Algorithms on layers: checking them, linking meshes, and a crosswalk between any two."""

from __future__ import annotations

from qgis import core

from ..language import PluginError, tr
from .base import SOURCES, Algorithm, Job

_SECTION = "layers", tr("Meshes and tables")
_POLYGONS = SOURCES.TypeVectorPolygon
_MESHES = range(1, 7)


class Check(Algorithm):
    title = tr("Check files")
    section = _SECTION
    about = tr(
        "Says in the log what geocompat takes each layer or table for, and lists its defects: "
        "invalid polygons, overlaps, gaps, repeated codes, withheld figures.\n"
        "A table of tracts is also compared with the meshes given with it."
    )

    def declare(self) -> None:
        self.add_layers("FILES", tr("Layers and tables"))
        self.add_number("YEAR", tr("Year of a table that states none"), optional=True)
        self.add_output(tr("Defects"), "CSV (*.csv)")
        self.add_result("DEFECTS", tr("Defects"))

    def work(self, job: Job) -> dict[str, str]:
        job.run("check", *job.files("FILES"), year=job.number("YEAR"), out=job.out)
        job.load("DEFECTS", job.out)
        return job.results


class Link(Algorithm):
    title = tr("Link meshes")
    section = _SECTION
    about = tr(
        "Finds the comparable areas of two or more census meshes: the smallest unions of tracts "
        "that are the same ground in all of them. Each mesh is first aligned and repaired.\n"
        "A year may repeat, as for the urban and rural files of 2000. Columns of codes are found "
        "unless you choose them."
    )

    def declare(self) -> None:
        for n in _MESHES:
            how = {"optional": n > 2, "advanced": n > 3}
            self.add_layer(f"MESH_{n}", tr("Mesh {n}", n=n), _POLYGONS, **how)
            self.add_number(f"YEAR_{n}", tr("Year of mesh {n}", n=n), **how)
            code = tr("Column of codes of mesh {n}", n=n)
            self.add_column(f"CODE_{n}", code, f"MESH_{n}", advanced=True)
        self.add_layer("OFFICIAL", tr("Official correspondence table"), optional=True)
        self.add_output(tr("Folder for the outputs"))
        self.add_result("AREAS", tr("Comparable areas"))
        self.add_result("DOUBTFUL", tr("Doubtful links"))
        self.add_result("TRACTS", tr("Tracts by comparable area"))

    def work(self, job: Job) -> dict[str, str]:
        meshes, codes = [], []
        for n in _MESHES:
            file, year = job.file(f"MESH_{n}"), job.number(f"YEAR_{n}")
            if bool(file) != bool(year):
                raise PluginError("Give mesh {n} and its year, or neither.", n=n)
            meshes.append(file and f"{year}={file}")
            if file and (code := job.text(f"CODE_{n}")):
                codes.append(f"{file}={code}")
        official = job.file("OFFICIAL")
        job.run("link", mesh=meshes, code=codes, official=official, out=job.out, steps=4)
        layers = job.out / "comparable_areas.gpkg"
        job.load("AREAS", layers, "comparable_areas", ("#20007a5a", "#007a5a", 0.4))
        job.load("DOUBTFUL", layers, "doubtful", ("#40b0185c", "#b0185c", 0.5))
        job.load("TRACTS", job.out / "comparable_areas.csv")
        return job.results


class Crosswalk(Algorithm):
    title = tr("Crosswalk between layers")
    section = _SECTION
    about = tr(
        "Gives the share of each source polygon that goes to each target polygon, leaving out "
        "slivers. A cut source is shared by area, or by where people live if you give weights or a "
        "mask.\n"
        "To carry figures over, choose a table with the source's codes (it may be the source "
        "itself) and its columns: counts are added up, and means need a column to weigh them by."
    )

    def declare(self) -> None:
        self.add_layer("SOURCE", tr("Source polygons"), _POLYGONS)
        self.add_column("SOURCE_ID", tr("The source's column of codes"), "SOURCE")
        self.add_layer("TARGET", tr("Target polygons"), _POLYGONS)
        self.add_column("TARGET_ID", tr("The target's column of codes"), "TARGET")
        self.add_layer("WEIGHTS", tr("Weights: addresses, streets or blocks"), optional=True)
        self.add_column("WEIGHT", tr("Column with each feature's weight"), "WEIGHTS")
        raster = core.QgsProcessingParameterRasterLayer("RASTER", tr("Weights as a raster"))
        self.add(raster, optional=True, advanced=True)
        classes = tr("The raster's inhabited classes, as in 24,21=0.1")
        self.add_text("CLASSES", classes, optional=True, advanced=True)
        self.add_layer("MASK", tr("Where people can live"), _POLYGONS, optional=True)
        self.add_layer("WATER", tr("Water"), _POLYGONS, optional=True, advanced=True)
        self.add_layer("CARRY", tr("Table to carry over"), optional=True)
        self.add_column("CARRY_ID", tr("That table's column of codes"), "CARRY", advanced=True)
        self.add_column("SUM", tr("Columns to add up"), "CARRY", many=True)
        self.add_column("MEAN", tr("Columns to average"), "CARRY", many=True)
        self.add_column("MEAN_WEIGHT", tr("Column to weigh the averages by"), "CARRY")
        overlapping = tr("Targets overlap, and each gets its full count")
        self.add_switch("OVERLAPPING", overlapping, advanced=True)
        self.add_output(tr("Folder for the outputs"))
        self.add_result("CROSSWALK", tr("Crosswalk"))
        self.add_result("PIECES", tr("Parts of cut polygons"))
        self.add_result("CARRIED", tr("Figures carried over"))

    def work(self, job: Job) -> dict[str, str]:
        weights, column, by = job.file("WEIGHTS"), job.text("WEIGHT"), job.text("MEAN_WEIGHT")
        if raster := self.parameterAsRasterLayer(job.values, "RASTER", job.context):
            if weights:
                raise PluginError("Give the weights as a layer or as a raster, not both.")
            weights, column = raster.source(), ""
        job.run(
            *("crosswalk", job.file("SOURCE"), job.file("TARGET")),
            source_id=job.text("SOURCE_ID"),
            target_id=job.text("TARGET_ID"),
            weights=f"{weights}:{column}" if weights and column else weights,
            weights_classes=job.text("CLASSES"),
            mask=job.file("MASK"),
            water=job.file("WATER"),
            carry=job.file("CARRY"),
            table_id=job.text("CARRY_ID"),
            overlapping=job.switch("OVERLAPPING"),
            sum=job.items("SUM"),
            mean=[f"{each}:{by}" if by else each for each in job.items("MEAN")],
            out=job.out,
            steps=4,
        )
        job.load("PIECES", job.out / "crosswalk.gpkg", "pieces", ("#500b5c94", "#0b5c94", 0.3))
        job.load("CROSSWALK", job.out / "crosswalk.csv")
        job.load("CARRIED", job.out / "carried.csv")
        return job.results
