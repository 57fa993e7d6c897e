"""The words that start geocompat in the user's terminal, for hints that can be pasted there."""

import os
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path

_NAME = "geocompat"
_WINDOWS = sys.platform == "win32"


def program() -> str:
    """`geocompat`, a path to it, or `python -m geocompat` with the interpreter that was typed."""
    started = Path(sys.argv[0])
    if started.parts[-2:] == (_NAME, "__main__.py"):
        return f"{_interpreter()} -m {_NAME}"
    if started.stem != _NAME or _is_on_path(_NAME, started):
        return _NAME
    return _quoted(sys.argv[0])


def _interpreter() -> str:
    typed = sys.orig_argv[0]
    if not _WINDOWS or not Path(typed).is_absolute():
        return _quoted(typed)
    # The launcher, PowerShell and virtual environments put a full path for what was typed.
    if _launcher_starts_this_python():
        return "py"
    return "python" if _is_on_path("python", Path(sys.executable)) else _quoted(sys.executable)


def _launcher_starts_this_python() -> bool:
    ask = f"import sys; sys.exit(sys.executable != {sys.executable!a})"
    with suppress(OSError, subprocess.SubprocessError):
        if launcher := shutil.which("py"):
            answer = subprocess.run([launcher, "-c", ask], capture_output=True, timeout=5)
            return answer.returncode == 0
    return False


def _is_on_path(name: str, file: Path) -> bool:
    """Whether `name` alone starts this file, whose `.exe` Windows may have left out."""
    found = shutil.which(name)
    here = os.path.normcase(file.absolute().parent)
    return found is not None and os.path.normcase(Path(found).absolute().parent) == here


def _quoted(path: str) -> str:
    return f'"{path}"' if " " in path else path
