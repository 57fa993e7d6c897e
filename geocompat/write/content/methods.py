"""What a study did, in words: its methods, and why each locality got its own."""

from collections.abc import Iterable
from functools import cache

import pandas as pd

from geocompat.language import join, tr
from geocompat.write.content.findings import Findings
from geocompat.write.content.glossary import MEANINGS
from geocompat.write.content.summary import has_ranges, once
from geocompat.write.content.words import Words

RANGES = tr(
    "The range is meant to hold the true figure four times in five, given that the official total "
    "is right. Its width comes from the errors of projections of past censuses. The ranges of "
    "localities do not add up: those of regions allow for errors that partly cancel."
)

EXPLANATIONS = {
    "scaled_census": tr(
        "In a census year the results add up to the official total, which allows for undercount "
        "and for the date. They are not the census's own count, which is in population.csv."
    ),
    "census": tr(
        "Up to the last census the figures are not projected: they are the censuses' own, "
        "interpolated between them and fitted like the rest."
    ),
    "codeplan": tr(
        "After Codeplan (2018). Localities are projected in five-year periods, and classified anew "
        "for each. Moderate ones go by Duchesne, intense and recent ones by components, and new "
        "ones take a donor's structure. Counts of dwellings, housing projects and the analyst's "
        "figures set the total where there are any. Otherwise {persistence} of a fast change goes "
        "on into each next period. Years within a period are interpolated."
    ),
    "duchesne": tr(
        "Cohort ratios (Duchesne, CELADE, 1987). Each cohort changes as it does in the parent "
        "area's projection, times a factor K: how the locality's cohort of that age changed "
        "between the last two censuses, relative to the parent's. It suits places that change "
        "slowly."
    ),
    "components": tr(
        "Cohort components. Each cohort ages five years at a time, less deaths and plus net "
        "migration, and births come from the women of childbearing age. Migration, unless given, "
        "is what the censuses leave unexplained. Without vital data, survival and children follow "
        "the official projection."
    ),
    "donor": tr(
        "A locality with no past takes its total from housing projects, dwellings or the analyst. "
        "Its sexes and ages are those of a survey, of a donor locality, or else of the parent "
        "area's fast-growing localities."
    ),
    "aibi": tr(
        "Madeira and Simões (1972). Each locality's total is a straight line of its parent area's, "
        "P = a \N{MULTIPLICATION SIGN} parent + b, through the last two censuses."
    ),
    "auto": tr(
        "Each locality's share of its parent area follows its past trend, damped, with booms "
        "capped. Housing projects are added on their dates. Dwellings, births and other series "
        "correct the total, each weighted by how well it has done. Sex and age come from a damped "
        "cohort method. The constants were fitted on past censuses."
    ),
    "constant-share": tr("Each locality keeps its share of the parent area at the last census."),
    "share-of-growth": tr(
        "Each locality takes the part of the parent area's growth that it took between the last "
        "two censuses."
    ),
    "linear-share": tr(
        "Each locality's share of the parent area goes on changing by so many points a year, a "
        "little less each year."
    ),
    "exponential-share": tr(
        "Each locality's share of the parent area goes on changing at its past rate, a little less "
        "each year."
    ),
    "csp-vsg": tr(
        "Wilson's average of two projections: a constant share of the parent area's people, and a "
        "variable share of its growth."
    ),
    "hamilton-perry": tr(
        "Each cohort changes in the ratio that the one before it did between the last two "
        "censuses. Children keep their ratio to women aged 15 to 49."
    ),
    "hamilton-perry-differences": tr(
        "Each cohort gains as many people as the one before it did between the last two censuses, "
        "or loses the same proportion."
    ),
    "duchesne-eb": tr(
        "Duchesne's cohort ratios, with each locality's difference from the parent area reduced as "
        "far as it may be chance."
    ),
    "interpolate": tr(
        "Between censuses, housing projects arrive on their dates and everybody else changes in a "
        "straight line."
    ),
    "intercensal": tr(
        "Between censuses, each year adds its births, less its deaths, and an equal part of the "
        "net migration that the censuses imply. Sex and age are interpolated."
    ),
}


@once
def described_methods(result: Findings, words: Words) -> dict[str, str]:
    """The title and description of each step that this study took, in order, with its settings."""
    settings, territory = result.options.get("projection", {}), result.territory
    steps = {}
    if territory and len(territory.meshes) > 1:
        steps[tr("Comparable areas")] = tr(
            "The meshes of {meshes} were brought to one coordinate system, repaired and overlaid. "
            "Tracts that share ground were linked, and each linked group is a comparable area: the "
            "smallest union of tracts that is the same ground in every mesh.",
            meshes=_years(territory.meshes),
        )
    if territory:
        steps[tr("From tracts to localities")] = tr(
            "The tracts' counts of {censuses} were added up by locality. A tract that a border "
            "cuts is shared by where its people live, if a layer tells that, or else by area; each "
            "part has the tract's sex and age structure.",
            censuses=_years(result.population["year"].unique()),
        )
    if "imputed" in result.population and result.population["imputed"].any():
        steps[tr("Imputation")] = tr(
            "Where a census withholds or lacks sex or age, people were spread like those around "
            "them or in a larger area. Where it lacks a newer area, that area's people were "
            "estimated from those it came from. The notes say which was done, and population.csv "
            "how many in each cell."
        )
    if settings.get("scale_base"):
        steps[tr("Base population")] = tr(
            "Before projecting, each census was scaled to the official total of its year, which "
            "allows for undercount and for the date of the census."
        )
    if "municipalities" in result.tables:
        steps[tr("A city under its state")] = tr(
            "Each mapped municipality was first projected among the others of its state, by sex "
            "and age, so that together they add up to the official projection. It is the parent "
            "area of its localities, whose ranges include its own uncertainty."
        )
    used = {settings.get("method"), *result.projection["method"].unique()}
    persistence = words.percent(settings.get("persistence"), 0)
    for method, title in MEANINGS["method"].items():
        if method in used:
            steps[title] = EXPLANATIONS[method].filled(persistence=persistence)
    if result.decisions["growth_class"].isin(MEANINGS["growth_class"]).any():
        limits = settings.get("thresholds", {})
        steps[tr("Growth classes")] = tr(
            "A locality exists from {minimum} people up. One that existed at the start of the past "
            "period is intense if it changes by over {growth} or under {decline} a year, and "
            "otherwise moderate. One that came to exist during it is recently settled; one still "
            "empty, newly settled. These limits are this study's, not Codeplan's.",
            minimum=words.number(limits.get("minimum")),
            growth=words.percent(limits.get("growth")),
            decline=words.percent(limits.get("decline")),
        )
    if settings.get("rake", True) and "control" in result.options:
        steps[tr("Adding up to the official total")] = tr(
            "The localities were fitted to the official projection of their parent area by "
            "iterative proportional fitting, and rounded to whole people that add up to it exactly "
            "in every cell. The figures are as of that projection's date: 1 July in IBGE's."
        )
    else:
        steps[tr("Not raked")] = tr(
            "No official projection was imposed on these figures, and they need not add up to one."
        )
    if result.single_ages is not None:
        steps[tr("Single ages")] = tr(
            "Where the projection is in five-year groups, ages 0 to 19 were split by Sprague's "
            "multipliers, keeping each group's total. They need not equal the official "
            "projection's single ages."
        )
    if has_ranges(result.totals):
        steps[tr("80% range")] = RANGES
    if "households" in result.tables:
        steps[tr("Households")] = tr(
            "The projected people times the share of them who headed a household at the last "
            "census, by age."
        )
    if "urban_rural" in result.tables:
        steps[tr("Urban and rural")] = tr(
            "Each locality's urban share follows a logistic curve through the last two censuses."
        )
    return {words(title): words(text) for title, text in steps.items()}


def _years(years: Iterable[int]) -> str:
    *others, last = map(str, sorted(years))
    return tr("{first} and {last}", first=join(others, ", "), last=last) if others else last


@once
def spelled_details(result: Findings, words: Words) -> pd.DataFrame:
    """The decisions with each `detail` as a phrase. An analyst's own reason stays as typed."""
    names = result.names.set_index("locality")["name"].dropna().to_dict()

    @cache
    def spelled(method: str, reason: str, detail: str) -> str:
        if not detail or reason == "override":
            return detail
        if method == "auto":
            parts = (words.term("ingredient", part) for part in detail.split("+"))
            return words(tr("Using {what}", what=join(parts, ", ")))
        if detail in names:
            return words(tr("Settlers like the people of {name}", name=names[detail]))
        return words(tr("Settlers as in the survey")) if detail == "survey" else detail

    rows = result.decisions[["method", "reason", "detail"]].fillna("")
    details = map(spelled, *(column.tolist() for _, column in rows.items()))
    return result.decisions.assign(detail=pd.array(list(details), "string"))
