"""The commands on a study: `demo`, `init`, `run`, `localities propose` and `fetch`."""

import re
from contextlib import suppress
from pathlib import Path
from typing import TYPE_CHECKING, Annotated

from typer import Argument, Option, Typer

import geocompat
from geocompat.cli.console import LEVELS, finish, say, wish, working
from geocompat.cli.options import OutFolder, Scheduler, Workers
from geocompat.cli.usage import Command, Group
from geocompat.errors import InputError
from geocompat.language import some, tr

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
def init(folder: Annotated[Path, Argument(metavar="DIR", help="A new folder.")]) -> None:
    """Copy the synthetic town's inputs and a commented study file, to edit."""
    with working():
        study = geocompat.init(folder, language=wish.get())
    say(tr("Edit {study}, then: {command}", study=study, command=_run_command(study)))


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
        str, Argument(metavar="STATE", help="A state's initials, name or code, such as GO.")
    ],
    out: Annotated[Path, Option(help="The folder for the study file and its inputs.")],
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
    """Download a state's meshes and tables from IBGE, with a study file for them."""
    from geocompat.download.catalogue import YEARS

    with working() as progress:
        fetched = geocompat.fetch(
            state,
            out=out,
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
    return f'geocompat run "{study}" --out "{study.parent / "out"}"'


def _finish_study(result: "StudyResult", out: Path) -> None:
    shown = (note for note in result.notes if note.level == "warning" or note.topic == "overridden")
    files = [out / "report.html", *([out / "study.qgz"] if result.territory else [])]
    done = tr("Done: {n} localities. Open {files}", n=len(result.names), files=some(files))
    finish(shown, done)
