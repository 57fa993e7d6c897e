"""The commands on a study: `demo`, `init`, `run`, `localities propose` and `fetch`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, BadParameter, Option, Typer

import geocompat
from geocompat.cli.console import LEVELS, finish, say, wish, working
from geocompat.cli.invocation import program
from geocompat.cli.options import OutFolder, Scheduler, Workers, meshes_by_year
from geocompat.cli.usage import Command, Group
from geocompat.errors import InputError
from geocompat.language import join, some, tr

if TYPE_CHECKING:
    from geocompat.write.result import StudyResult

app = Typer()
localities = Typer(help="Build a study's localities.", cls=Group)
app.add_typer(localities, name="localities")

StudyFile = Annotated[Path, Argument(metavar="STUDY.toml", help="The study file.")]
Data = Annotated[
    Path | None,
    Option(metavar="DIR", help="Where relative paths start; by default beside the study."),
]


@app.command(cls=Command)
def demo(out: OutFolder) -> None:
    """Run the bundled study of a synthetic town."""
    with working() as progress:
        result = geocompat.demo(out=out, language=wish.get(), progress=progress)
    _finish_study(result, out)


@app.command(cls=Command)
def init(
    folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")],
    source: Annotated[
        Path | None,
        Option("--from", metavar="FOLDER", help="The meshes and tables that you have downloaded."),
    ] = None,
    area: Annotated[
        list[str] | None,
        Option(help="The city or state to keep of those files, by name or code. May repeat."),
    ] = None,
    mesh: Annotated[
        list[str] | None, Option(metavar="YEAR=FILE", help="The year of one of them. May repeat.")
    ] = None,
) -> None:
    """Write a study file for your own files, or else copy the synthetic town's, to edit."""
    if source is None:
        if area or mesh:
            flag = "--area" if area else "--mesh"
            raise BadParameter(tr("it goes with --from."), param_hint=flag)
        with working():
            study = geocompat.init(folder, language=wish.get())
        say(tr("Edit {study}, then: {command}", study=study, command=_run_command(study)))
        return
    meshes = meshes_by_year(mesh)
    with working() as progress:
        drafted = geocompat.init_from(
            folder, source, areas=area or (), meshes=meshes, language=wish.get(), progress=progress
        )
    files = drafted.files.sort_values("used", kind="stable")
    for (used, _), rows in files.groupby(["used", "taken_for"], sort=False):
        said = join([some(rows["file"], 3), rows["taken_for"].iloc[0]], ": ")
        say(said, "" if used else "dim")
    closing = tr("Next: {command}") if drafted.ready else tr("Edit {study}, then: {command}")
    finish(drafted.notes, closing.filled(study=drafted.study, command=_run_command(drafted.study)))


@app.command(cls=Command)
def run(
    study: StudyFile,
    out: OutFolder,
    data: Data = None,
    workers: Workers = None,
    scheduler: Scheduler = None,
    cache: Annotated[bool, Option(help="Reuse the steps that have not changed.")] = True,
) -> None:
    """Run a study: from meshes and tables to a crosswalk, a projection and a report."""
    language = _follow_language(study)
    with working() as progress:
        result = geocompat.run(
            study,
            out=out,
            data=data,
            workers=workers,
            scheduler=scheduler,
            cache=cache,
            language=language,
            progress=progress,
        )
    _finish_study(result, out)


@localities.command(cls=Command)
def propose(
    study: StudyFile,
    out: Annotated[Path, Option(metavar="F.gpkg", help="The GeoPackage to create.")],
    data: Data = None,
    minimum: Annotated[float | None, Option(min=0, help="The fewest people in a locality.")] = None,
    count: Annotated[int | None, Option(min=1, help="How many localities.")] = None,
) -> None:
    """Write a first draft of localities, to edit in QGIS."""
    language = _follow_language(study)
    with working() as progress:
        draft = geocompat.propose_localities(
            study,
            out=out,
            data=data,
            minimum=minimum,
            count=count,
            language=language,
            progress=progress,
        )
    for note in draft.attrs["notes"]:
        say(LEVELS["warning"].filled(text=note), "yellow")
    done = tr("Done: {n} localities in {out}. Name it as `file` under [localities].")
    say(done.filled(n=len(draft), out=out))


@app.command(cls=Command)
def fetch(
    state: Annotated[
        str,
        Argument(
            metavar="PLACE", help='A city or a state, by name or code: "Uruguaiana (RS)", GO.'
        ),
    ],
    out: Annotated[Path, Option(help="The folder for the study file and its inputs.")],
    area: Annotated[
        list[str] | None, Option(help="A city to keep of that state, or one more. May repeat.")
    ] = None,
    year: Annotated[
        list[int] | None, Option(help="A census: 2000, 2010 or 2022. May repeat. Default: all.")
    ] = None,
    cache: Annotated[
        Path | None, Option(help="Where downloads are kept. Default: the user's cache.")
    ] = None,
    mirror: Annotated[
        str | None, Option(help="A server with IBGE's folders, to use instead of IBGE's.")
    ] = None,
) -> None:
    """Download a city's or a state's meshes and tables from IBGE, with a study file for them."""
    from geocompat.download.catalogue import YEARS

    with working() as progress:
        fetched = geocompat.fetch(
            state,
            out=out,
            areas=area or (),
            years=year or YEARS,
            cache=cache,
            mirror=mirror,
            language=wish.get(),
            progress=progress,
        )
    finish(fetched.notes, tr("Next: {command}", command=_run_command(fetched.study)))


def _follow_language(study: Path) -> str | None:
    """Speak the study's language, even if its file is broken, unless --language was given.

    Gives that option.
    """
    from geocompat.read.files.text import read_text

    option = wish.get()
    with suppress(InputError, OSError):
        key = re.search(r"""(?m)^[ \t"']*language\W+(en|pt)""", read_text(study))
        wish.set(option or (key[1] if key else None))
    return option


def _run_command(study: Path) -> str:
    return f'{program()} run "{study}" --out "{study.parent / "out"}"'


def _finish_study(result: "StudyResult", out: Path) -> None:
    from geocompat.write.content.findings import without_rest

    shown = (note for note in result.notes if note.level == "warning" or note.topic == "overridden")
    files = [file for file in (out / "report.html", out / "study.qgz") if file.exists()] or [out]
    done = tr("Done: {n} localities. Open {files}")
    finish(shown, done.filled(n=len(without_rest(result).names), files=some(files)))
