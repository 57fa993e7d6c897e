"""Written by `python -m scripts.fit_defaults DATA`. See docs/accuracy.md."""

from projection.skill.defaults import Defaults, Spread, Structure, Symptoms, Trend

FITTED = Defaults(
    trend=Trend(
        own=0.414,
        peers=0.362,
        neighbours=0.249,
        older=0.263,
        fade=0.959,
    ),
    symptoms=Symptoms(
        births=0.369,
        births_noise=53.3,
        dwellings=0.9,
    ),
    structure=Structure(
        same_age=0.179,
        cohort=0.779,
        migration=0.369,
    ),
    spread=Spread(
        base=0.0955,
        size=-0.163,
        rising=2.77,
        falling=0.575,
        unrest=1.17,
        horizon=0.65,
        young=1.15,
        old=0.623,
        chance=1.4,
    ),
)
