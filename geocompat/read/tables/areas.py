"""Which facet of a table names the areas, and which their names and parents."""

import re
from dataclasses import replace

import numpy as np

from geocompat.errors import InputError
from geocompat.language import join, some, tr
from geocompat.read.tables.facets import PLACES, STATED, Facet, follows_from, has_repeats, mostly
from geocompat.read.tables.select import Figures
from geocompat.read.tables.titles import filters, is_tabnet
from geocompat.read.values.classes import hints_at_places, is_no_place
from geocompat.read.values.codes import is_ibge, match_key
from geocompat.read.values.numbers import is_number
from geocompat.read.values.words import STATE, is_total, key_header

_KINDS = {"municipio": "municipality", "estado": "state", "uf": "state", "parte": "part"}
_NAME = re.compile(r"\b(nome|name|nm)\b")


def choose_areas(figures: Figures, *, across: bool = False) -> Figures:
    """Of the facets that name places, give the smallest the roles `area` and `title` (its name),
    and larger ones the roles `parent` and `state`. The level of `area` is that of its header.
    """
    places = [facet for facet in figures.of(*PLACES) if across or not facet.across]
    official = [f for f in places if mostly(is_ibge(text, 6, 7, 15) for text in f.members[:500])]

    def is_other_thing(facet: Facet) -> bool:
        """A row number, or an area in km²."""
        header, texts = match_key(facet.name), facet.members
        if header == "area" and mostly(re.fullmatch(r"[\d.,]+", text) for text in texts):
            measured = mostly(re.search(r"[.,]\d*[1-9]", text) for text in texts)
            outdone = any(len(other.members) >= len(texts) for other in official)
            tidy = "population" in map(match_key, figures.block.own_headers)
            return outdone or (measured and not tidy)
        return header == "id"

    real = [f for f in places if any(f.texts) and (f in official or not is_other_thing(f))]
    places = real or places
    given = {facet.key.role: facet for facet in figures.of(*PLACES) if facet.key.level == STATED}
    places = [facet for facet in places if facet not in given.values()]
    if "code" in given or ("name" in given and not places):
        area = given.pop("code", None) or given.pop("name")
        level = key.level if (key := key_header(area.name)) else -1
        own = [f for f in places if f.key.level == level and follows_from(f, area)]
    elif places:
        level = min((facet.key.level for facet in places if facet.key.level >= 0), default=-1)
        own = [facet for facet in places if facet.key.level in (level, -1)]
        area, *own = sorted(own, key=lambda f: (f not in official, PLACES.index(f.key.role)))
    else:
        return figures
    twins = [f for f in own if f.name == area.name and f.column and f.texts != area.texts]
    twins = [
        f
        for f in twins
        if mostly(map(is_number, f.members)) == mostly(map(is_number, area.members))
    ]
    if twins and area.key.level != STATED:
        raise InputError(
            "{cell}: a second table stands beside the first. Give each a sheet of its own.",
            cell=twins[0].where(0),
        )
    own = [facet for facet in own if facet not in twins]
    names = (f for f in own if not mostly(map(str.isdigit, f.members[:500])))
    name = next((f for f in names if 2 * len(f.texts) > len(area.texts) or level < STATE), None)
    larger = [f for f in places if f.key.level > level >= 0 and f is not area and f not in own]
    larger.sort(key=lambda facet: (facet.key.level, PLACES.index(facet.key.role)))
    roles = {"title": given.get("name", name)}
    roles["state"] = next((facet for facet in larger if facet.key.level == STATE), None)
    if larger and not (figures.of("parent") or match_key(area.name) == "area" or area in official):
        roles["parent"] = larger[0]
    added = [facet.with_role(role) for role, facet in roles.items() if facet]
    figures = figures.swap(area, area.with_role("area", level))
    return _with_kinds(replace(figures, facets=[*figures.facets, *added]))


def _with_kinds(figures: Figures) -> Figures:
    """A tidy table may say of each area that it is a municipality, a state or a part of one."""
    for facet in figures.facets:
        if match_key(facet.name) in ("kind", "tipo area"):
            kinds = [_KINDS.get(match_key(text), match_key(text)) for text in facet.texts]
            if set(kinds) <= {"", *_KINDS.values()}:
                return figures.swap(facet, replace(facet.with_role("kind"), texts=kinds, said=()))
    return figures


def may_be_areas(facet: Facet) -> bool:
    """Whether a facet that is not known to be anything else has values that could be places."""
    texts = facet.members[:500]
    if facet.key.role in PLACES:
        return bool(texts) and not mostly(map(is_no_place, texts))
    odd = 3 * sum(map(is_no_place, texts)) >= len(texts) or is_no_place(facet.name)
    return facet.key.role == "other" and len(texts) > 1 and not odd


def likeliest_areas(figures: Figures, candidates: list[Facet]) -> list[Facet]:
    """Those whose header or values hint at places, with their names and parents; else all.

    Under a title that names the one area, nothing but a hint says that there are more.
    """
    titles = figures.block.titles
    titled = any(key.role == "place" and key.level < STATE for key, _ in filters(titles))
    hinted = [f for f in candidates if f.key.role in PLACES or hints_at_places(f.name)]
    if not (hinted or titled or is_tabnet(titles)):
        return candidates
    varying = [facet for facet in hinted if facet.which.size > 1]
    return [f for f in candidates if f in hinted or any(follows_from(each, f) for each in varying)]


def take_for_areas(figures: Figures, candidates: list[Facet]) -> Figures:
    """Where no header names the areas, the one dimension that is left must be theirs."""
    keyed = [facet for facet in candidates if facet.key.role in PLACES]
    named = [facet for facet in candidates if not _numbers_the_rows(facet)]
    candidates = keyed or named or candidates
    area = max(candidates, key=lambda f: (len(f.members), not _NAME.search(match_key(f.name))))
    others = [facet for facet in candidates if facet is not area]
    if rivals := [
        f for f in others if 1 in (f.which.size, area.which.size) or not follows_from(f, area)
    ]:
        raise InputError(
            "{file}: the areas may be {one}, or else {other}.",
            file=figures.source,
            one=some(area.members, 3),
            other=some(rivals[0].members, 3),
        )
    figures = _promoted(figures, area, candidates)
    return figures if keyed else _told(figures, area)


def finer_areas(figures: Figures) -> Figures:
    """Where an area has several rows, a column that tells them apart holds smaller areas, if none
    of its texts is in two areas. One that crosses them is a dimension.
    """
    old = figures.of("area")[0]
    loose = [f for f in figures.of("other", *PLACES) if f.column is not None and may_be_areas(f)]
    if len(old.members) < 2 or not loose or not figures.repeats():
        return figures
    keys = figures.row_keys()
    finer = [
        facet
        for facet in loose
        if not (
            _numbers_the_rows(facet) or has_repeats(keys * len(facet.texts) + facet.which.ravel())
        )
        if follows_from(old, facet) and not facet.where_is(is_total).any()
    ]
    if not finer:
        return figures
    area = min(finer, key=lambda facet: bool(_NAME.search(match_key(facet.name))))
    others = [f for f in figures.facets if f.key.role not in ("area", "title", "parent", "state")]
    figures = replace(figures, facets=[*others, old.with_role("parent")])
    return _told(_promoted(figures, area, finer), area)


def _numbers_the_rows(facet: Facet) -> bool:
    if not all(map(is_number, facet.members[:50])) or len(facet.which) == 1:
        return False
    counted = all(map(str.isdigit, facet.texts)) and len(facet.texts) == len(facet.which)
    return not facet.name or (counted and {*np.diff([*map(int, facet.texts)])} == {1})


def _promoted(figures: Figures, area: Facet, others: list[Facet]) -> Figures:
    level = area.key.level if area.key.role in PLACES else 1
    twins = (f for f in others if f is not area and follows_from(area, f) and follows_from(f, area))
    name = next((facet for facet in twins if not mostly(map(is_number, facet.members))), None)
    figures = figures.swap(area, area.with_role("area", level))
    return figures.swap(name, name.with_role("title")) if name else figures


def _told(figures: Figures, area: Facet) -> Figures:
    texts = join([area.name, some(area.members, 3)], ": ") if area.name else some(area.members, 3)
    return figures.noting(
        "warning", tr("{file}: these were taken for the areas: {texts}."), texts=texts
    )
