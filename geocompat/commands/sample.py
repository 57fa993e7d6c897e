"""`demo` and `init`: the bundled synthetic study, to run or to copy."""

import shutil
from pathlib import Path

from geocompat.errors import OutputError
from geocompat.language import some
from geocompat.notes import Progress, silent
from geocompat.read.files.text import PathName
from geocompat.study.run import run
from geocompat.write.files.atomic import staged
from geocompat.write.result import StudyResult

_STUDY = "study.toml"


def demo(*, out: PathName | None = None, progress: Progress = silent) -> StudyResult:
    """Run the study of Vila Sintética, a synthetic town, and write it to `out` if given."""
    return run(_sample() / _STUDY, out=out, progress=progress)


def init(folder: PathName) -> Path:
    """Copy the synthetic town's inputs and commented study file to `folder`. Gives that file."""
    sample, folder = _sample(), Path(folder)
    names = [_STUDY, *(f"inputs/{path.name}" for path in sorted((sample / "inputs").iterdir()))]
    if taken := [name for name in names if (folder / name).exists()]:
        raise OutputError(f"{folder} already has {some(taken, 3)}. Choose another folder.")
    with staged(folder) as scratch:
        (scratch / "inputs").mkdir()
        for name in names:
            shutil.copyfile(sample / name, scratch / name)
    return folder / _STUDY


def _sample() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "sample_shapes"
    return installed if installed.is_dir() else package.parent / "sample_shapes"
