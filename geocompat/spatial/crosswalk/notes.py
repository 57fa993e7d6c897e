"""What the user must know about how tracts were shared out."""

import pandas as pd

from geocompat.language import Message, some, tr
from geocompat.notes import Note, Topic
from geocompat.spatial.crosswalk.weights import Guide, Source
from geocompat.spatial.overlay.geometry import among

_METHODS = {
    "weights": tr("by the weights"),
    "mask": tr("by the mask"),
    "land": tr("by dry land"),
    "area": tr("by area"),
    "shares": tr("by the shares given"),
}


def _warn(text: Message, codes: pd.Index, **values: object) -> list[Note]:
    """A warning about `{n}` `{codes}`, unless there are none."""
    text = text.filled(n=len(codes), codes=some(codes), **values)
    return [Note("warning", "territory", text)] if len(codes) else []


def split_methods(mesh: int | str, pieces: pd.DataFrame, guide: Guide) -> list[Note]:
    """How many tracts each method split. Falling back from weights or a mask is a warning."""
    wanted = "weights" if guide.features is not None else "mask" if guide.mask is not None else ""
    notes = []
    for method, rows in pieces[pieces["method"].isin(_METHODS)].groupby("method"):
        how, tracts = _METHODS[method], rows["tract"].unique()
        if fell_back := bool(wanted) and method not in (wanted, "shares"):
            how = tr("{how}, since the layer given for that has nothing in them", how=how)
        text = tr("{mesh}: {n:,} cut tracts were split {how} ({codes}).")
        text = text.filled(mesh=mesh, n=len(tracts), how=how, codes=some(tracts, 3))
        topic: Topic = "overridden" if method == "shares" else "territory"
        notes.append(Note("warning" if fell_back else "info", topic, text))
    return notes


def later_weights(year: int, pieces: pd.DataFrame, weights: Source | None) -> list[Note]:
    """A warning that weights are, or for want of a date may be, later than the tracts."""
    tracts = pieces["tract"][pieces["method"] == "weights"].unique()
    if weights is None or weights.year is None:
        text = tr(
            "Weights that are later than the counts hide growth: every part of a source then "
            "seems to have grown at the same rate."
        )
        return [Note("warning", "territory", text)] if len(tracts) else []
    text = tr(
        "{n:,} tracts of {year} were split by {file}, which shows where people were in {later}. "
        "That hides growth: every part of such a tract seems to have grown at the same rate, and "
        "land settled since gets people it did not have. Use weights of {year}, or `since`."
    )
    late = weights.year > year
    return _warn(text, tracts, year=year, file=weights.name, later=weights.year) if late else []


def later_mask(pieces: pd.DataFrame, newest: int) -> list[Note]:
    text = tr(
        "A mask that is later than a census gives people to land settled since, which hides its "
        "growth. Give such a locality its year in `since`."
    )
    used = (pieces["method"][pieces["year"] < newest] == "mask").any()
    return [Note("info", "territory", text)] if used else []


def sent_to_nearest(mesh: int | str, codes: pd.Index) -> list[Note]:
    text = tr("{mesh}: {n:,} tracts lie in no target, and went whole to the nearest ({codes}).")
    return _warn(text, codes, mesh=mesh)


def weights_in_no_locality(year: int, codes: pd.Index) -> list[Note]:
    text = tr(
        "{year}: in {n:,} tracts the weights show people on ground that no locality covers. They "
        "were shared among the tract's localities: {codes}. Extend a locality over that ground."
    )
    return _warn(text, codes, year=year)


def lost_ground(year: int, rows: pd.DataFrame, people: pd.DataFrame | None) -> list[Note]:
    """`rows` are the shares of the tracts that reach beyond the newest mesh."""
    rows = rows[~rows["method"].isin(["shares", "list"])]
    if people is None or not (people["year"] == year).any():
        return []
    rows = rows.merge(people[people["population"] > 0])
    shares = rows["weight"] * rows["population"]
    text = tr(
        "{year}: {n:,} tracts with {people:,} people lie wholly or partly on ground that the "
        "newest mesh does not cover: {codes}. Of those people, {lost:,} were counted as outside, "
        "in no locality, and the bounds allow for the doubt. To settle it, give `split.shares`."
    )
    values = {"people": round(shares.sum()), "lost": round(shares[rows["locality"] == ""].sum())}
    return _warn(text, pd.Index(rows["tract"].unique()), year=year, **values)


def gained_ground(rows: pd.DataFrame, reached: pd.DataFrame) -> list[Note]:
    """`rows` are the crosswalk's, with each tract's `comparable_area` and `population`."""
    text = tr(
        "These localities have tracts on ground that the mesh of {year} does not cover. Whoever "
        "lived there then is not counted, so they may seem to grow: {codes}."
    )
    counted, notes = rows[rows["population"] > 0], []
    for year in sorted(set(counted["year"])):
        later, seen = counted[counted["year"] > year], reached.query("reached and year == @year")
        new = later[~among(later["comparable_area"], rows["comparable_area"][rows["year"] == year])]
        notes += _warn(text, pd.Index(seen["locality"]).intersection(new["locality"]), year=year)
    return notes


def unreached(reached: pd.DataFrame) -> list[Note]:
    text = tr("No tract of {mesh} reaches {codes}. Their counts there are missing, not zero.")
    years = reached[~reached["reached"]].groupby("year")["locality"]
    return [note for year, localities in years for note in _warn(text, localities, mesh=year)]


def estimated(table: pd.DataFrame, localities: pd.DataFrame) -> list[Note]:
    """The localities that hold less than half of any tract in some year."""
    most = table[table["locality"] != ""].groupby(["year", "locality"])["weight"].max()
    names = most[most < 0.5].index.get_level_values("locality").unique().sort_values()
    text = tr(
        "In some year these localities hold only small parts of tracts, so their counts are "
        "estimates: {codes}. If one was empty land then, give the year it was settled in `since`."
    )
    return _warn(text, names[localities["since"][names].isna()])


def outside_targets(*, blank: pd.Index, kept: pd.Index) -> list[Note]:
    left = tr("{n:,} sources lie wholly or partly in no target. That share is left blank: {codes}.")
    whole = tr(
        "{n:,} sources have over a tenth of their ground in no target. They were kept whole, in "
        "the targets they do reach: {codes}."
    )
    return _warn(left, blank) + _warn(whole, kept)
