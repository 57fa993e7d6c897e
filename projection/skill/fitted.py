from projection.skill.defaults import Defaults, Spread, Structure, Symptoms, Trend

FITTED = Defaults(
    Trend(0.41, 0.3, 0.2, 0.29, 0.96),
    Symptoms(0.3, 300, 0.9),
    Structure(0.17, 0.8, 0.45),
    Spread(0.08, -0.18, 3, 1, 0.6, 0.63, 0.7, 1.0),
)
