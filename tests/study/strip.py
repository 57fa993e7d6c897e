"""A synthetic study small enough to work out by hand.

         +-------+-------+-------+-------+
2000     |   1   |   2   |   3   |   4   |    100, 200, 300 and 400 people
         +---+---+---:---+-------+-------+
2010     | 1 | 5 |   2   |   3   |   4   |    60, 90, 240, 330 and 480 people
         +---+---+---:---+-------+-------+
locality |     a     |     b     |   c   |    a and b are region W; c is region E
"""

import geopandas as gpd
import pandas as pd
import shapely

import geocompat

TOWN, NEXT_TOWN, STATE = "5208707", "5201405", "52"
SPANS = {
    2000: {1: (0, 2), 2: (2, 4), 3: (4, 6), 4: (6, 8)},
    2010: {1: (0, 1), 5: (1, 2), 2: (2, 4), 3: (4, 6), 4: (6, 8)},
}
PEOPLE = {2000: {1: 100, 2: 200, 3: 300, 4: 400}, 2010: {1: 60, 5: 90, 2: 240, 3: 330, 4: 480}}
STUDY = """format = 1
[[mesh]]
year = 2000
files = "mesh2000.gpkg"
[[mesh]]
year = 2010
files = "mesh2010.gpkg"
[[census]]
year = 2000
files = "census2000.csv"
[[census]]
year = 2010
files = "census2010.csv"
[regions]
file = "regions.gpkg"
[localities]
file = "localities.gpkg"
[control]
files = "control.csv"
[projection]
method = "aibi"
years = 2020
"""


def code(number, town=TOWN):
    return f"{town}0500{number:04}"


class Strip:
    """`towns` puts tracts, by number, in another municipality."""

    def __init__(self, folder, towns=None):
        self.folder, self.study, self.towns = folder, folder / "study.toml", towns or {}
        self.study.write_text(STUDY, "utf-8")
        for year, spans in SPANS.items():
            self.layer(f"mesh{year}", "CD_SETOR", {self.code(n): s for n, s in spans.items()})
            self.census(year)
        self.layer("regions", "region", {"W": (0, 6), "E": (6, 8)}, name=["Oeste", "Leste"])
        self.layer("localities", "locality", {"a": (0, 3), "b": (3, 6), "c": (6, 8)})
        self.control({STATE: 1400})

    def code(self, number):
        return code(number, self.towns.get(number, TOWN))

    def layer(self, file, key, spans, **columns):
        shapes = [
            shapely.box(680_000 + 500 * west, 8_150_000, 680_000 + 500 * east, 8_151_000)
            for west, east in spans.values()
        ]
        frame = gpd.GeoDataFrame({key: list(spans), **columns}, geometry=shapes, crs=31982)
        (self.folder / f"{file}.gpkg").unlink(missing_ok=True)
        frame.to_file(self.folder / f"{file}.gpkg")

    def table(self, file, columns, rows):
        pd.DataFrame(rows, columns=columns.split(",")).to_csv(self.folder / file, index=False)

    def census(self, year, more=None, without=()):
        people = {self.code(n): count for n, count in PEOPLE[year].items() if n not in without}
        rows = [(area, year, count) for area, count in (people | (more or {})).items()]
        self.table(f"census{year}.csv", "area,year,population", rows)

    def control(self, totals):
        self.table("control.csv", "area,year,population", [(a, 2020, n) for a, n in totals.items()])

    def change(self, old, new):
        text = self.study.read_text("utf-8")
        assert old in text
        self.study.write_text(text.replace(old, new), "utf-8")

    def add(self, text):
        self.change("[control]", f"{text}\n[control]")

    def run(self, **options):
        return geocompat.run(self.study, **options)


def people(frame, year, column="population"):
    return frame[frame["year"] == year].groupby("area")[column].sum().round(6).to_dict()


def steps(result, year):
    return result.accounting.query("year == @year").set_index("step")["people"].to_dict()


def warnings(result):
    return " ".join(note.text() for note in result.notes if note.level == "warning")
