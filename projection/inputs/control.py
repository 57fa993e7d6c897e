"""The control, for the censuses' parents and on their sexes and ages."""

from collections.abc import Sequence

import numpy as np

from projection.ages.regrouping import regrid
from projection.caveats import Caveat
from projection.cohort.migration import limit_emigration, standard_pattern
from projection.cohort.ratios import STEP, cohort_ratios, grow_older, has_cohorts, women
from projection.counts import Array, Counts, ratio
from projection.errors import ProjectionError
from projection.inputs.censuses import fill_sex_and_age
from projection.messages import some, tr
from projection.series import at, covers, in_order

# Keeps a cell that is empty in the censuses from being impossible in the control.
_TRACE = 1e-9
# Below any census's coverage, and just above the most that one city has of a state (Boa Vista).
SMALL_PART = 0.65
# Beyond any usual undercount: Rondônia's census of 2022 is 9% short of IBGE's projection.
_COVERAGE = 0.15
# Yearly growth: a fast parent's, and how much faster one may have been before its control starts.
_FAST_GROWTH, _SLOWING = 0.03, 0.02
_LIFESPAN = tuple(range(0, 101, STEP))
# The commonest age at death, and adults' yearly risk that does not rise with age. They give life
# expectancies of about 72 and 79 years.
_MORTALITY = {"male": (83, 0.0015), "female": (88, 0.0003), "total": (85.5, 0.0009)}
_SENESCENCE = 11


def cut_to_parents(control: Sequence[Counts], census: Counts) -> list[Counts]:
    """The control in order, with one row for each parent of the census, sorted."""
    parents = census.by_parent().areas
    if len(parents) > 1 and not parents[0]:
        orphans = census.where([not parent for parent in census.parents])
        raise ProjectionError(
            "Some areas have a parent, and {areas} have none.", areas=some(orphans)
        )
    cut = []
    for each in in_order(control, tr("control")):
        if any(parents) and (lacking := sorted(set(parents) - set(each.areas))):
            raise ProjectionError(
                "The control of {year:g} lacks the parent {areas}; it has {known}. A control's "
                "`area` is the code in the censuses' `parent`.",
                year=each.year,
                areas=some(lacking),
                known=some(each.areas),
            )
        if each.ages[0] > census.ages[0] or (len(each.ages) == 1 and each.ages[0] < census.ages[0]):
            raise ProjectionError(
                "The control of {control.year:g} is for ages {control.ages[0]} and over, the "
                "censuses for {census.ages[0]} and over. Give both for the same ages.",
                control=each,
                census=census,
            )
        rows = each.index(parents) if any(parents) else census.parent_rows(each)[:1]
        cut.append(Counts(each.values[rows], parents, each.year, each.sexes, each.ages))
    return cut


def _yearly_growth(pair: Sequence[Counts], otherwise: Array | float) -> Array | float:
    """The factor by which each of a pair's areas grows in a year."""
    if len(pair) < 2:
        return otherwise
    first, second = in_order(pair)
    return ratio(second.totals, first.totals, 1) ** (1 / (second.year - first.year))


def _nearest_two(control: Sequence[Counts], census: Counts) -> list[Counts]:
    """The control's totals in its years nearest the census, for the census's parents and ages."""
    years = sorted(control, key=lambda each: abs(each.year - census.year))[:2]
    return [regrid(cut_to_parents([each], census)[0], census.ages[:1]) for each in years]


def refuse_small_part(census: Counts, control: Sequence[Counts]) -> None:
    """Refuse areas that would be swollen to a parent much of which they leave out.

    Between the census and the control's nearest year, they may have grown faster than it does.
    """
    if not control:
        return
    nearest, *_ = pair = _nearest_two(control, census)
    counted, whole = census.by_parent().totals, nearest.totals
    fastest = np.maximum(_yearly_growth(pair, 1 + _FAST_GROWTH), 1) + _SLOWING
    if (small := counted * fastest ** abs(nearest.year - census.year) < SMALL_PART * whole).any():
        raise ProjectionError(
            "The areas have {counted:,.0f} people in {census.year:g}, and their parent ({areas}) "
            "has {whole:,.0f} in the control of {control.year:g}. They would be given all of it. "
            "Either add the rest of the parent to the censuses (for a city, the table of its "
            "state's municipalities, in a study's [[census]] `files`), or give the control of "
            "these areas alone.",
            counted=counted[small].sum(),
            whole=whole[small].sum(),
            areas=some(name or control[0].areas[0] for name in nearest.where(small)),
            census=census,
            control=nearest,
        )


def coverage(censuses: Sequence[Counts], control: Sequence[Counts]) -> list[Caveat]:
    """Parents that their areas are far from adding up to, at the last census.

    The control is taken to that date at its own rate or, if it has one year, at the censuses'.
    """
    if not control:
        return []
    sums = [census.by_parent() for census in censuses[-2:]]
    last = sums[-1]
    nearest, *_ = pair = _nearest_two(control, censuses[-1])
    past = _yearly_growth(sums, 1)
    # A boom that ends is no sign of people counted twice.
    least, most = (
        nearest.totals * ratio(1, _yearly_growth(pair, growth), 1) ** (nearest.year - last.year)
        for growth in (past, np.minimum(past, 1))
    )
    short = tr(
        "In {years} the areas of {areas} differ from the control: they have {people:,} people "
        "fewer than it implies, and raking gives them all of it. If part of the parent is missing, "
        "add it to the censuses (for a city, the table of its state's municipalities), or give the "
        "control of these areas alone."
    )
    over = tr(
        "In {years} the areas of {areas} differ from the control: they have {people:,} people more "
        "than it implies, and raking takes them away. Check that the control is theirs, and that "
        "none is counted twice."
    )
    caveats = []
    for text, less, more in ((short, last.totals, least), (over, most, last.totals)):
        if (apart := less * (1 + _COVERAGE) < more).any():
            names = tuple(name or control[0].areas[0] for name in last.where(apart))
            people = float((more - less)[apart].sum())
            caveats.append(Caveat("coverage", text, names, (last.year,), people))
    return caveats


def complete_control(
    control: Sequence[Counts],
    censuses: Sequence[Counts],
    ages: tuple[int, ...],
    sources: Sequence[Counts] = (),
) -> list[Counts]:
    """The control on the censuses' sexes and these ages, keeping every figure that it gives.

    `sources` are the censuses in their own groups, if any was given ages that it lacked.
    """
    last = censuses[-1]
    path: list[Counts] = []
    done = []
    for each in control:
        each = each if len(each.sexes) <= len(last.sexes) else each.both_sexes()
        if each.sexes == last.sexes and (has_cohorts(each) or set(ages) <= set(each.ages)):
            done.append(regrid(each, ages))
        else:
            path = path or _own_path(censuses, sources or censuses, control)
            pattern = regrid(at(path, each.year), ages)
            done.append(fill_sex_and_age(each, pattern.with_values(pattern.values + _TRACE)))
    return done


def _own_path(
    censuses: Sequence[Counts], sources: Sequence[Counts], control: Sequence[Counts]
) -> list[Counts]:
    """The parents' census sums, and their cohorts growing older to the control's last year.

    They change in their own ratios (Hamilton and Perry) if the last two censuses both have ages.
    """
    path = [census.by_parent() for census in censuses]
    last = path[-1]
    if not has_cohorts(last):
        return path
    years = np.arange(last.year, control[-1].year, STEP) + STEP
    if len(sources) < 2 or not has_cohorts(sources[-2]):
        return path + _by_model_rates(last, years, control)
    ratios = cohort_ratios(path[-2], last, last.ages, None).indices(shrinkage=0)
    for year in years:
        values = _with_children(grow_older(path[-1].values) * ratios, last)
        path.append(last.with_values(values, year=float(year)))
    return path


def _by_model_rates(last: Counts, years: Array, control: Sequence[Counts]) -> list[Counts]:
    """Survivors under a model life table, with the migrants that the control's growth leaves."""
    people = base = regrid(last, _LIFESPAN)
    survival, pattern = _model_survival(base), standard_pattern(base)
    totals = [each.total() for each in control]
    # A control that stands above the census in its own year corrects coverage: nobody moved.
    start = at(totals, last.year) if covers(totals, last.year) else last.total()
    totals = [start, *(each for each in totals if each.year > last.year)]
    path = []
    for year in years:
        values = _with_children(grow_older(people.values * survival), base)
        reached = min(year, totals[-1].year)
        growth = ratio(at(totals, reached).totals, at(totals, year - STEP).totals, 1)
        wanted = people.totals * growth ** (STEP / (reached - year + STEP))
        migrants = (wanted - values.sum(axis=(1, 2)))[:, None, None] * pattern
        people = base.with_values(values + limit_emigration(migrants, values), year=float(year))
        path.append(people.regroup(last.ages))
    return path


def _model_survival(people: Counts) -> Array:
    """By sex, the share of each five-year group that lives five more years (Gompertz, Makeham)."""
    mode, accidents = np.array([_MORTALITY[sex] for sex in people.sexes]).T[..., None]
    age = np.array(people.ages) + STEP / 2
    ageing = np.exp((age - mode) / _SENESCENCE) * np.expm1(STEP / _SENESCENCE)
    return np.exp(-ageing - STEP * accidents * (age > 15))


def _with_children(values: Array, base: Counts) -> Array:
    """Ages 0-4, in the ratio to women that `base` has."""
    children = base.values[..., :1] * ratio(women(values), women(base.values))[:, None, None]
    return np.concatenate([children, values[..., 1:]], axis=2)
