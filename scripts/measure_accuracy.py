"""Print the tables of docs/accuracy.md.

    python -m scripts.measure_accuracy DATA

Roraima's census of 2022 is read here, and only here: nothing is fitted to it.
"""

import sys
from collections.abc import Iterator, Sequence
from dataclasses import replace
from pathlib import Path
from unittest.mock import patch

import numpy as np
import pandas as pd

from geocompat.read.population import read_population
from projection.counts import Counts
from projection.evaluation.backtest import backtest
from projection.evaluation.scores import summarize
from projection.methods.auto import intervals, trend
from projection.methods.auto.evidence import Evidence
from projection.methods.auto.fitted import FITTED
from projection.run import project
from projection.tidy import from_frame
from scripts.cases import Cases, in_states
from scripts.fit_defaults import held_out, total_loss
from scripts.metropolises import in_metropolises

_TOTALS = ["mean_error", "median_error", "weighted_error", "bias", "over_10", "coverage"]
_CONSTANTS = (
    (trend, "CEILING"),
    (trend, "_PRIOR_PEERS"),
    (trend, "_SHARPEST_TURN"),
    (intervals, "_USUAL_UNREST"),
)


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


def _named(*cases: Sequence[Counts]) -> dict[str, Sequence[Counts]]:
    return {
        ", ".join(f"{c.year}" for c in case[:-1]) + f" to {case[-1].year}": case for case in cases
    }


def _evidence(cases: Cases) -> pd.DataFrame:
    people, households = cases.housing
    sao_paulo, older = in_states(cases.brazil, ["35"]), in_states(cases.unchanged[:3], ["52"])
    kept = [pair for pair in cases.neighbours if set(pair) <= set(older[0].areas)]
    trials = {
        "births to 2010, São Paulo": (sao_paulo, Evidence(births=cases.births)),
        "births to 2005, São Paulo": (sao_paulo, Evidence(births=cases.births[:6])),
        "neighbours, Goiás": (
            in_states(cases.brazil, ["52"]),
            Evidence(neighbours=cases.neighbours),
        ),
        "neighbours, Goiás, to 2000": (older, Evidence(neighbours=kept)),
        "households, DF and Roraima": (people, Evidence(dwellings=households)),
    }
    rows = {
        name: [
            len(case[0].areas),
            *(100 * total_loss(case, e)(FITTED) for e in (Evidence(), evidence)),
        ]
        for name, (case, evidence) in trials.items()
    }
    return pd.DataFrame.from_dict(rows, orient="index", columns=["areas", "without", "with"])


def _constants(cases: Cases) -> pd.DataFrame:
    """The scores on states left out, with each constant of the formulas halved and doubled."""
    rows = {}
    for module, name in _CONSTANTS:
        for factor in (0.5, 2):
            with patch.object(module, name, factor * getattr(module, name)):
                rows[name, factor] = summarize(held_out(cases.brazil)).iloc[0][_TOTALS]
    return pd.DataFrame(rows).T.astype(float)


def tables(cases: Cases) -> Iterator[tuple[str, pd.DataFrame]]:
    yield "Brazil, 1991 and 2000 to 2010", overall(cases.brazil)[_TOTALS]
    scores = summarize(held_out(cases.brazil)).set_index(["by", "group"])[["areas", *_TOTALS]]
    for method in ("aibi", "constant-share"):
        rival = backtest(cases.brazil, methods=[method]).scores
        scores[method] = rival.set_index(["by", "group"])["mean_error"]
    yield "auto with each state left out of the fit, and the mean error of two rivals", scores
    yield "The same with other constants", _constants(cases)

    four = cases.unchanged
    trials = {
        "Unchanged municipalities": (four[:3], [*four[:2], four[3]], four[1:], four),
        "Metropolises": (in_metropolises(four[:3]), in_metropolises(cases.brazil)),
    }
    for place, periods in trials.items():
        for name, case in _named(*periods).items():
            table = overall(case, ["auto", "aibi", "constant-share", "csp-vsg"])
            yield f"{place}, {name}", table[["areas", *_TOTALS]]
    alone = {"Brazil": cases.brazil[1:], "DF": in_states(cases.housing[0], ["53"])}
    for place, case in alone.items():
        yield f"{place}, from 2000 alone to 2010", overall(case, ["auto"])[["areas", *_TOTALS]]

    paulista = cases.sao_paulo
    detailed = {
        "São Paulo": (paulista[:3], paulista[1:]),
        "Brazil": (cases.by_age,),
        "Roraima": (roraima(cases.data),),
    }
    for place, periods in detailed.items():
        for name, case in _named(*periods).items():
            title = (
                f"{place} by sex and age, {name}; auto covers {cell_coverage(case):.1f}% of cells"
            )
            yield title, overall(case)[["areas", "structure_error", "mean_error", "coverage"]]
    yield "Mean error of auto with other records", _evidence(cases)


if __name__ == "__main__":
    for title, table in tables(Cases(Path(sys.argv[1]))):
        print(f"{title}\n{table.round(2).to_string()}\n")
