"""A projection against a census: the error of each area, and their summary."""

import numpy as np
import pandas as pd

from projection.counts import BOTH_SEXES, Array, Counts, common_ages, ratio
from projection.results import Projection

SIZES = {"<2k": 0, "2k-5k": 2_000, "5k-20k": 5_000, "20k-100k": 20_000, "100k+": 100_000}
GROWTHS = {"<0%": -np.inf, "0-2%": 0, "2-5%": 0.02, "5%+": 0.05}


def classes(earlier: Counts | None, last: Counts) -> pd.DataFrame:
    """Each area's people at the last census used (`base`), and classes of `size` and `growth`.

    All are known before the target is, so a user can look up their own area's class.
    """
    rate = np.full(len(last.areas), np.nan)
    if earlier is not None:
        before = earlier.select(last.areas).totals
        # Growth from nothing belongs to the fastest class.
        times = ratio(last.totals, before, 1 + np.sign(last.totals) * 1e6)
        rate = times ** (1 / (last.year - earlier.year)) - 1
    size, growth = _cut(last.totals, SIZES), _cut(rate, GROWTHS)
    return pd.DataFrame({"base": last.totals, "size": size, "growth": growth})


def _cut(values: Array, starts: dict) -> pd.Categorical:
    return pd.cut(values, [*starts.values(), np.inf], right=False, labels=list(starts))


def area_errors(result: Projection, observed: Counts) -> pd.DataFrame:
    """`area, parent, observed, projected, lower, upper, error, structure_error`, in percent.

    `result` is of one year, with intervals. An area observed empty has no percentage error.
    """
    assert result.total_lower and result.total_upper
    [projected] = result.counts
    observed = observed.select(projected.areas)
    return pd.DataFrame(
        {
            "area": projected.areas,
            "parent": projected.parents,
            "observed": observed.totals,
            "projected": projected.totals,
            "lower": result.total_lower[0].totals,
            "upper": result.total_upper[0].totals,
            "error": 100 * (ratio(projected.totals, observed.totals, np.nan) - 1),
            "structure_error": structure_error(projected, observed),
        }
    )


def structure_error(projected: Counts, observed: Counts) -> Array:
    """The percentage of each area's people that must change cell to match the census.

    This is the index of dissimilarity, in the sexes and ages that both have. Totals don't count.

    >>> guess, truth = (Counts([[v]], ("a",), 2010, ages=(0, 15)) for v in ([6, 14], [25, 75]))
    >>> structure_error(guess, truth).round(6)
    array([5.])
    """
    pair = [each.regroup(common_ages(projected, observed)) for each in (projected, observed)]
    if BOTH_SEXES in (projected.sexes, observed.sexes):
        pair = [each.both_sexes() for each in pair]
    if pair[0].values[0].size == 1:
        return np.full(len(observed.areas), np.nan)
    ours, theirs = (ratio(each.values, each.totals[:, None, None], np.nan) for each in pair)
    return 50 * np.abs(ours - theirs).sum(axis=(1, 2))


def summarize(errors: pd.DataFrame) -> pd.DataFrame:
    """Scores by method: of all areas, by size and by growth. The best method comes first."""
    scored = errors.dropna(subset="error").assign(all="all")
    ranking = scored["error"].abs().groupby(scored["method"]).mean().sort_values(kind="stable")
    return pd.DataFrame(
        {"method": method, "year": year, "by": by, "group": group, **_scores(rows)}
        for method in ranking.index
        for by in ("all", "size", "growth")
        for (year, group), rows in scored[scored["method"] == method].groupby(
            ["year", by], observed=True
        )
    )


def _scores(rows: pd.DataFrame) -> dict[str, float]:
    missed = rows["error"].abs()
    # Bounds are whole people, and a harmonized census need not be.
    inside = rows["observed"].between(rows["lower"] - 0.5, rows["upper"] + 0.5)
    return {
        "areas": len(rows),
        "mean_error": missed.mean(),
        "median_error": missed.median(),
        "weighted_error": np.average(missed, weights=rows["observed"]),
        "bias": rows["error"].mean(),
        "over_10": 100 * (missed > 10).mean(),
        "coverage": 100 * inside.mean(),
        "structure_error": rows["structure_error"].mean(),
    }
