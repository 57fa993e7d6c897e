"""Written by `python -m scripts.fit_defaults DATA`. See docs/accuracy.md."""

from projection.methods.auto.defaults import Defaults, Spread, Structure, Symptoms, Trend

FITTED = Defaults(
    trend=Trend(
        own=0.442,
        peers=0.397,
        slowdown=1.51,
        neighbours=0.285,
        older=0.265,
        fade=0.966,
    ),
    symptoms=Symptoms(
        births=0.378,
        births_noise=60.5,
        dwellings=0.9,
    ),
    structure=Structure(
        same_age=0.179,
        cohort=0.78,
        migration=0.37,
        assumed_migration=0.185,
    ),
    spread=Spread(
        base=0.0962,
        size=-0.164,
        rising=2.76,
        falling=0.52,
        unrest=1.17,
        one_census=1.67,
        horizon=0.66,
        young=1.45,
        old=0.918,
        chance=1.23,
    ),
)
