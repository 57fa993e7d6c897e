"""Fit the defaults of `auto` and its intervals, and write projection/methods/auto/fitted.py.

    python -m scripts.fit_defaults DATA

Totals are fitted by least mean absolute percentage error, structure by least dissimilarity, and
widths by quantile loss at 80%. Each step holds the earlier ones fixed.
"""

import sys
from collections import Counter
from collections.abc import Callable, Sequence
from dataclasses import asdict, fields, replace
from pathlib import Path

import numpy as np
from scipy.optimize import minimize

from projection.counts import Array, Counts, parent_index, pooled
from projection.derived.group_ranges import group_width
from projection.evaluation.scores import structure_error
from projection.inputs.setting import prepare
from projection.methods.auto import fitted
from projection.methods.auto.defaults import (
    Defaults,
    HouseholdSize,
    Spread,
    Structure,
    Symptoms,
    Trend,
)
from projection.methods.auto.intervals import cell_width, log_odds
from projection.methods.auto.method import NO_EVIDENCE, run
from projection.methods.auto.trend import faded_decades
from scripts.cases import Cases, in_states
from scripts.cities import Cities, Trial

START = Defaults(
    Trend(own=0.5, peers=0.3, slowdown=2, neighbours=0.2, density=0, older=0.25, fade=0.96),
    Symptoms(births=0.1, births_chance=1, births_level=0.3, dwellings=0.07, dwellings_chance=0.5),
    HouseholdSize(drift=0, growth=0),
    Structure(same_age=0.2, cohort=0.7, migration=0.5, assumed_migration=0.25),
    Spread(
        base=0.1,
        size=-0.2,
        rising=2,
        falling=1,
        parent_size=0,
        parent_growth=0,
        unrest=1,
        one_census=1.5,
        correlation=0.2,
        horizon=0.7,
        young=1,
        old=1,
        chance=1,
    ),
)
REGISTER_NOISE = 0.05
"""A census's own households are the best case. Synthetic noise makes a register of them."""
PARTS_BIRTHS = 1.5
"""No births by part of a city are at hand: they are assumed to err so many times as much."""

Loss = Callable[[Defaults], float]


def changed(defaults: Defaults, part: str, **values: float) -> Defaults:
    return replace(defaults, **{part: replace(getattr(defaults, part), **values)})


def tuned(defaults: Defaults, part: str, names: str, loss: Loss) -> Defaults:
    """`defaults`, with the named values of one part set to minimize `loss`. `a=b` ties two."""
    keys = [name.split("=") for name in names.split()]

    def trial(values: Sequence[float]) -> Defaults:
        pairs = zip(keys, values, strict=True)
        return changed(defaults, part, **{key: value for tied, value in pairs for key in tied})

    best = minimize(
        lambda values: loss(trial(values)),
        [getattr(getattr(defaults, part), tied[0]) for tied in keys],
        method="Nelder-Mead",
        options={"xatol": 2e-3, "fatol": 1e-6, "maxfev": 4000},
    )
    if not best.success:
        raise RuntimeError(f"The fit of {names} did not converge: {best.message}")
    return trial([float(f"{value:.3g}") for value in best.x])


def over(trials: Sequence[Trial], loss: Callable[[Trial], Loss]) -> Loss:
    """The mean of a loss, in which each place counts alike, however many trials it has."""
    losses, times = [loss(each) for each in trials], Counter(each.place for each in trials)
    weights = [1 / times[each.place] for each in trials]
    return lambda defaults: np.average([each(defaults) for each in losses], weights=weights)


def total_loss(trial: Trial) -> Loss:
    """The mean absolute relative error of the areas that had people, and still have."""
    observed = trial.target.totals
    scored = (observed > 0) & (trial.censuses[-2].totals > 0)
    return lambda d: np.abs(trial.estimate(d).people[scored] / observed[scored] - 1).mean()


def misses(people: Array, target: Counts) -> Array:
    """How far off each figure is, on the intervals' scale."""
    parent = pooled(target.values, parent_index(target)).reshape(people.shape)
    return np.abs(log_odds(people, parent) - log_odds(target.values.reshape(people.shape), parent))


def quantile_loss(missed: Array, width: Array) -> float:
    """Least when 80% of the misses are within the width. In logs, so that all areas count alike."""
    beyond = np.log(missed + 1e-9) - np.log(np.abs(width))
    return np.maximum(0.8 * beyond, -0.2 * beyond).mean()


def width_loss(trial: Trial, defaults: Defaults) -> Loss:
    """How well the widths of the trend suit the errors that `defaults` make."""
    history, target = trial.totals.history, trial.target
    missed = misses(trial.estimate(defaults).people, target)
    growth = np.log(pooled(target.totals, history.family) / pooled(history.people, history.family))
    years, scored = target.year - history.year, history.people > 0
    return lambda d: quantile_loss(missed[scored], history.width(years, growth, d.spread)[scored])


def record_loss(trial: Trial) -> Loss:
    """A record's error sets both its weight and the range, so both count, each in logs."""
    totals = total_loss(trial)

    def loss(defaults: Defaults) -> float:
        estimate = trial.estimate(defaults)
        missed = misses(estimate.people, trial.target)
        return np.log(totals(defaults)) + quantile_loss(missed, estimate.width)

    return loss


def region_misses(trial: Trial, defaults: Defaults) -> tuple[Array, Callable[[float], Array]]:
    """How far off the regions of several areas are, and their widths under a correlation."""
    estimate, target = trial.estimate(defaults), trial.target
    family, regions = parent_index(target), np.array([trial.regions[a] for a in target.areas])
    missed, members = [], []
    for region in sorted(name for name, size in Counter(regions).items() if size > 1):
        siblings = family == family[regions == region][0]
        inside, people = (regions == region)[siblings], estimate.people[siblings]
        if not inside.all():
            ours, theirs = people[inside].sum(), target.totals[siblings][inside].sum()
            missed.append(abs(log_odds(ours, people.sum()) - log_odds(theirs, people.sum())))
            members.append((people, estimate.width[siblings], inside[None], 0 * family[siblings]))
    return np.array(missed), lambda r: np.concatenate([group_width(*m, r)[2] for m in members])


def fit_correlation(trials: Sequence[Trial], defaults: Defaults) -> Defaults:
    found, grid = [region_misses(each, defaults) for each in trials], np.arange(21) / 20
    losses = [sum(quantile_loss(missed, width(r)) for missed, width in found) for r in grid]
    return changed(defaults, "spread", correlation=float(grid[np.argmin(losses)]))


def periods(cases: Cases, states: Sequence[str]) -> list[Trial]:
    """These states' municipalities to 2010, and to 2022 where it is at hand."""
    return [
        Trial(str(each[-1].year), "Municipalities", in_states(each, states), regions=cases.regions)
        for each in (cases.brazil, cases.recent)
        if {*states} & {*each[0].parents}
    ]


def fit_totals(trials: Sequence[Trial], start: Defaults) -> Defaults:
    """For municipalities: all that one census or two, and a decade ahead, need."""
    defaults = tuned(start, "trend", "own peers slowdown", over(trials, total_loss))
    alone = [each.from_one_census() for each in trials]
    for cases, names in (trials, "base size rising falling unrest"), (alone, "one_census"):
        loss = over(cases, lambda each, fixed=defaults: width_loss(each, fixed))
        defaults = tuned(defaults, "spread", names, loss)
    return defaults


def fit_time(cases: Cases, defaults: Defaults) -> Defaults:
    """The three values that need a fourth census. The others move in the fit, and are put back."""
    four = cases.unchanged
    long = [Trial("2010", "", four), Trial("2022", "", cases.recent)]
    older = tuned(defaults, "trend", "own peers older", over(long, total_loss)).trend.older
    pair = [Trial("near", "", four[:3]), Trial("far", "", [*four[:2], four[3]])]
    both = tuned(defaults, "trend", "own peers fade", over(pair, total_loss))
    near, far = (np.quantile(misses(t.estimate(both).people, t.target), 0.8) for t in pair)
    years = [each.target.year - four[1].year for each in pair]
    horizon = round(float(np.log(far / near) / np.log(years[1] / years[0])), 2)
    defaults = changed(defaults, "trend", older=older, fade=both.trend.fade)
    return changed(defaults, "spread", horizon=horizon)


def fit_structure(cases: Cases, defaults: Defaults) -> Defaults:
    """Only São Paulo has three censuses by age. Its errors are small: widths come from Brazil's."""
    steps = {"same_age cohort migration": cases.sao_paulo[1:], "assumed_migration": cases.by_age}
    for names, (*base, target) in steps.items():
        setting = prepare(base, [target.by_parent()], [target.year])

        def loss(trial: Defaults, setting=setting, target=target) -> float:
            return structure_error(run(setting, NO_EVIDENCE, trial).counts[0], target).mean()

        defaults = tuned(defaults, "structure", names, loss)
    [guess] = run(setting, NO_EVIDENCE, defaults).counts
    missed, decades = misses(guess.values, target), (target.year - base[-1].year) / 10
    total = Trial("", "", cases.by_age).estimate(defaults).width

    def cells(trial: Defaults) -> float:
        return quantile_loss(missed, cell_width(guess, total, decades, trial.spread))

    return tuned(defaults, "spread", "young old chance", cells)


def with_births(cases: Cases, states: Sequence[str]) -> list[Trial]:
    """São Paulo's municipalities to 2010, and these states' to 2022."""
    recent = Trial("2022", "Municipalities", in_states(cases.recent, states))
    early = Trial("2010", "São Paulo's municipalities", in_states(cases.brazil, ["35"]))
    return [recent.given(births=cases.recent_births), early.given(births=cases.births)]


def fit_births(trials: Sequence[Trial], defaults: Defaults) -> Defaults:
    return tuned(
        defaults, "symptoms", "births births_chance births_level", over(trials, total_loss)
    )


def fit_municipalities(cases: Cases) -> Defaults:
    states = sorted({*cases.brazil[0].parents})
    defaults = fit_structure(cases, fit_totals(periods(cases, states), fit_time(cases, START)))
    goias = Trial("", "", in_states(cases.brazil, ["52"])).given(neighbours=cases.neighbours)
    defaults = tuned(defaults, "trend", "neighbours", total_loss(goias))
    defaults = fit_correlation(periods(cases, sorted({*cases.recent[0].parents})), defaults)
    return fit_births(with_births(cases, states), defaults)


def fit_parts_trend(
    trials: Sequence[Trial], start: Defaults, names: str = "own density"
) -> Defaults:
    """Peers, the parent's turn and neighbours do not win in a city that is left out."""
    start = changed(start, "trend", peers=0, slowdown=0, neighbours=0, density=0)
    start = changed(start, "trend", **dict.fromkeys(names.split(), 0.2))
    return tuned(start, "trend", names, over(trials, total_loss))


def fit_parts(trials: Sequence[Trial], municipal: Defaults) -> Defaults:
    """The trend and widths for parts of a city. What the panels cannot tell is municipal."""
    defaults = fit_parts_trend(trials, municipal)
    defaults = changed(defaults, "spread", size=-0.4, parent_size=0.3, parent_growth=4, unrest=0)
    # Most tables give no extent, so the widths are those of the errors made without density.
    cases = [each.given(km2={}) for each in trials]
    cases += [each.from_one_census() for each in cases if len(each.censuses) > 2]
    loss = over(cases, lambda each: width_loss(each, defaults))
    names = "base size rising=falling parent_size parent_growth one_census"
    defaults = tuned(defaults, "spread", names, loss)
    defaults = fit_correlation([each for each in trials if each.regions], defaults)
    births = round(PARTS_BIRTHS * municipal.symptoms.births, 3)
    return changed(defaults, "symptoms", births=births, births_level=0)


def housing(cases: Cases, cities: Cities) -> list[Trial]:
    """The trials whose censuses have households."""
    trials = [each for each in cities.trials if each.households]
    for state, place, name in ("53", "DF", "DF's subdistricts"), ("14", "RR", "Roraima"):
        people, homes = (in_states(each, [state]) for each in cases.housing)
        trials.append(Trial(place, name, people, households=homes))
    return trials


def with_register(trial: Trial, noise: float, seed: int = 0) -> Trial:
    """With its last two censuses' households as dwellings, the later ones off by `noise`."""
    before, after = trial.households[-2:]
    factors = np.random.default_rng(seed).lognormal(0, noise, after.values.shape)
    return trial.given(km2={}, dwellings=[before, after.with_values(after.values * factors)])


def fit_housing(trials: Sequence[Trial], defaults: Defaults) -> Defaults:
    """The drift in household size by least squares, with one point for each place."""
    rows = []
    for trial in {each.place: each for each in trials}.values():
        (first, last), homes = trial.censuses[-2:], trial.households[-2:]
        growth, more = (np.log(b.totals.sum() / a.totals.sum()) for a, b in ((first, last), homes))
        decades = faded_decades(last.year - first.year, defaults.trend.fade)
        rows.append([decades, growth, growth - more])
    table = np.array(rows)
    drift, slope = np.linalg.lstsq(table[:, :2], table[:, 2])[0].round(3).tolist()
    defaults = replace(defaults, household_size=HouseholdSize(drift, slope))
    noisy = [with_register(each, REGISTER_NOISE, seed) for each in trials for seed in range(3)]
    return tuned(defaults, "symptoms", "dwellings dwellings_chance", over(noisy, record_loss))


def fit(cases: Cases, cities: Cities) -> dict[str, Defaults]:
    municipal = fit_municipalities(cases)
    parts = fit_housing(housing(cases, cities), fit_parts(cities.trials, municipal))
    homes = {key: getattr(parts.symptoms, key) for key in ("dwellings", "dwellings_chance")}
    municipal = replace(
        changed(municipal, "symptoms", **homes), household_size=parts.household_size
    )
    return {"MUNICIPALITIES": municipal, "PARTS": parts}


def module_text(sets: dict[str, Defaults]) -> str:
    """The second set is written as its differences from the first."""
    (first, whole), (second, other) = sets.items()
    kinds = {each.name: each.type.__name__ for each in fields(Defaults)}
    lines = [
        '"""Written by `python -m scripts.fit_defaults DATA`. See docs/accuracy.md."""\n',
        "from dataclasses import replace\n",
        "from projection.methods.auto.defaults import (",
        *(f"    {name}," for name in sorted(["Defaults", *kinds.values()])),
        f")\n\n{first} = Defaults(",
    ]
    for part, values in asdict(whole).items():
        lines += [
            f"    {part}={kinds[part]}(",
            *(f"        {k}={v}," for k, v in values.items()),
            "    ),",
        ]
    lines += [f")\n\n{second} = replace(", f"    {first},"]
    for part, values in asdict(other).items():
        if own := [f"        {k}={v}," for k, v in values.items() if v != asdict(whole)[part][k]]:
            lines += [f"    {part}=replace(", f"        {first}.{part},", *own, "    ),"]
    return "\n".join([*lines, ")\n"])


if __name__ == "__main__":
    data = Path(sys.argv[1])
    text = module_text(fit(Cases(data), Cities(data)))
    Path(fitted.__file__).write_text(text, encoding="utf-8", newline="\n")
    print(text)
