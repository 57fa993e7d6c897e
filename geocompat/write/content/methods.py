"""What a study did, in words: its methods, and why each locality got its own."""

import pandas as pd

from geocompat.write.result import StudyResult
from geocompat.write.summary import has_ranges
from geocompat.write.words import Words, glossary


def described_methods(result: StudyResult, words: Words) -> dict[str, str]:
    """The title and description of each step that this study took, in order, with its settings."""
    settings, territory = result.options.get("projection", {}), result.territory
    chosen, raked = settings.get("method"), settings.get("rake", True)
    raked = raked and "control" in result.options
    found = {chosen, *result.projection["method"].unique()}
    used = [method for method in glossary()["method"] if method in found]
    taken = {
        "linking": territory and len(territory.meshes) > 1,
        "sharing": territory,
        "imputing": "imputed" in result.population and result.population["imputed"].any(),
        "scaling": settings.get("scale_base"),
        **dict.fromkeys(used, True),
        "classes": result.decisions["growth_class"].isin(glossary()["growth_class"]).any(),
        "raking": raked,
        "unraked": not raked,
        "single_ages": result.single_ages is not None,
        "ranges": has_ranges(result.totals),
        "households": "households" in result.tables,
        "urban_rural": "urban_rural" in result.tables,
    }
    limits = settings.get("thresholds", {})
    values = {
        "meshes": territory and words.years(territory.meshes),
        "censuses": words.years(result.population["year"].unique()),
        "minimum": words.number(limits.get("minimum")),
        "growth": words.percent(limits.get("growth")),
        "decline": words.percent(limits.get("decline")),
        "persistence": words.percent(settings.get("persistence"), 0),
    }
    return {
        words.term("method" if step in used else "stage", step): (
            words.term("explanation", step).format(**values)
        )
        for step, was_taken in taken.items()
        if was_taken
    }


def spelled_details(result: StudyResult, words: Words) -> pd.DataFrame:
    """The decisions with each `detail` as a phrase. An analyst's own reason stays as typed."""
    names = result.names.set_index("locality")["name"].dropna().to_dict()

    def spelled(method: str, reason: str, detail: str) -> str:
        if not detail or reason == "override":
            return detail
        if method == "auto":
            parts = (words.term("ingredient", part) for part in detail.split("+"))
            return words("using", what=", ".join(parts))
        if detail in names:
            return words("like_donor", name=names[detail])
        return words("like_survey") if detail == "survey" else detail

    rows = result.decisions[["method", "reason", "detail"]].fillna("").to_numpy()
    return result.decisions.assign(detail=pd.array([spelled(*row) for row in rows], "string"))
