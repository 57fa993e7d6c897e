"""Written by `python -m scripts.fit_defaults DATA`. See docs/accuracy.md."""

from dataclasses import replace

from projection.methods.auto.defaults import (
    Defaults,
    HouseholdSize,
    Spread,
    Structure,
    Symptoms,
    Trend,
)

MUNICIPALITIES = Defaults(
    trend=Trend(
        own=0.507,
        peers=0.395,
        slowdown=2.91,
        neighbours=0.314,
        density=0,
        older=0.262,
        fade=0.971,
    ),
    symptoms=Symptoms(
        births=0.0852,
        births_chance=2.12,
        births_level=0.339,
        dwellings=0.0909,
        dwellings_chance=0.611,
    ),
    household_size=HouseholdSize(
        drift=-0.147,
        growth=0.141,
    ),
    structure=Structure(
        same_age=0.179,
        cohort=0.779,
        migration=0.369,
        assumed_migration=0.186,
    ),
    spread=Spread(
        base=0.092,
        size=-0.125,
        rising=3.02,
        falling=0.678,
        parent_size=0,
        parent_growth=0,
        unrest=1.34,
        one_census=1.59,
        correlation=0.15,
        horizon=0.65,
        young=1.43,
        old=0.875,
        chance=1.33,
    ),
)

PARTS = replace(
    MUNICIPALITIES,
    trend=replace(
        MUNICIPALITIES.trend,
        own=0.433,
        peers=0,
        slowdown=0,
        neighbours=0,
        density=0.21,
    ),
    symptoms=replace(
        MUNICIPALITIES.symptoms,
        births=0.128,
        births_level=0,
    ),
    spread=replace(
        MUNICIPALITIES.spread,
        base=0.0868,
        size=-0.462,
        rising=2.45,
        falling=2.45,
        parent_size=0.372,
        parent_growth=5.19,
        unrest=0,
        one_census=1.83,
        correlation=0.1,
    ),
)
