"""Print the tables of docs/accuracy.md.

python -m scripts.measure_accuracy DATA
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path

import numpy as np
import pandas as pd

from geocompat.read.population import read_population
from projection import (
    CodeplanOptions,
    Counts,
    Dwellings,
    Evidence,
    LocalRecords,
    from_frame,
    project,
)
from projection.counts import pooled
from projection.evaluation.backtest import backtest
from projection.evaluation.scores import area_errors, classes, summarize
from projection.methods.auto.defaults import Defaults
from projection.methods.auto.fitted import MUNICIPALITIES, PARTS
from projection.methods.auto.intervals import bounds
from projection.results import Projection
from scripts import fit_defaults as fit
from scripts.cases import Cases, in_states
from scripts.cities import Cities, Trial

_TOTALS = ["areas", "mean_error", "median_error", "weighted_error", "bias", "over_10", "coverage"]
_RIVALS = ["aibi", "csp-vsg", "codeplan", "constant-share"]
_CANDIDATES = ("own", "own density", "own peers", "own slowdown", "own neighbours")

Tables = Iterator[tuple[str, pd.DataFrame]]


def roraima(data: Path) -> list[Counts]:
    """The 15 municipalities by sex and age in 2000, 2010 and 2022."""
    tracts = (
        ("2000/Pessoa2_RR.XLS", "2000/Pessoa3_RR.XLS"),
        ("2010/Pessoa11_RR.xls", "2010/Pessoa12_RR.xls"),
    )
    censuses = []
    for files in tracts:
        [census] = from_frame(read_population(*(data / "roraima" / f for f in files)).frame)
        towns = census.by_parent()
        censuses.append(replace(towns, parents=("14",) * len(towns.areas)))
    last = read_population(data / "roraima/2022/Agregados_por_municipios_demografia_RR.csv")
    return [*censuses, *from_frame(last.frame)]


def overall(censuses: Sequence[Counts], methods: Sequence[str] | None = None) -> pd.DataFrame:
    return backtest(censuses, methods=methods).scores.query("by == 'all'").set_index("method")


def cell_coverage(censuses: Sequence[Counts]) -> float:
    """The percentage of the last census's sex and age cells that are inside `auto`'s bounds."""
    *base, target = censuses
    result = project("auto", base, [target.by_parent()], [round(target.year)])
    lower, upper = (bound[0].like(target).values for bound in (result.lower, result.upper))
    return 100 * np.mean((lower - 0.5 <= target.values) & (target.values <= upper + 0.5))


def errors_with(trial: Trial, defaults: Defaults) -> pd.DataFrame:
    """A backtest's `errors` for totals, with other defaults than the fitted ones."""
    estimate, (*base, target) = trial.estimate(defaults), trial.censuses
    guess = target.with_values(estimate.people[:, None, None])
    alone = pooled(np.ones(len(target.areas)), trial.totals.history.family) == 1
    lower, upper = bounds(guess, np.where(alone, 0, estimate.width)[:, None, None])
    result = Projection([guess], pd.DataFrame(), [], {}, total_lower=[lower], total_upper=[upper])
    table = area_errors(result, target).join(classes(base[-2] if base[1:] else None, base[-1]))
    return table[table["base"] > 0].assign(method="auto", year=target.year)


def score(*errors: pd.DataFrame) -> pd.Series:
    return summarize(pd.concat(errors).assign(year=0)).iloc[0][_TOTALS].astype(float)


def states_left_out(cases: Cases, folds: int = 9) -> pd.DataFrame:
    """The errors in each fold of states, with totals, widths and births fitted on the others."""
    states, tables = sorted(set(cases.brazil[0].parents)), []
    for fold in range(folds):
        left_out = states[fold::folds]
        others = sorted(set(states) - set(left_out))
        defaults = fit.fit_totals(fit.periods(cases, others), MUNICIPALITIES)
        tables += [errors_with(each, defaults) for each in fit.periods(cases, left_out)]
        if {*left_out} & {*cases.recent[0].parents} & {a[:2] for a in cases.recent_births[0].areas}:
            known = fit.with_births(cases, others)[: 1 if "35" in left_out else 2]
            errors = errors_with(
                fit.with_births(cases, left_out)[0], fit.fit_births(known, defaults)
            )
            tables.append(errors.assign(method="auto with births"))
    return pd.concat(tables, ignore_index=True)


def cities_left_out(cities: Cities) -> dict[str, Defaults]:
    """For each city, the defaults that the others give."""
    return {
        place: fit.fit_parts([t for t in cities.trials if t.place != place], MUNICIPALITIES)
        for place in dict.fromkeys(each.place for each in cities.trials)
    }


def bias_with_some_dwellings(trial: Trial, method: str, rows: np.ndarray) -> float:
    """The mean error in percent of the areas at `rows`, when only they have their households."""
    *base, target = trial.censuses
    dwellings = [
        Dwellings(each.areas[row], int(each.year), each.totals[row])
        for each in trial.households[-2:]
        for row in rows
    ]
    records, control = LocalRecords(dwellings=dwellings), [target.by_parent()]
    options = Evidence(records=records)
    if method == "codeplan":
        options = CodeplanOptions(records=records)
        base = base if base[1:] else [replace(base[0], year=base[0].year - 10), *base]
    [result] = project(method, base, control, [int(target.year)], options=options).counts
    return 100 * np.mean(result.totals[rows] / target.totals[rows] - 1)


def _municipalities(cases: Cases) -> Tables:
    left_out = summarize(states_left_out(cases))
    for censuses in cases.brazil, cases.recent:
        ours = left_out[left_out["year"] == censuses[-1].year].set_index(["method", "by", "group"])
        rivals = backtest(censuses, methods=["auto", *_RIVALS]).scores
        yield f"To {censuses[-1].year}: auto with the state left out", ours[_TOTALS]
        yield (
            "The shipped defaults, and rivals",
            rivals.set_index(["method", "by", "group"])[_TOTALS].xs("all", level="by"),
        )
    states, four = sorted(set(cases.brazil[0].parents)), cases.unchanged
    early, recent = fit.periods(cases, states)
    births, paulista = fit.with_births(cases, states)
    goias = Trial("", "Goiás", in_states(cases.brazil, ["52"]))
    before = fit.fit_births([paulista], fit.fit_totals([early], MUNICIPALITIES))
    rows = {
        "2022, fitted to 2010": errors_with(recent, before),
        "2022 with births, fitted to 2010": errors_with(births, before),
    }
    for name, trial in {
        "2010 from 2000 alone": early.from_one_census(),
        "2022 from 2010 alone": recent.from_one_census(),
        "unchanged, to 2000": Trial("", "", four[:3]),
        "unchanged, 1991 to 2010": Trial("", "", [*four[:2], four[3]]),
        "São Paulo to 2010": paulista.given(births=()),
        "the same with births": paulista,
        "Goiás to 2010": goias,
        "the same with neighbours": goias.given(neighbours=cases.neighbours),
    }.items():
        rows[name] = errors_with(trial, MUNICIPALITIES)
    yield "Other periods and records", pd.DataFrame({k: score(v) for k, v in rows.items()}).T


def _parts(cities: Cities) -> Tables:
    defaults, rows, errors = cities_left_out(cities), {}, []
    for trial in cities.trials:
        plain, own = trial.given(km2={}), defaults[trial.place]
        errors.append(errors_with(plain, own))
        methods = _RIVALS if len(trial.censuses) > 2 else ["constant-share"]
        rivals = backtest(trial.censuses, methods=methods).errors
        rows[trial.title] = {
            **score(errors[-1])[["areas", "mean_error", "coverage"]],
            "with density": score(errors_with(trial, own))["mean_error"],
            "shipped coverage": score(errors_with(plain, PARTS))["coverage"],
            **score(errors_with(plain, MUNICIPALITIES))[["mean_error", "coverage"]].add_prefix(
                "municipal "
            ),
            **rivals["error"].abs().groupby(rivals["method"]).mean(),
        }
    rows["All"] = score(*errors)[["areas", "mean_error", "coverage"]].to_dict()
    yield "Parts of cities, with the city left out", pd.DataFrame(rows).T

    def left_out(names: str, key: str) -> float:
        def loss(trial: Trial) -> fit.Loss:
            others = [t for t in cities.trials if _group(t, key) != _group(trial, key)]
            fitted = fit.fit_parts_trend(others, MUNICIPALITIES, names)
            return lambda _: fit.total_loss(trial)(fitted)

        return 100 * fit.over(cities.trials, loss)(PARTS)

    table = {
        key: {names: left_out(names, key) for names in _CANDIDATES} for key in ("city", "period")
    }
    yield "Mean error of other trends, with a city or a period left out", pd.DataFrame(table)

    bairros, small = cities.uruguaiana
    own = defaults["Uruguaiana"]
    summed = np.bincount(
        bairros.target.index(map(small.regions.get, small.target.areas)), small.estimate(own).people
    )
    direct, by_sums = (
        100 * np.abs(p / bairros.target.totals - 1) for p in (bairros.estimate(own).people, summed)
    )
    gain = pd.Series(direct - by_sums)
    yield (
        "Uruguaiana's bairros: the gain from summing comparable areas",
        gain.agg(["mean", "sem"]).to_frame(),
    )


def _group(trial: Trial, key: str) -> object:
    return trial.place if key == "city" else trial.target.year


def _regions(cases: Cases, cities: Cities) -> Tables:
    states, rows = sorted(set(cases.recent[0].parents)), {}
    trials = [(each, MUNICIPALITIES) for each in fit.periods(cases, states)]
    for trial, defaults in [*trials, *((each, PARTS) for each in cities.trials if each.regions)]:
        missed, width = fit.region_misses(trial, defaults)
        tried = {"fitted": defaults.spread.correlation, "independent": 0, "summed": 1}
        rows[trial.title] = {"regions": len(missed)} | {
            name: 100 * np.mean(missed <= width(r)) for name, r in tried.items()
        }
    yield "Coverage of regions, by the correlation of their areas", pd.DataFrame(rows).T


def _dwellings(cases: Cases, cities: Cities) -> Tables:
    rows, biases, trials = {}, {}, fit.housing(cases, cities)
    for trial in trials:
        rows[trial.title] = {"none": score(errors_with(trial.given(km2={}), PARTS))["mean_error"]}
        for noise in 0, 0.05, 0.1:
            noisy = (fit.with_register(trial, noise, seed) for seed in range(10, 20))
            scores = score(*(errors_with(each, PARTS) for each in noisy))
            rows[trial.title] |= (
                scores[["mean_error", "coverage"]].add_suffix(f" {noise}").to_dict()
            )
        before, after = (each.totals for each in trial.households[-2:])
        inhabited = np.flatnonzero(before * after > 0)
        booming = inhabited[
            np.argsort(after[inhabited] / before[inhabited])[-len(inhabited) // 5 :]
        ]
        biases[trial.title] = {
            f"{method}, {name}": bias_with_some_dwellings(trial, method, chosen)
            for name, chosen in (("booming fifth", booming), ("every third", inhabited[::3]))
            for method in ("auto", "codeplan")
        }
    yield "Households as dwellings, by their synthetic noise", pd.DataFrame(rows).T
    yield "The bias of the areas that alone have dwellings", pd.DataFrame(biases).T
    vacant = cities.salvador.given(dwellings=cities.salvador_dwellings, km2={})
    others = fit.fit_housing(
        [t for t in trials if t.place != "Salvador"], cities_left_out(cities)["Salvador"]
    )
    scores = {
        "shipped": score(errors_with(vacant, PARTS)),
        "left out": score(errors_with(vacant, others)),
    }
    yield (
        f"Salvador with all its dwellings; without it, {others.household_size}",
        pd.DataFrame(scores).T,
    )


def _structure(cases: Cases) -> Tables:
    detailed = {
        "São Paulo to 2000": cases.sao_paulo[:3],
        "São Paulo to 2010": cases.sao_paulo[1:],
        "Brazil to 2010": cases.by_age,
        "Roraima to 2022": roraima(cases.data),
    }
    for name, case in detailed.items():
        title = f"{name} by sex and age; auto covers {cell_coverage(case):.1f}% of cells"
        yield title, overall(case)[["areas", "structure_error", "mean_error", "coverage"]]


def tables(cases: Cases, cities: Cities) -> Tables:
    yield from _parts(cities)
    yield from _dwellings(cases, cities)
    yield from _regions(cases, cities)
    yield from _municipalities(cases)
    yield from _structure(cases)


if __name__ == "__main__":
    data = Path(sys.argv[1])
    for title, table in tables(Cases(data), Cities(data)):
        print(f"{title}\n{table.round(2).to_string()}\n")
