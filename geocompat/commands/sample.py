"""`demo` and `init`: the bundled synthetic study, to run or to copy."""

import re
import shutil
from pathlib import Path

from geocompat.errors import OutputError
from geocompat.intake.study_text import STUDY
from geocompat.language import choose_language, some, tr, translate
from geocompat.notes import Progress, silent
from geocompat.read.files.text import PathName
from geocompat.study.run import run
from geocompat.write.files.atomic import staged
from geocompat.write.result import StudyResult

COMMENT = re.compile(r"(?<=# )(?!\w+ = |[\[ ]).+")
"""Prose in the study file, each line a message; not an unused option, nor an indented command."""


def demo(
    *, out: PathName | None = None, language: str | None = None, progress: Progress = silent
) -> StudyResult:
    """Run the study of Vila Sintética, a synthetic town, and write it to `out` if given."""
    return run(_sample_folder() / STUDY, out=out, language=language, progress=progress)


def init(folder: PathName, *, language: str | None = None) -> Path:
    """Copy the synthetic town's inputs and commented study file to `folder`. Gives that file.

    Its comments and its `language` key are in `language`, or else the system's.
    """
    sample, folder, chosen = _sample_folder(), Path(folder), choose_language(language)
    names = [STUDY, *(f"inputs/{path.name}" for path in sorted((sample / "inputs").iterdir()))]
    if taken := [name for name in names if (folder / name).exists()]:
        raise OutputError(
            "{folder} already has {files}. Choose another folder.",
            folder=folder,
            files=some(taken, 3),
        )
    text = (sample / STUDY).read_text("utf-8")
    text = COMMENT.sub(lambda comment: translate(tr(comment[0]), chosen), text)
    text = text.replace('# language = "pt-BR"', f'language = "{chosen}"')
    with staged(folder) as scratch:
        (scratch / "inputs").mkdir()
        (scratch / STUDY).write_text(text, "utf-8", newline="\n")
        for name in names[1:]:
            shutil.copyfile(sample / name, scratch / name)
    return folder / STUDY


def _sample_folder() -> Path:
    """Inside the package once installed, and beside it in a checkout."""
    package = Path(__file__).parents[1]
    installed = package / "sample_shapes"
    return installed if installed.is_dir() else package.parent / "sample_shapes"
