"""Timing a case in a new process, so that its start-up and peak memory are its own.

A process can inherit its parent's peak, so the parent loads no library: cases import theirs.
"""

import multiprocessing
import sys
import time
from collections.abc import Callable, Iterable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field
from multiprocessing.connection import Connection
from pathlib import Path
from typing import Any, NamedTuple

import psutil

MOST_MEMORY = 0.8 * psutil.virtual_memory().total
"""Bytes at which a case is killed, to spare the machine."""


@dataclass(frozen=True)
class Bench:
    data: Path
    scratch: Path
    repeat: int
    workers: int | None
    tiles: Sequence[int] = ()
    against: Path | None = None


class Time(NamedTuple):
    wall: float
    cpu: float


@dataclass
class Run:
    """What a case took. It calls `step` as each timed step begins, and `step(None)` to pause."""

    steps: dict[str, Time] = field(default_factory=dict)
    peak: int = 0
    value: Any = None
    _open: tuple[str, Time] | None = None

    def step(self, name: str | None) -> None:
        now = Time(time.perf_counter(), time.process_time())
        if self._open:
            last, start = self._open
            wall, cpu = self.steps.get(last, (0, 0))
            self.steps[last] = Time(wall + now.wall - start.wall, cpu + now.cpu - start.cpu)
        self._open = None if name is None else (name, now)

    @property
    def total(self) -> Time:
        return Time(*(sum(each[i] for each in self.steps.values()) for i in (0, 1)))


def measure(case: Callable[..., Any], *arguments: Any) -> Run:
    """Call `case(run, *arguments)` in a new process."""
    context = multiprocessing.get_context("spawn")
    receiver, sender = context.Pipe(duplex=False)
    child = context.Process(target=_child, args=(sender, case, arguments))
    child.start()
    sender.close()
    try:
        watched = psutil.Process(child.pid)
        while not receiver.poll(0.1):
            with suppress(psutil.NoSuchProcess):
                if watched.memory_info().rss > MOST_MEMORY:
                    sys.exit(f"{case.__name__} was stopped at {MOST_MEMORY / 1e9:.0f} GB.")
        return receiver.recv()
    except EOFError:
        sys.exit(f"{case.__name__} failed.")
    finally:
        child.kill()
        child.join()


def _child(sender: Connection, case: Callable[..., Any], arguments: tuple[Any, ...]) -> None:
    run = Run()
    run.value = case(run, *arguments)
    run.step(None)
    run.peak = _peak()
    sender.send(run)


def _peak() -> int:
    if sys.platform == "win32":
        return psutil.Process().memory_info().peak_wset
    import resource

    unit = 1 if sys.platform == "darwin" else 1024
    return resource.getrusage(resource.RUSAGE_SELF).ru_maxrss * unit


def median(runs: Iterable[Run]) -> Run:
    ranked = sorted(runs, key=lambda run: run.total.wall)
    return ranked[len(ranked) // 2]


def table(header: Sequence[str], rows: Iterable[Sequence[str]]) -> str:
    """Markdown, with every column but the first set to the right."""
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def seconds(taken: Time) -> list[str]:
    return [f"{each:.{3 if each < 0.1 else 2 if each < 10 else 1}f}" for each in taken]


def megabytes(run: Run) -> str:
    return f"{run.peak / 1e6:,.0f}"


def ratio(taken: Time, unit: Time) -> str:
    return f"{taken.wall / unit.wall:.1f} ({taken.cpu / unit.cpu:.1f})"
