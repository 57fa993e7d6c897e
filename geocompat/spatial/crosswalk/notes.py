"""What the user must know about how tracts were shared out."""

import pandas as pd

from geocompat.language import some
from geocompat.notes import Note
from geocompat.spatial.crosswalk.weights import Guide, Weights

_METHODS = {
    "weights": ("by the weights", "pelos pesos"),
    "mask": ("by the mask", "pela máscara"),
    "land": ("by dry land", "pela área seca"),
    "area": ("by area", "pela área"),
    "shares": ("by the shares given", "pelas frações informadas"),
}


def methods(mesh: int | str, pieces: pd.DataFrame, guide: Guide) -> list[Note]:
    """How many tracts each method split. Falling back from weights or a mask is a warning."""
    wanted = "weights" if guide.features is not None else "mask" if guide.mask is not None else ""
    notes = []
    for method, rows in pieces[pieces["method"].isin(_METHODS)].groupby("method"):
        en, pt = _METHODS[method]
        fell_back = bool(wanted) and method not in (wanted, "shares")
        if fell_back:
            en += ", since the layer given for that has nothing in them"
            pt += ", pois a camada indicada nada tem neles"
        tracts = rows["tract"].unique()
        notes.append(
            Note(
                "warning" if fell_back else "info",
                "overridden" if method == "shares" else "territory",
                f"{{mesh}}: {{n}} cut tracts were split {en} ({{codes}}).",
                f"{{mesh}}: {{n}} setores cortados foram divididos {pt} ({{codes}}).",
                {"mesh": str(mesh), "n": len(tracts), "codes": some(tracts, 3)},
            )
        )
    return notes


def hindsight(year: int, pieces: pd.DataFrame, weights: Weights | None) -> list[Note]:
    """A warning that weights are, or for want of a date may be, later than the tracts."""
    count = pieces["tract"][pieces["method"] == "weights"].nunique()
    if weights is None or not count:
        return []
    if weights.year is None:
        return [UNDATED_WEIGHTS]
    if weights.year <= year:
        return []
    en = (
        "{n} tracts of {year} were split by {file}, which shows where people were in {later}. "
        "That hides growth: every part of such a tract seems to have grown at the same rate, and "
        "land settled since gets people it did not have. Use weights of {year}, or `since`."
    )
    pt = (
        "{n} setores de {year} foram divididos por {file}, que mostra onde se morava em {later}. "
        "Isso esconde o crescimento: as partes de cada setor parecem crescer à mesma taxa, e a "
        "área ocupada depois recebe moradores que não tinha. Use pesos de {year}, ou `since`."
    )
    values = {"n": count, "year": str(year), "file": weights.name, "later": str(weights.year)}
    return [Note("warning", "territory", en, pt, values)]


def strays(mesh: int | str, codes: pd.Index) -> list[Note]:
    en = "{mesh}: {n} tracts lie in no target, and went whole to the nearest ({codes})."
    pt = (
        "{mesh}: {n} setores não caem em nenhum destino e foram inteiros ao mais próximo ({codes})."
    )
    values = {"mesh": str(mesh), "n": len(codes), "codes": some(codes)}
    return [Note("warning", "territory", en, pt, values)] if len(codes) else []


def unreached(reached: pd.DataFrame) -> list[Note]:
    en = "No tract of {mesh} reaches {names}. Their counts there are missing, not zero."
    pt = "Nenhum setor de {mesh} alcança {names}. Suas contagens ali são ausentes, e não zero."
    return [
        Note("warning", "territory", en, pt, {"mesh": str(year), "names": some(rows["locality"])})
        for year, rows in reached[~reached["reached"]].groupby("year")
    ]


def estimated(table: pd.DataFrame, localities: pd.DataFrame) -> list[Note]:
    """The localities that hold less than half of any tract in some year."""
    most = table.groupby(["year", "locality"])["weight"].max()
    names = most[most < 0.5].index.get_level_values("locality").unique().sort_values()
    names = names[localities["since"][names].isna()]
    en = (
        "In some year these localities hold only small parts of tracts, so their counts are "
        "estimates: {names}. If one was empty land then, give the year it was settled in `since`."
    )
    pt = (
        "Em algum ano estas localidades só contêm pequenas partes de setores, e suas contagens são "
        "estimativas: {names}. Se uma era terreno vazio, informe o ano da ocupação em `since`."
    )
    return [Note("warning", "territory", en, pt, {"names": some(names)})] if len(names) else []


def outside(*, blank: pd.Index, kept: pd.Index) -> list[Note]:
    texts = (
        (
            blank,
            "{n} sources lie wholly or partly in no target. That share is left blank: {codes}.",
            "{n} origens ficam, no todo ou em parte, fora dos destinos. Essa fração tem o destino "
            "em branco: {codes}.",
        ),
        (
            kept,
            "{n} sources have over a tenth of their ground in no target. They were kept whole, in "
            "the targets they do reach: {codes}.",
            "{n} origens têm mais de um décimo da área fora dos destinos. Ficaram inteiras, nos "
            "destinos que alcançam: {codes}.",
        ),
    )
    return [
        Note("warning", "territory", en, pt, {"n": len(codes), "codes": some(codes)})
        for codes, en, pt in texts
        if len(codes)
    ]


LATER_MASK = Note(
    "info",
    "territory",
    "A mask that is later than a census gives people to land settled since, which hides its "
    "growth. Give such a locality its year in `since`.",
    "Uma máscara posterior ao censo atribui moradores a áreas ocupadas depois, o que esconde seu "
    "crescimento. Informe em `since` o ano de ocupação dessas localidades.",
)

UNDATED_WEIGHTS = Note(
    "warning",
    "territory",
    "Weights that are later than the counts hide growth: every part of a source then seems to have "
    "grown at the same rate.",
    "Pesos posteriores às contagens escondem o crescimento: as partes de cada origem parecem ter "
    "crescido à mesma taxa.",
)
