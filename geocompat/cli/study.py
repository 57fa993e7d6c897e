"""`demo`, `init`, `run` and `localities propose`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

import geocompat
from geocompat.cli.console import say, show_notes, working

if TYPE_CHECKING:
    from geocompat.write.result import StudyResult

app = typer.Typer()
localities = typer.Typer(help="Build a study's localities.", no_args_is_help=True)
app.add_typer(localities, name="localities")

StudyFile = Annotated[Path, typer.Argument(metavar="STUDY.toml", help="The study file.")]
Out = Annotated[Path, typer.Option(metavar="DIR", help="The folder for the outputs.")]
Data = Annotated[
    Path | None,
    typer.Option(metavar="DIR", help="Where relative paths start; by default beside the study."),
]

_DONE = {
    "en": "Done: {n} localities. Open {files}",
    "pt-BR": "Pronto: {n} localidades. Abra {files}",
}


@app.command()
def demo(out: Out) -> None:
    """Run the bundled study of a synthetic town."""
    with working() as progress:
        result = geocompat.demo(out=out, progress=progress)
    _finish(result, out)


@app.command()
def init(folder: Annotated[Path, typer.Argument(metavar="DIR", help="A new folder.")]) -> None:
    """Copy the synthetic town's inputs and a commented study file, to edit."""
    with working():
        study = geocompat.init(folder)
    say(f'Edit {study}, then: geocompat run "{study}" --out "{folder / "out"}"')


@app.command()
def run(
    study: StudyFile,
    out: Out,
    data: Data = None,
    workers: Annotated[
        int | None, typer.Option(min=1, help="Threads; by default one a core.")
    ] = None,
    scheduler: Annotated[
        str | None, typer.Option(metavar="ADDRESS", help="A Dask scheduler for the overlaps.")
    ] = None,
    cache: Annotated[bool, typer.Option(help="Reuse the steps that have not changed.")] = True,
) -> None:
    """Run a study: from meshes and tables to a crosswalk, a projection and a report."""
    with working() as progress:
        result = geocompat.run(
            study,
            out=out,
            data=data,
            workers=workers,
            scheduler=scheduler,
            cache=cache,
            progress=progress,
        )
    _finish(result, out)


@localities.command()
def propose(
    study: StudyFile,
    out: Annotated[Path, typer.Option(metavar="F.gpkg", help="The GeoPackage to create.")],
    data: Data = None,
    minimum: Annotated[
        float | None, typer.Option(min=0, help="The fewest people in a locality.")
    ] = None,
    count: Annotated[int | None, typer.Option(min=1, help="How many localities.")] = None,
) -> None:
    """Write a first draft of localities, to edit in QGIS."""
    with working() as progress:
        draft = geocompat.propose_localities(
            study, out=out, data=data, minimum=minimum, count=count, progress=progress
        )
    for note in draft.attrs["notes"]:
        say(f"warning: {note}", "yellow")
    say(f"Done: {len(draft)} localities in {out}. Name it as `file` under [localities].")


def _finish(result: "StudyResult", out: Path) -> None:
    shown = (note for note in result.notes if note.level == "warning" or note.topic == "overridden")
    show_notes(shown, result.language)
    names = ["report.html", *(["study.qgz"] if result.territory else [])]
    files = ", ".join(str(out / name) for name in names)
    say(_DONE[result.language].format(n=len(result.names), files=files))
