"""The commands that hand out the QGIS plugin: `qgis install` and `qgis package`."""

from pathlib import Path
from typing import Annotated

from typer import Option, Typer

import geocompat
from geocompat.cli.console import say, working
from geocompat.cli.usage import Command, Group
from geocompat.language import tr

app = Typer()
qgis = Typer(help="Install or package the QGIS plugin.", cls=Group)
app.add_typer(qgis, name="qgis")


@qgis.command(cls=Command)
def install(
    profile: Annotated[
        str | None,
        Option(metavar="NAME|DIR", help="A QGIS user profile. Default: the one that QGIS opens."),
    ] = None,
) -> None:
    """Put the plugin in your QGIS profile, tied to this Python."""
    with working():
        folders = geocompat.install_plugin(profile=profile)
    for folder in folders:
        say(tr("Installed the plugin in {folder}", folder=folder))
    say(tr("Start QGIS. If it was open, restart it and tick geocompat in its plugin manager."))


@qgis.command(cls=Command)
def package(
    out: Annotated[Path, Option(metavar="F.zip", help="The zip file to write.")],
    repository: Annotated[
        str | None, Option(metavar="URL", help="The source's address, for plugins.qgis.org.")
    ] = None,
    email: Annotated[str | None, Option(help="The publisher's, for plugins.qgis.org.")] = None,
) -> None:
    """Write the plugin as a zip that carries geocompat, for QGIS to install."""
    with working():
        geocompat.package_plugin(out, repository=repository or "", email=email or "")
    say(tr("Wrote {out}. Open it with Install from ZIP, in QGIS's plugin manager.", out=out))
    if not (repository and email):
        say(tr("To publish it on plugins.qgis.org, also give --repository and --email."))
