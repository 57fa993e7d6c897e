"""Fit the defaults of `auto` and its intervals, and write projection/methods/auto/fitted.py.

    python -m scripts.fit_defaults DATA

Totals are fitted by least mean absolute percentage error, structure by least dissimilarity, and
widths by quantile loss at 80%. Each step holds the earlier ones fixed.
"""

import sys
from collections.abc import Callable, Sequence
from dataclasses import asdict, replace
from pathlib import Path

import numpy as np
import pandas as pd
from scipy.optimize import minimize

from projection.counts import Array, Counts, parent_index, pooled
from projection.evaluation.scores import area_errors, classes, structure_error
from projection.inputs.setting import prepare
from projection.methods.auto import fitted
from projection.methods.auto.defaults import Defaults, Spread, Structure, Symptoms, Trend
from projection.methods.auto.evidence import Evidence, corrected_shares
from projection.methods.auto.intervals import cell_width, intervals, log_odds, total_width
from projection.methods.auto.method import NO_EVIDENCE, run
from projection.methods.auto.trend import History
from projection.results import Projection
from scripts.cases import Cases, in_states

START = Defaults(
    Trend(own=0.5, peers=0.2, slowdown=1, neighbours=0.2, older=0.2, fade=0.95),
    Symptoms(births=0.5, births_noise=300, dwellings=0.8),
    Structure(same_age=0.2, cohort=0.7, migration=0.5, assumed_migration=0.25),
    Spread(
        base=0.1,
        size=-0.2,
        rising=2,
        falling=1,
        unrest=0.5,
        one_census=1.5,
        horizon=0.7,
        young=1,
        old=1,
        chance=1,
    ),
)

Loss = Callable[[Defaults], float]


def tuned(defaults: Defaults, part: str, names: str, loss: Loss, *, most: float | None = None):
    """`defaults`, with the named values of one part set to minimize `loss`."""
    group, keys = getattr(defaults, part), names.split()

    def trial(values: Sequence[float]) -> Defaults:
        return replace(defaults, **{part: replace(group, **dict(zip(keys, values, strict=True)))})

    best = minimize(
        lambda values: loss(trial(values)),
        [getattr(group, key) for key in keys],
        method="Nelder-Mead",
        bounds=[(None, most)] * len(keys),
        options={"xatol": 1e-3, "fatol": 1e-6, "maxfev": 2000},
    )
    if not best.success:
        raise RuntimeError(f"The fit of {names} did not converge: {best.message}")
    return trial([float(f"{value:.3g}") for value in best.x])


def total_loss(censuses: Sequence[Counts], evidence: Evidence = NO_EVIDENCE) -> Loss:
    """The mean absolute relative error of the last census, projected from the others."""
    *base, target = censuses
    history = History.of(base, evidence.pairs(target))
    symptoms = evidence.symptoms(base[-1], target.year)
    parent = pooled(target.totals, history.family)

    def loss(trial: Defaults) -> float:
        share = corrected_shares(history, symptoms, target.year, parent, trial)
        return np.abs(share * parent / target.totals - 1).mean()

    return loss


def projected(censuses: Sequence[Counts], defaults: Defaults) -> Counts:
    *base, target = censuses
    return run(prepare(base, [target.by_parent()], [target.year]), NO_EVIDENCE, defaults)[0]


def misses(censuses: Sequence[Counts], defaults: Defaults) -> tuple[Counts, Array]:
    """The projection of the last census, and how far off each cell is on the intervals' scale."""
    guess, target = projected(censuses, defaults), censuses[-1]
    parent = pooled(target.values, parent_index(target))
    return guess, np.abs(log_odds(guess.values, parent) - log_odds(target.values, parent))


def quantile_loss(missed: Array, width: Array) -> float:
    """Least when 80% of the misses are within the width. In logs, so that all areas count alike."""
    over = np.log(missed + 1e-9) - np.log(np.abs(width))
    return np.maximum(0.8 * over, -0.2 * over).mean()


def fit_totals(censuses: Sequence[Counts], start: Defaults) -> Defaults:
    """All that one census or two, and ten years ahead, need."""
    defaults = tuned(start, "trend", "own peers slowdown", total_loss(censuses))
    for case, names in (censuses, "base size rising falling unrest"), (censuses[-2:], "one_census"):
        defaults = tuned(defaults, "spread", names, width_loss(case, defaults))
    return defaults


def width_loss(censuses: Sequence[Counts], defaults: Defaults) -> Loss:
    """How well the widths of totals suit the errors that `defaults` make of the last census."""
    missed, history = misses(censuses, defaults)[1].ravel(), History.of(censuses[:-1])
    decades = (censuses[-1].year - censuses[-2].year) / 10
    return lambda trial: quantile_loss(missed, total_width(history, decades, trial.spread))


def fit_time(censuses: Sequence[Counts], defaults: Defaults) -> Defaults:
    """The three values that need a fourth census. The others move in the fit, and are put back."""
    older = tuned(defaults, "trend", "own peers older", total_loss(censuses)).trend.older
    near, far = censuses[:3], [*censuses[:2], censuses[3]]
    losses = total_loss(near), total_loss(far)
    both = tuned(defaults, "trend", "own peers fade", lambda d: losses[0](d) + losses[1](d))
    errors = [np.quantile(misses(case, both)[1], 0.8) for case in (near, far)]
    years = [case[-1].year - case[-2].year for case in (near, far)]
    horizon = round(float(np.log(errors[1] / errors[0]) / np.log(years[1] / years[0])), 2)
    return replace(
        defaults,
        trend=replace(defaults.trend, older=older, fade=both.trend.fade),
        spread=replace(defaults.spread, horizon=horizon),
    )


def structure_loss(censuses: Sequence[Counts]) -> Loss:
    *base, target = censuses
    setting = prepare(base, [target.by_parent()], [target.year])
    return lambda trial: structure_error(run(setting, NO_EVIDENCE, trial)[0], target).mean()


def fit_structure(cases: Cases, defaults: Defaults) -> Defaults:
    """Only São Paulo has three censuses by age. Its errors are small: widths come from Brazil's."""
    paulista, censuses = cases.sao_paulo[1:], cases.by_age
    defaults = tuned(defaults, "structure", "same_age cohort migration", structure_loss(paulista))
    defaults = tuned(defaults, "structure", "assumed_migration", structure_loss(censuses))
    guess, missed = misses(censuses, defaults)
    decades = (censuses[-1].year - censuses[-2].year) / 10
    total = total_width(History.of(censuses[:-1]), decades, defaults.spread)

    def loss(trial: Defaults) -> float:
        return quantile_loss(missed, cell_width(guess, total, decades, trial.spread))

    return tuned(defaults, "spread", "young old chance", loss)


def fit_evidence(cases: Cases, defaults: Defaults) -> Defaults:
    goias = total_loss(in_states(cases.brazil, ["52"]), Evidence(neighbours=cases.neighbours))
    defaults = tuned(defaults, "trend", "neighbours", goias)
    births = total_loss(in_states(cases.brazil, ["35"]), Evidence(births=cases.births))
    defaults = tuned(defaults, "symptoms", "births births_noise", births)
    people, households = cases.housing
    dwellings = total_loss(people, Evidence(dwellings=households))
    # A census's own households are the best case: other records deserve less than full trust.
    return tuned(defaults, "symptoms", "dwellings", dwellings, most=0.9)


def fit(cases: Cases) -> Defaults:
    defaults = fit_time(cases.unchanged, fit_totals(cases.brazil, START))
    return fit_evidence(cases, fit_structure(cases, defaults))


def held_out(censuses: Sequence[Counts], folds: int | None = None) -> pd.DataFrame:
    """The errors of `auto` in each state, with totals and widths fitted on the other states.

    States are left out one by one, or in so many `folds`.
    """
    states = sorted(set(censuses[0].parents))
    folds = folds or len(states)
    tables = []
    for fold in range(folds):
        left_out = states[fold::folds]
        defaults = fit_totals(in_states(censuses, set(states) - set(left_out)), START)
        tables.append(errors_with(in_states(censuses, left_out), defaults))
    return pd.concat(tables, ignore_index=True)


def errors_with(censuses: Sequence[Counts], defaults: Defaults) -> pd.DataFrame:
    """A backtest's `errors` for totals, with other defaults than the fitted ones."""
    *base, target = censuses
    guess = projected(censuses, defaults)
    lower, upper = intervals(guess, base, defaults=defaults)
    result = Projection([guess], pd.DataFrame(), [], {}, total_lower=[lower], total_upper=[upper])
    table = area_errors(result, target).join(classes(*base[-2:]))
    return table.assign(method="auto", year=target.year)


def module_text(defaults: Defaults) -> str:
    lines = [
        '"""Written by `python -m scripts.fit_defaults DATA`. See docs/accuracy.md."""\n',
        "from projection.skill.defaults import Defaults, Spread, Structure, Symptoms, Trend\n",
        "FITTED = Defaults(",
    ]
    for part, values in asdict(defaults).items():
        lines.append(f"    {part}={part.title()}(")
        lines += [f"        {name}={value}," for name, value in values.items()]
        lines.append("    ),")
    return "\n".join([*lines, ")\n"])


if __name__ == "__main__":
    text = module_text(fit(Cases(Path(sys.argv[1]))))
    Path(fitted.__file__).write_text(text, encoding="utf-8", newline="\n")
    print(text)
