"""`qgis install` and `qgis package`: the plugin, in a QGIS profile or as a zip."""

import base64
import hashlib
import io
import json
import os
import re
import sys
import zipfile
from collections.abc import Mapping
from importlib.metadata import distribution
from pathlib import Path

from babel.messages import pofile

import projection
from geocompat.errors import InputError, OutputError
from geocompat.language import some
from geocompat.version import __version__
from geocompat.write.files.atomic import staged, staged_file

_PACKAGE = Path(__file__).parents[1]
_NAME = "geocompat"


def package_plugin(out: str | os.PathLike[str], *, repository: str = "", email: str = "") -> Path:
    """Write the zip that QGIS installs. It carries this geocompat, as a wheel.

    plugins.qgis.org also asks for the publisher's `repository` and `email`.
    """
    if (path := Path(out)).suffix.lower() != ".zip":
        raise InputError("QGIS installs only zip files: give {out} the ending .zip.", out=out)
    files = _plugin_files(repository, email)
    with staged_file(path) as scratch:
        scratch.write_bytes(_zipped({f"{_NAME}/{name}": data for name, data in files.items()}))
    return path


def install_plugin(*, profile: str | os.PathLike[str] | None = None) -> list[Path]:
    """Put the plugin in a QGIS profile, switched on and tied to this Python. Gives its folders.

    `profile` is a name or a folder. Without it, that is the default one of each QGIS installed.
    """
    files = _plugin_files("", "") | {"python.txt": sys.executable.encode()}
    folders = []
    for each in _profiles(profile):
        folder = each / "python" / "plugins" / _NAME
        with staged(folder, remove=list(_files_in(folder))) as scratch:
            for name, data in files.items():
                (scratch / name).parent.mkdir(parents=True, exist_ok=True)
                (scratch / name).write_bytes(data)
        _switch_on(each)
        folders.append(folder)
    return folders


def _plugin_files(repository: str, email: str) -> dict[str, bytes]:
    files = _files_in(_PACKAGE / "qgis_plugin")
    tracker = repository and f"{repository.removesuffix('.git').rstrip('/')}/issues"
    facts = {"version": __version__, "email": email, "repository": repository, "tracker": tracker}
    escaped = {key: value.replace("%", "%%") for key, value in facts.items()}
    return files | {
        "metadata.txt": files["metadata.txt"].decode().format_map(escaped).encode(),
        "LICENSE": _installed("licenses/LICENSE"),
        "pt_BR.json": _portuguese(),
        f"{_NAME}-{__version__}-py3-none-any.whl": _wheel(),
    }


def _files_in(folder: Path, prefix: str = "") -> dict[str, bytes]:
    found = {path.relative_to(folder): path for path in folder.rglob("*") if path.is_file()}
    return {
        prefix + name.as_posix(): found[name].read_bytes()
        for name in sorted(found)
        if not any(part.startswith((".", "__pycache__")) for part in name.parts)
    }


def _installed(name: str) -> bytes:
    return (distribution(_NAME).read_text(name) or "").encode()


def _portuguese() -> bytes:
    """The plugin's part of the catalogue, with the glossary that explains the codes it shows."""
    with (_PACKAGE / "locale" / "pt_BR.po").open("rb") as file:
        entries = list(pofile.read_po(file))
    words = {
        entry.id[0] if entry.pluralizable else entry.id: entry.string
        for entry in entries
        if not entry.context
        and any(re.search("qgis_plugin|glossary", path) for path, _ in entry.locations)
    }
    return json.dumps(words, ensure_ascii=False, indent=0).encode()


def _wheel() -> bytes:
    """This installation packed again, which needs neither its source nor the network."""
    files = _files_in(_PACKAGE, f"{_NAME}/")
    files |= _files_in(Path(projection.__file__).parent, "projection/")
    if not (_PACKAGE / "sample_shapes").is_dir():  # In a checkout it lies beside the package.
        files |= _files_in(_PACKAGE.parent / "sample_shapes", f"{_NAME}/sample_shapes/")
    info = f"{_NAME}-{__version__}.dist-info"
    for name in ("METADATA", "WHEEL", "entry_points.txt", "licenses/LICENSE"):
        files[f"{info}/{name}"] = _installed(name)
    record = [f"{name},sha256={_digest(data)},{len(data)}\n" for name, data in files.items()]
    files[f"{info}/RECORD"] = "".join([*record, f"{info}/RECORD,,\n"]).encode()
    return _zipped(files)


def _digest(data: bytes) -> str:
    return base64.urlsafe_b64encode(hashlib.sha256(data).digest()).decode().rstrip("=")


def _zipped(files: Mapping[str, bytes]) -> bytes:
    buffer = io.BytesIO()
    with zipfile.ZipFile(buffer, "w") as archive:
        for name, data in files.items():
            entry = zipfile.ZipInfo(name)  # Undated: same files, same bytes.
            entry.external_attr = 0o100644 << 16
            archive.writestr(entry, data, zipfile.ZIP_DEFLATED)
    return buffer.getvalue()


def _profiles(wish: str | os.PathLike[str] | None) -> list[Path]:
    if wish is not None and os.fspath(wish) != Path(wish).name:
        return [Path(wish)]
    roots = [root / "profiles" for root in _settings_folders()]
    used = [root for root in roots if root.is_dir()]
    if wish is None:
        return [root / _default_profile(root) for root in used or roots[:1]]
    if named := [root / wish for root in used if (root / wish).is_dir()]:
        return named
    known = sorted(path.name for root in used for path in root.iterdir() if path.is_dir())
    raise OutputError(
        "QGIS has no profile {name!r}. Give --profile one of [{known}], or a profile's folder.",
        name=os.fspath(wish),
        known=some(known),
    )


def _settings_folders() -> list[Path]:
    """Where QGIS 3 and QGIS 4 keep their profiles on this system."""
    if custom := os.environ.get("QGIS_CUSTOM_CONFIG_PATH"):
        return [Path(custom)]
    home = Path.home()
    base = {
        "win32": os.environ.get("APPDATA") or home / "AppData/Roaming",
        "darwin": home / "Library/Application Support",
    }.get(sys.platform, os.environ.get("XDG_DATA_HOME") or home / ".local/share")
    return [Path(base) / "QGIS" / f"QGIS{major}" for major in (3, 4)]


def _default_profile(root: Path) -> str:
    text = _ini(root / "profiles.ini").decode(errors="replace")
    named = re.search(r"(?m)^defaultProfile=(.+?)\r?$", text)
    return named[1] if named and (root / named[1]).is_dir() else "default"


def _ini(path: Path) -> bytes:
    return path.read_bytes() if path.is_file() else b""


def _switch_on(profile: Path) -> None:
    """Change that one line of QGIS's settings: Qt's own escapes would not survive a parser."""
    major = 4 if "QGIS4" in profile.parts else 3
    folder = profile / ("qgis.org" if sys.platform == "darwin" else "QGIS")
    for path in sorted(folder.glob("QGIS[34].ini")) or [folder / f"QGIS{major}.ini"]:
        line, header = _NAME.encode() + b"=true", b"[PythonPlugins]"
        before, _, rest = _ini(path).partition(header)
        section, *after = re.split(rb"(?m)^(?=\[)", rest, maxsplit=1)
        others = re.sub(rb"\r?\n" + _NAME.encode() + rb"=[^\r\n]*", b"", section) or b"\n"
        if before and not before.endswith(b"\n"):
            before += b"\n"
        with staged_file(path) as scratch:
            scratch.write_bytes(b"".join([before, header, b"\n", line, others, *after]))
