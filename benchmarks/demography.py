"""Raking beside ipfn, and a whole projection, on as many synthetic areas as Brazil has towns."""

from typing import Any

from benchmarks.measure import Bench, Run, measure, median, megabytes, ratio, seconds, table

AREAS, STATES, AGES = 5570, 27, tuple(range(0, 100, 5))
TOLERANCE = 1e-8


def report(bench: Bench) -> str:
    cases = _rake, _ipfn, _duchesne
    rounds = [[measure(case) for case in cases] for _ in range(bench.repeat)]
    ours, peer, whole = (median(each) for each in zip(*rounds, strict=True))
    rows = [
        ["`projection.rake`", *seconds(ours.total), ratio(ours.total, ours.total), megabytes(ours)],
        ["ipfn, on arrays", *seconds(peer.total), ratio(peer.total, ours.total), megabytes(peer)],
        [
            "Duchesne, each year to 2060, raked and whole",
            *seconds(whole.total),
            "",
            megabytes(whole),
        ],
    ]
    header = [f"{AREAS:,} synthetic areas by {2 * len(AGES)} cells", "Seconds", "CPU seconds"]
    return (
        f"{table([*header, 'Times rake (CPU)', 'Peak MB'], rows)}\n\n"
        f"At a tolerance of {TOLERANCE:g}, the worst margin is off by {ours.value:.1g} after "
        f"`rake` and by {peer.value:.1g} after ipfn."
    )


def _censuses() -> tuple[Any, Any]:
    """Two of area x sex x age. Sizes are log-normal; each area has its own slope and growth."""
    import numpy as np

    random = np.random.default_rng(2010)
    sizes = random.lognormal(9.4, 1.15, (AREAS, 1, 1))
    slopes = random.uniform(0.7, 1.3, (AREAS, 1, 1))

    def census(span: float, growth: Any) -> Any:
        shape = np.exp(-slopes * (np.array([AGES, AGES]) / span) ** 2)
        return random.poisson(sizes * growth * shape / shape.sum((1, 2), keepdims=True)) * 1.0

    return census(42, 1), census(47, random.lognormal(0.08, 0.15, sizes.shape))


def _problem() -> tuple[Any, Any, Any]:
    """The first census as a seed, and the second's totals by area and by cell."""
    old, new = (each.reshape(AREAS, -1) for each in _censuses())
    return old, new.sum(axis=1), new.sum(axis=0)


def _miss(found: Any, rows: Any, columns: Any) -> float:
    return float(max(abs(found.sum(1) / rows - 1).max(), abs(found.sum(0) / columns - 1).max()))


def _rake(run: Run) -> float:
    from projection import rake

    seed, rows, columns = _problem()
    run.step("rake")
    found = rake(seed, {0: rows, 1: columns}, tolerance=TOLERANCE)
    run.step(None)
    return _miss(found, rows, columns)


def _ipfn(run: Run) -> float:
    from ipfn.ipfn import ipfn

    seed, rows, columns = _problem()
    run.step("rake")
    fit = ipfn(seed, [rows, columns], [[0], [1]], convergence_rate=TOLERANCE, rate_tolerance=0)
    found = fit.iteration()
    run.step(None)
    return _miss(found, rows, columns)


def _duchesne(run: Run) -> None:
    import numpy as np

    from projection import Counts, project

    areas = tuple(f"{number:04}" for number in range(AREAS))
    parents = tuple(f"state {number % STATES}" for number in range(AREAS))
    censuses = [
        Counts(values, areas, year, ("male", "female"), AGES, parents)
        for year, values in zip((2000, 2010), _censuses(), strict=True)
    ]
    old, new = (census.by_parent() for census in censuses)
    control = [old] + [
        Counts(
            np.rint(new.values * (1.002 + np.array(AGES) / 5000) ** (year - 2010)),
            new.areas,
            year,
            new.sexes,
            AGES,
        )
        for year in range(2010, 2061)
    ]
    run.step("project")
    result = project("duchesne", censuses, control, range(2011, 2061))
    run.step(None)
    for counts, target in zip(result.counts, control[2:], strict=True):
        if (counts.values % 1).any() or (counts.by_parent().values != target.values).any():
            raise AssertionError(f"The projection misses the control in {counts.year}.")
