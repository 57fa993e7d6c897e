"""What a projection assumed or corrected, in English and Portuguese."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from projection.counts import Counts
from projection.messages import Message, some, tr

_TEXTS = {
    "census_unused": (
        "The census of {years} was left out: it does not match the last one or the control.",
        "O censo de {years} não foi usado: não corresponde ao último ou ao controle.",
    ),
    "short_interval": (
        "The trend comes from {years}, under five years apart, and magnifies their errors. "
        "If these are estimates, project from the censuses.",
        "A tendência vem de {years}, com menos de cinco anos de intervalo, e amplia seus erros. "
        "Se são estimativas, projete a partir dos censos.",
    ),
    "census_coarse": (
        "The census of {years} lacks sex or age, so the trend is taken without them.",
        "O censo de {years} não tem sexo ou idade; a tendência é calculada sem eles.",
    ),
    "ages_split": (
        "The age groups of {years} were cut to fit the control's; the finer ages are estimated.",
        "As faixas etárias de {years} foram divididas conforme o controle; o detalhe é estimado.",
    ),
    "control_coarse": (
        "The control of {years} lacks the censuses' sexes or age groups; these were estimated.",
        "O controle de {years} não tem os sexos ou as faixas dos censos; foram estimados.",
    ),
    "control_interpolated": (
        "The control has no figures for {years}; they were interpolated.",
        "O controle não tem valores para {years}; foram interpolados.",
    ),
    "coverage": (
        "In {years} the areas of {areas} differ from the control by over 15% ({people} people). "
        "Check that no area is missing: raking shares out the whole parent.",
        "Em {years} as áreas de {areas} diferem do controle em mais de 15% ({people} pessoas). "
        "Veja se falta alguma área: o ajuste reparte toda a área maior.",
    ),
    "no_cohorts": (
        "The censuses have no age groups to follow, so the method was applied to totals.",
        "Os censos não têm faixas etárias a acompanhar; o método foi aplicado aos totais.",
    ),
    "empty_cells": (
        "In {years} the control has {people} people in cells where no area of {areas} has any; "
        "they were shared by the areas' size.",
        "Em {years} o controle tem {people} pessoas em células vazias em todas as áreas de "
        "{areas}; foram repartidas pelo tamanho das áreas.",
    ),
    "aibi_floor": (
        "AiBi falls below its floor in {areas} ({people} people at the last census), from {years}. "
        "They are held at the floor and the other areas make up for it; prefer another method.",
        "O AiBi fica abaixo do piso em {areas} ({people} pessoas no último censo), desde {years}. "
        "Ficam no piso e as demais áreas compensam; prefira outro método.",
    ),
    "aibi_flat_parent": (
        "AiBi is undefined for {areas}, which hardly changed between the censuses. "
        "Each area's share follows its linear trend instead.",
        "O AiBi é indefinido para {areas}, que quase não variou entre os censos. "
        "A participação de cada área segue sua tendência linear.",
    ),
    "aibi_parent_turned": (
        "The control of {areas} turns against its trend by {years}. "
        "From the turn on, each area keeps its share.",
        "O controle de {areas} inverte a tendência até {years}. "
        "A partir daí, cada área mantém sua participação.",
    ),
    "aibi_amplified": (
        "The control of {areas} changes over three times as fast as between the censuses, "
        "and AiBi speeds up each area's change as much.",
        "O controle de {areas} varia mais de três vezes mais rápido que entre os censos, "
        "e o AiBi acelera na mesma medida a variação de cada área.",
    ),
    "duchesne_intense": (
        "Duchesne compounds the intense change of {areas} ({people} people at the last census). "
        "The codeplan method damps it.",
        "Duchesne acumula a variação intensa de {areas} ({people} pessoas no último censo). "
        "O método codeplan a atenua.",
    ),
    "no_life_table": (
        "No life table or deaths were given: cohorts survive as the control's do.",
        "Sem tábua de vida nem óbitos: as coortes sobrevivem como as do controle.",
    ),
    "no_fertility": (
        "No births or fertility rates were given: the control's children are shared by women "
        "and the local child-woman ratio.",
        "Sem nascimentos nem taxas de fecundidade: as crianças do controle são repartidas pelas "
        "mulheres e pela razão criança-mulher local.",
    ),
    "odd_deaths": (
        "The deaths of {areas} give a life expectancy over 15 years from the parent's, whose life "
        "table they take instead. Check that the records are complete and by residence.",
        "Os óbitos de {areas} dão esperança de vida a mais de 15 anos da área maior, cuja tábua "
        "é usada no lugar. Veja se os registros estão completos e por residência.",
    ),
    "odd_births": (
        "The births of {areas} give under 40% or over 250% of the parent's fertility, and are used "
        "as they are. Check that the records are complete and by the mother's residence.",
        "Os nascimentos de {areas} dão menos de 40% ou mais de 250% da fecundidade da área maior, "
        "e são usados assim. Veja se os registros estão completos e por residência da mãe.",
    ),
    "no_migration": (
        "One census gives no residual: the areas have no net migration of their own.",
        "Um só censo não dá resíduo: as áreas ficam sem saldo migratório próprio.",
    ),
    "growth_damped": (
        "{areas} ({people} people at the last census) changed too fast for Duchesne, and no "
        "dwellings or override give their volume: their past migration goes on, damped.",
        "{areas} ({people} pessoas no último censo) variaram demais para Duchesne, e não há "
        "domicílios nem ajuste manual que deem o volume: a migração passada segue, atenuada.",
    ),
    "no_record": (
        "{areas} had almost nobody in either census ({people} people), and no dwellings, housing "
        "project or override: they stay as small.",
        "{areas} não tinham quase ninguém nos censos ({people} pessoas), nem há domicílios, "
        "projeto habitacional ou ajuste manual: continuam assim.",
    ),
    "default_donor": (
        "{areas} have no donor or survey: their newcomers take the sexes and ages of the parent's "
        "fastest-growing areas.",
        "{areas} não têm doadora nem pesquisa: os novos moradores recebem o sexo e a idade das "
        "áreas de maior crescimento da área maior.",
    ),
}


@dataclass(frozen=True)
class Caveat:
    """A rule that acted, with the areas (or parents), years and people it concerns.

    `en` and `pt` are templates over `values`; `str()` gives the English text.
    """

    code: str
    areas: tuple[str, ...] = ()
    years: tuple[float, ...] = ()
    people: float = 0.0

    @property
    def en(self) -> str:
        return _TEXTS[self.code][0]

    @property
    def pt(self) -> str:
        return _TEXTS[self.code][1]

    @property
    def values(self) -> dict[str, str | int]:
        years = some(f"{year:g}" for year in self.years)
        return {
            "areas": some(area or "-" for area in self.areas),
            "years": years,
            "people": round(self.people),
        }

    @property
    def message(self) -> Message:
        return tr(self.en.replace("{people}", "{people:,}"), **self.values)

    def __str__(self) -> str:
        return self.en.format(**self.values)


def about_areas(
    code: str, counts: Counts, chosen: ArrayLike, years: Iterable[float] = ()
) -> list[Caveat]:
    """A caveat on the areas that a mask picks, or none if it picks none."""
    mask = np.asarray(chosen, dtype=bool)
    people = float(counts.totals[mask].sum())
    return [Caveat(code, counts.where(mask), tuple(years), people)] if mask.any() else []


def about_years(code: str, years: Sequence[float]) -> list[Caveat]:
    """A caveat on these years, or none if there are none."""
    return [Caveat(code, years=tuple(years))] if years else []
