"""The public surface as a set of facts. surface.txt is what a release printed for this script."""

import dataclasses
import inspect
import tempfile
from pathlib import Path

import pandas as pd
import typer

import geocompat
import projection
from geocompat.cli import app


def parameters(name, function):
    for position, each in enumerate(inspect.signature(function).parameters.values()):
        place = position if each.kind == each.POSITIONAL_OR_KEYWORD else each.kind.name.lower()
        yield f"{name}({each.name}) at {place}"
        if each.default is not each.empty:
            yield f"{name}({each.name}) is optional"
        elif each.kind not in (each.VAR_POSITIONAL, each.VAR_KEYWORD):
            yield f"{name}({each.name}) is required"


def members(kind):
    fields = (
        [each.name for each in dataclasses.fields(kind)] if dataclasses.is_dataclass(kind) else []
    )
    ours = [
        each for each in kind.__mro__ if each.__module__.startswith(("geocompat", "projection"))
    ]
    return {name for name in [*fields, *(n for each in ours for n in vars(each))] if name[0] != "_"}


def attributes(name, value):
    """What a result has, down to the columns of its frames."""
    if isinstance(value, pd.DataFrame):
        yield from (f"{name}[{column}]" for column in value.columns)
        yield from (f"{name}.attrs[{key}]" for key in value.attrs)
    elif isinstance(value, dict):
        for key, each in value.items():
            if isinstance(each, pd.DataFrame):
                yield from attributes(f"{name}[{key}]", each)
    elif isinstance(value, list | tuple) and not hasattr(value, "_fields"):
        for each in value[:1]:
            yield from attributes(f"{name}[0]", each)
    elif not isinstance(value, str):
        for member in members(type(value)):
            yield f"{name}.{member}"
            held = getattr(value, member)
            if inspect.ismethod(held):
                yield from parameters(f"{name}.{member}", held)
            elif not isinstance(held, projection.Counts):
                yield from attributes(f"{name}.{member}", held)


def names():
    for package in (geocompat, projection):
        for name in package.__all__:
            value, name = getattr(package, name), f"{package.__name__}.{name}"
            yield name
            if inspect.isclass(value) and issubclass(value, Exception):
                yield from (f"{name} is a {base.__name__}" for base in value.__mro__)
            elif callable(value):
                yield from parameters(name, value)
            for member in members(value) if inspect.isclass(value) else ():
                yield f"{name}.{member}"
                if inspect.isfunction(method := getattr(value, member, None)):
                    yield from parameters(f"{name}.{member}", method)
    yield from (f"projection.METHODS has {method}" for method in projection.METHODS)


def commands(name, command):
    yield name
    positional = [each for each in command.params if each.param_type_name == "argument"]
    for each in command.params:
        flags = [*each.opts, *each.secondary_opts]
        for flag in [f"argument {positional.index(each)}"] if each in positional else flags:
            yield f"{name} {flag} is {'required' if each.required else 'optional'}"
            yield f"{name} {flag}"
            if each.multiple or each.nargs == -1:
                yield f"{name} {flag} repeats"
    for word, each in getattr(command, "commands", {}).items():
        yield from commands(f"{name} {word}", each)


def results(folder):
    study = geocompat.init(folder)
    inputs, base, control = folder / "inputs", folder / "base.csv", folder / "control.csv"
    rows = [
        (a, y, n + k * (y - 1990))
        for a, n, k in (("a", 900, 9), ("b", 500, 1), ("c", 700, -4))
        for y in (1990, 2000, 2010)
    ]
    pd.DataFrame(rows, columns=["area", "year", "population"]).to_csv(base, index=False)
    control.write_text("area,year,population\nx,2000,2160\nx,2010,2220\nx,2011,2230\nx,2020,2300\n")
    margin = folder / "margin.csv"
    margin.write_text("year,population\n1990,2000\n2000,2100\n2010,2200\n")
    meshes = {year: inputs / f"mesh_{year}.zip" for year in (2010, 2016)}
    table = folder / "table.csv"
    geocompat.read_table(inputs / "Pessoa11_2010.csv", year=2010, out=table)
    counts = projection.from_frame(pd.read_csv(base))
    found = {
        "run": geocompat.run(study),
        "propose_localities": geocompat.propose_localities(
            study, out=folder / "draft.gpkg", minimum=5000
        ),
        "link": geocompat.link(meshes),
        "crosswalk": geocompat.crosswalk(
            meshes[2010], inputs / "regions.zip", target_id="region", counts=table
        ),
        "read_mesh": (mesh := geocompat.read_mesh(meshes[2010]).to_crs(31983)),
        "overlaps": geocompat.overlaps(mesh, mesh),
        "read_table": geocompat.read_table(base),
        "check": geocompat.check(base),
        "project": geocompat.project("aibi", base=base, control=control, years=[2020]),
        "rake": geocompat.rake(base, margins=[margin]),
        "backtest": geocompat.backtest(base),
        "projection.project": projection.project(
            "duchesne", counts, projection.from_frame(pd.read_csv(control)), years=[2015]
        ),
    }
    for name, result in found.items():
        yield from attributes(f"{name}()", result)


def surface(folder):
    return {*names(), *commands("geocompat", typer.main.get_command(app)), *results(folder)}


if __name__ == "__main__":
    with tempfile.TemporaryDirectory() as scratch:
        print("\n".join(sorted(surface(Path(scratch)))))
