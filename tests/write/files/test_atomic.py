import errno
import itertools
import os
import sqlite3
import subprocess
import sys
from contextlib import closing
from pathlib import Path

import pytest

from geocompat.errors import OutputError
from geocompat.write.files import atomic
from geocompat.write.files.atomic import recover, staged, staged_file

OLD = {"a.csv": "old", "gone.csv": "old", "manifest.json": "old", "mine.txt": "mine"}
NEW = {"a.csv": "new", "gis/b.shp": "new", "manifest.json": "new", "mine.txt": "mine"}


def fill(folder, files):
    for name, text in files.items():
        (folder / name).parent.mkdir(parents=True, exist_ok=True)
        (folder / name).write_text(text)
    return folder


def contents(folder):
    files = (path for path in folder.rglob("*") if path.is_file())
    return {path.relative_to(folder).as_posix(): path.read_text("latin-1") for path in files}


def replace_outputs(out, **options):
    with staged(out, remove=["gone.csv"], **options) as folder:
        fill(folder, {name: text for name, text in NEW.items() if text == "new"})


def at_rename(number, act, times=1):
    """`os.replace`, but for one of its calls, or for several in a row."""
    real, calls = os.replace, itertools.count()
    return lambda *paths: act() if 0 <= next(calls) - number < times else real(*paths)


def test_outputs_are_replaced_and_other_files_left(tmp_path):
    replace_outputs(fill(tmp_path, OLD))
    assert contents(tmp_path) == NEW


def test_a_failure_leaves_not_even_a_folder(tmp_path):
    with (
        pytest.raises(OutputError, match="the disk is full"),
        staged(tmp_path / "a" / "b") as folder,
    ):
        fill(folder, NEW)
        raise OSError(errno.ENOSPC, "No space left on device")
    assert list(tmp_path.iterdir()) == []


@pytest.mark.parametrize("rename", range(6))
@pytest.mark.parametrize(
    ("failure", "raised"),
    [(PermissionError(13, "In use"), OutputError), (KeyboardInterrupt(), KeyboardInterrupt)],
    ids=["open in Windows", "Ctrl+C"],
)
def test_a_failure_at_any_rename_undoes_the_others(tmp_path, monkeypatch, rename, failure, raised):
    def fail():
        raise failure

    monkeypatch.setattr(atomic, "_WAITS", (0, 0))
    monkeypatch.setattr(os, "replace", at_rename(rename, fail, 3 if raised is OutputError else 1))
    with pytest.raises(raised):
        replace_outputs(fill(tmp_path, OLD))
    assert contents(tmp_path) == OLD


@pytest.mark.parametrize("call", ["replace", "rename", "fsync", "unlink", "rmdir"])
def test_a_moments_lock_is_waited_out(tmp_path, monkeypatch, call):
    real, calls = getattr(os, call), itertools.count()

    def locked_at_first(*args, **options):
        if next(calls) in (0, 1, 3):
            raise PermissionError(13, "In use")
        return real(*args, **options)

    monkeypatch.setattr(os, call, locked_at_first)
    replace_outputs(fill(tmp_path, OLD))
    assert contents(tmp_path) == NEW
    assert not list(tmp_path.glob(".geocompat-*"))


KILLED = """
import os, sys
from pathlib import Path
from geocompat.write.files.atomic import staged

left, real = int(sys.argv[2]), os.replace
def replace(*paths):
    global left
    if (left := left - 1) < 0:
        os._exit(9)
    real(*paths)
os.replace = replace
with staged(Path(sys.argv[1]), remove=["gone.csv"]) as folder:
    for name in ("a.csv", "b.csv", "manifest.json"):
        (folder / name).write_text("new")
"""


@pytest.mark.parametrize("renames", range(6))
def test_a_kill_never_mixes_two_runs_and_is_undone(tmp_path, renames):
    fill(tmp_path, OLD)
    assert subprocess.run([sys.executable, "-c", KILLED, tmp_path, str(renames)]).returncode == 9
    visible = {name: text for name, text in contents(tmp_path).items() if name[0] != "."}
    assert not {"old", "new"} <= set(visible.values())
    assert visible == OLD or "manifest.json" not in visible
    recover(tmp_path)
    assert contents(tmp_path) == OLD


def test_a_run_leaves_the_scratch_folder_of_a_living_one(tmp_path):
    with staged_file(tmp_path / "a.csv") as first:
        first.write_text("a")
        with staged_file(tmp_path / "b.csv") as second:
            second.write_text("b")
    assert contents(tmp_path) == {"a.csv": "a", "b.csv": "b"}


def test_an_input_is_never_replaced_or_removed(tmp_path, monkeypatch):
    monkeypatch.chdir(fill(tmp_path, OLD))
    with pytest.raises(OutputError, match=r"a\.csv is an input"):
        replace_outputs(tmp_path, inputs=[Path("a.csv")])
    assert contents(tmp_path) == OLD
    replace_outputs(tmp_path, inputs=[Path("gone.csv")])
    assert contents(tmp_path) == NEW | {"gone.csv": "old"}


def test_a_file_for_a_folder_and_a_folder_for_a_file_are_refused(tmp_path):
    with pytest.raises(OutputError, match="Could not write"):
        replace_outputs(fill(tmp_path, OLD) / "mine.txt")
    with pytest.raises(OutputError, match="is a folder"), staged_file(tmp_path):
        pass
    assert contents(tmp_path) == OLD


def test_a_geopackage_open_for_editing_is_refused_until_closed(tmp_path):
    path = tmp_path / "study.gpkg"
    with closing(sqlite3.connect(path)) as qgis:
        qgis.executescript("PRAGMA journal_mode = WAL; CREATE TABLE layer (x)")
        with pytest.raises(OutputError, match="Close it in QGIS"), staged_file(path) as scratch:
            scratch.write_text("new")
        assert qgis.execute("SELECT count(*) FROM layer").fetchone() == (0,)
    with staged_file(path) as scratch:
        scratch.write_text("new")
    assert contents(tmp_path) == {"study.gpkg": "new"}


def test_the_journal_of_a_crashed_qgis_does_not_meet_the_new_file(tmp_path):
    fill(tmp_path, {"study.gpkg": "old", "study.gpkg-wal": "old", "study.gpkg-shm": "old"})
    with staged_file(tmp_path / "study.gpkg") as scratch:
        scratch.write_text("new")
    assert contents(tmp_path) == {"study.gpkg": "new"}
