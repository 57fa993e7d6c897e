"""Components, and the life tables, fertility and migration that feed it."""

from dataclasses import replace

import numpy as np
import pytest

from projection import (
    ComponentsOptions,
    Counts,
    ProjectionError,
    Scenario,
    components,
    fertility_rates,
    fit_life_expectancy,
    life_table,
    life_table_from_columns,
    net_migration,
    project,
)
from tests.projection.builders import (
    FIVES,
    SEXES,
    codes,
    control,
    shared,
    state,
    total_of,
    totals,
    town,
)

MIDDLES = np.array(FIVES) + 2.5
DEATH_RATES = 0.0005 + np.exp((MIDDLES - [[78], [84]]) / 10) / 10
FERTILITY = Counts(
    [[[0.05, 0.1, 0.1, 0.08, 0.05, 0.02, 0, 0]]], ("S",), 2010, ages=range(15, 55, 5)
)


def deaths_of(population, factor=1.0):
    return population.with_values(population.values * DEATH_RATES * factor)


TABLE = life_table(deaths_of(state(2010)), state(2010))
VITAL = ComponentsOptions(life_tables=[TABLE], fertility=[FERTILITY])


def balance(options, censuses=None, years=(2020,)):
    result = project(
        "components", censuses or town(), control(), years, options=options, rake=False
    )
    return result, result.tables["balance"]


def test_life_table_against_numerical_integration():
    age = np.arange(0, 200, 0.01) + 0.005
    force = DEATH_RATES[:, np.minimum(age // 5, 18).astype(int)]
    alive = np.exp(-(force.cumsum(axis=1) - force / 2) * 0.01)
    np.testing.assert_allclose(TABLE.values[0].sum(axis=1), alive.sum(axis=1) * 0.01, rtol=1e-5)
    np.testing.assert_allclose(
        TABLE.values[0, :, 14], alive[:, 7000:7500].sum(axis=1) * 0.01, rtol=1e-5
    )


def test_a_village_with_no_deaths_borrows_its_parents_mortality():
    people = shared(state(2010), {"village": 1e-4})
    deaths = deaths_of(people, np.array([0, 1])[:, None, None])
    expectancy = life_table(deaths, people).values.sum(axis=2)
    assert 0 < (expectancy[0] - expectancy[1]).max() < 2


@pytest.mark.parametrize("factor", [0.6, 1, 1.7])
def test_fitting_a_life_expectancy_scales_the_death_rates(factor):
    truth = life_table(deaths_of(state(2010), factor), state(2010))
    fitted = fit_life_expectancy(TABLE, truth.values.sum(axis=2))
    np.testing.assert_allclose(fitted.values.sum(axis=2), truth.values.sum(axis=2))
    np.testing.assert_allclose(fitted.values, truth.values, atol=0.1)


def test_fertility_from_births_by_mothers_age():
    women = state(2010).values[0, 1]
    births = np.r_[10, women[3:10] * FERTILITY.values[0, 0, :7], 4]
    counted = Counts(births[None, None], ("S",), 2010, ages=range(10, 55, 5))
    rates = fertility_rates(counted, state(2010)).values[0, 0]
    assert rates[1:6] == pytest.approx([0.1, 0.1, 0.08, 0.05, 0.02])
    assert rates[[0, 6, 7]] == pytest.approx([0.05 + 10 / women[3], 4 / women[9], 0])
    doubled = fertility_rates(
        totals(2010, S=2 * births[1:-1].sum()), state(2010), standard=FERTILITY
    )
    np.testing.assert_allclose(doubled.values, 2 * FERTILITY.values)


def test_net_migration_is_the_residual_with_half_of_each_census_year():
    births = [totals(year, a=100 if year == 2000 else 20) for year in range(1999, 2012)]
    deaths = [totals(year, a=5) for year in range(2000, 2011)]
    first, last = totals(2000, a=1000), totals(2010, a=1500)
    assert net_migration(first, last, births, deaths) == pytest.approx([(500 - 240 + 50) / 10])
    with pytest.raises(ProjectionError, match="deaths of every year"):
        net_migration(first, last, births, deaths[1:])


@pytest.mark.parametrize(
    "options",
    [
        None,
        VITAL,
        ComponentsOptions(life_tables=[TABLE]),
        ComponentsOptions(fertility=[FERTILITY]),
        ComponentsOptions(deaths=[deaths_of(town()[1])], life_tables=[TABLE]),
        replace(VITAL, scenario=Scenario(net_migration={2010: -90_000}, total_fertility={2010: 1})),
    ],
)
def test_the_balancing_equation_holds(options):
    result, flows = balance(options, years=[2015, 2020, 2025])
    np.testing.assert_allclose(
        flows.eval("start + births - deaths + net_migration"), flows["end"], atol=1e-6
    )
    np.testing.assert_allclose(flows["end"], np.concatenate([c.totals for c in result.counts]))
    assert (flows[["births", "deaths"]] >= 0).all(axis=None)


def test_a_closed_population_leaves_no_residual():
    closed = replace(VITAL, net_migration={"S": 0})
    [later, future] = components([state(2010)], [], [2020, 2030], options=closed)
    [again] = components([state(2010), later], [], [2030], options=VITAL)
    np.testing.assert_allclose(again.values, future.values, rtol=0.02)
    np.testing.assert_allclose(again.values[..., :15], future.values[..., :15])


def test_gains_do_not_compound_and_losses_do_not_overshoot():
    result, flows = balance(VITAL, years=[2040])
    gains = flows.query("area == 'boom'")["net_migration"]
    assert gains.max() == pytest.approx(gains.min())
    assert 0 < total_of(result.counts[0], "rural") < total_of(town()[1], "rural")


def test_given_migrants_arrive_with_the_given_pattern():
    pattern = state(2010).with_values(np.eye(38)[5].reshape(1, 2, 19))
    closed, opened = (
        components(
            [state(2010)],
            [],
            [2015],
            options=replace(VITAL, migration_pattern=pattern, net_migration={"S": n}),
        )[0]
        for n in (0, 100)
    )
    np.testing.assert_allclose(opened.values - closed.values, 500 * pattern.values, atol=1e-6)


def test_registered_events_give_the_migration_and_the_births():
    censuses = [shared(state(year), {"a": 0.1}) for year in (2000, 2010)]
    births = [totals(year, a=3000, rest=30_000) for year in range(2000, 2016)]
    deaths = [totals(year, a=1000, rest=9000) for year in range(2000, 2011)]
    _, flows = balance(replace(VITAL, births=births, deaths=deaths), censuses, [2015])
    growth = censuses[1].totals[0] - censuses[0].totals[0]
    assert flows.loc[0, ["births", "net_migration"]].tolist() == pytest.approx(
        [15_000, (growth - 20_000) / 2]
    )


def test_children_missed_by_the_census_are_not_counted_twice():
    """A closed, stationary population, of whose under-fives both censuses miss a tenth."""
    lived = 5 * np.exp(-0.01 * (np.array(FIVES) + 2.5))
    lived[-1] = lived[-2] * np.exp(-0.05) / (1 - np.exp(-0.05))
    table = Counts([[lived]], ("all",), 2010, ages=FIVES)
    missed = 1000 * lived * np.where(np.array(FIVES) == 0, 0.9, 1)
    censuses = [Counts([[missed]], ("a",), year, ages=FIVES) for year in (2000, 2010)]
    births = [totals(year, a=1000) for year in range(2000, 2016)]
    options = ComponentsOptions(life_tables=[table], births=births)
    [later] = components(censuses, [], [2015], options=options)
    assert later.values[0, 0, :2] == pytest.approx(missed[:2], rel=0.01)


def test_records_far_from_the_parents_are_flagged():
    census = shared(state(2010), {"a": 0.02})
    rates = 0.0001 * np.exp(0.085 * np.array(FIVES))
    deaths = census.with_values(census.values * rates * np.array([0.01, 1])[:, None, None])
    options = ComponentsOptions(deaths=[deaths], births=[totals(2010, a=50, rest=30_000)])
    result = project("components", [census], [], [2015], options=options, rake=False)
    assert {w.code: w.areas for w in result.warnings if w.areas} == {
        "odd_deaths": ("a",),
        "odd_births": ("a",),
    }
    elderly = result.counts[0].values[..., -1].sum(axis=1) / census.values[..., -1].sum(axis=1)
    assert elderly[0] == pytest.approx(elderly[1], rel=0.05)


def test_scenarios_move_their_own_component():
    def first_step(**paths):
        options = replace(VITAL, scenario=Scenario(**paths))
        return balance(options, [state(2010)], [2015])[1].iloc[0]

    usual = first_step()
    assert first_step(total_fertility={2010: 2, 2015: 4})["births"] == pytest.approx(
        1.5 * usual["births"]
    )
    assert first_step(net_migration={"S": {2010: 1000}})["net_migration"] == pytest.approx(5000)
    male, female = TABLE.values[0].sum(axis=1)
    same = first_step(life_expectancy_male={2010: male}, life_expectancy_female={2010: female})
    assert same["deaths"] == pytest.approx(usual["deaths"])
    assert first_step(life_expectancy_male={2010: male + 5})["deaths"] < 0.9 * usual["deaths"]
    still = balance(ComponentsOptions(scenario=Scenario(migration_factor={2010: 0})))[0]
    assert total_of(still.counts[0], "boom") == pytest.approx(0.02 * state(2020).totals[0])


def test_a_hierarchy_without_a_control_is_led_by_its_top():
    region = dict(zip(town()[0].areas, "NNSSSC", strict=True))
    result = project("components", town(), [], [2020], options=VITAL, levels=[region])
    top, regions = result.levels
    [expected] = components([state(2000), state(2010)], [], [2020], options=VITAL)
    np.testing.assert_allclose(top.counts[0].values, expected.values, atol=1)
    for level in (regions, result):
        np.testing.assert_array_equal(level.counts[0].by_parent().values, top.counts[0].values)


def test_what_stands_in_for_vital_data_is_said():
    assert codes(balance(None)[0]) == {"no_life_table", "no_fertility"}
    assert codes(balance(VITAL, [state(2010)])[0]) == {"no_migration"}


@pytest.mark.parametrize(
    ("options", "message"),
    [
        (ComponentsOptions(fertility=[FERTILITY.with_values(FERTILITY.values * 1000)]), "thousand"),
        (ComponentsOptions(life_tables=[TABLE.with_values(TABLE.values * 1e5)]), "radix"),
        (ComponentsOptions(scenario=Scenario(life_expectancy_male={2020: 80})), "a life table"),
        (replace(VITAL, scenario=Scenario(life_expectancy_male={2020: 800})), "No life table"),
        (replace(VITAL, scenario=Scenario(total_fertility={"T": {2020: 2}})), "no values for S"),
        (ComponentsOptions(births=[totals(2010, boom=1)]), "lack new, recent"),
        (ComponentsOptions(deaths=[replace(deaths_of(town()[1]), year=2020)]), "within two years"),
    ],
)
def test_refusals(options, message):
    with pytest.raises(ProjectionError, match=message):
        balance(options)


def test_columns_are_divided_by_their_radix():
    table = life_table_from_columns([0, 50], [[48e5, 20e5], [49e5, 28e5]], 2010)
    assert table.sexes == SEXES
    assert table.values.sum(axis=2).tolist() == [[68, 77]]
