"""Of all the numbers in a table, those that count everybody, and count them once."""

from collections.abc import Iterable
from dataclasses import dataclass, replace

import numpy as np

from geocompat.language import Message, join, some, tr
from geocompat.notes import Level, Note
from geocompat.read.files.sheets import NoTableError
from geocompat.read.tables.facets import STATED, Facet, combined, has_repeats
from geocompat.read.tables.layout import Block
from geocompat.read.tables.options import Wanted
from geocompat.read.values.classes import counted_by, is_count_unit, is_indicator
from geocompat.read.values.words import TERMS, Label, is_total

_TELLING = {
    "year",
    "sex",
    "age",
    "situation",
    "label",
    "variable",
    "class",
    "added",
    "area",
    "parent",
}


class OtherCountError(NoTableError):
    """A table that was understood, and counts something else, or only some of the people."""


@dataclass(frozen=True)
class Figures:
    """The cells at a block's rows and these columns, and all that is said of them.

    Later facets prevail over earlier ones.
    """

    block: Block
    columns: list[int]
    facets: list[Facet]
    notes: tuple[Note, ...] = ()

    @property
    def source(self) -> str:
        return self.block.sheet.source

    def of(self, *roles: str) -> list[Facet]:
        return [facet for facet in self.facets if facet.key.role in roles]

    def only(self, keep: np.ndarray) -> "Figures":
        """`keep` is shaped like a facet's `which`."""
        if keep.all():
            return self
        everything = slice(None)
        rows, columns = (keep[:, 0], everything) if len(keep) > 1 else (everything, keep[0])
        return replace(
            self,
            block=replace(self.block, rows=self.block.rows[rows]),
            columns=np.array(self.columns)[columns].tolist(),
            facets=[facet.cut(rows, columns) for facet in self.facets],
        )

    def swap(self, old: Facet, new: Facet) -> "Figures":
        return replace(self, facets=[new if facet is old else facet for facet in self.facets])

    def noting(self, level: Level, text: Message, **values: object) -> "Figures":
        note = Note(level, "input", text.filled(file=self.block.sheet.file, **values))
        return replace(self, notes=(*self.notes, note))

    def row_keys(self, without: Facet | None = None) -> np.ndarray:
        """A number for each row, shared by those that nothing known tells apart."""
        telling = (f for f in self.of(*_TELLING) if f is not without and not f.across)
        return combined(telling, (len(self.block.rows), 1)).ravel()

    def repeats(self, without: Facet | None = None) -> bool:
        return has_repeats(self.row_keys(without))


def keep_counts(figures: Figures, wanted: Wanted) -> Figures:
    """Leave out other variables and units, and of each unknown dimension all but its total."""
    for roles, step in (
        (("variable",), _keep_variable),
        (("unit",), _keep_unit),
        (("class", "other"), _keep_total),
    ):
        for at in range(len(figures.facets)):
            if figures.facets[at].key.role in roles:
                figures = step(figures, figures.facets[at], wanted)
    for at in range(len(figures.facets)):
        facet = figures.facets[at]
        if any(label.measure not in (None, wanted.measure) for label in facet.said):
            own = np.array([label.measure in (None, wanted.measure) for label in facet.said])
            if not own[facet.which].any():
                raise other_measure(figures.source, wanted, (each.measure for each in facet.said))
            figures = figures.only(own[facet.which])
    return figures


def other_measure(file: str, wanted: Wanted, held: Iterable[str | None]) -> OtherCountError:
    return OtherCountError(
        "{file} has no column of {measure}: it counts {held}.",
        file=file,
        measure=TERMS[wanted.measure],
        held=some(TERMS[each] for each in sorted(set(filter(None, held)) - {wanted.measure})),
    )


def not_a_count(file: str, said: object) -> OtherCountError:
    return OtherCountError(
        "{file} does not count everybody, in units: it has {said}. Export the counts.",
        file=file,
        said=said,
    )


def only_some(figures: Figures, wanted: Wanted, classes: Message) -> Figures:
    """Refuse a part of the people, unless the user has named its figures."""
    text = tr("{file} counts only some of the people ({classes}).")
    if wanted.layout.column:
        return figures.noting("warning", text, classes=classes)
    remedy = tr("Export their total. To read them as they are, name their column (--column).")
    raise OtherCountError(join([text.filled(file=figures.source, classes=classes), remedy]))


def _only_describes(figures: Figures, facet: Facet) -> bool:
    """Whether a column that varies is not needed to tell the rows apart."""
    loose = facet.key.level != STATED and len(facet.which) > 1 and len(facet.held) > 1
    return loose and bool(figures.of("area")) and not figures.repeats(without=facet)


def _keep_variable(figures: Figures, facet: Facet, wanted: Wanted) -> Figures:
    if _only_describes(figures, facet):
        return figures.swap(facet, facet.with_role("other"))
    said = {text: counted_by(text) for text in facet.texts}
    if any(not (said[text] or is_indicator(text)) for text in facet.held):
        # Among things unknown, `Total` or `Homens` may be of any of them.
        said = {
            t: label if label and (label.measure or not t) else None for t, label in said.items()
        }
    held = {label.measure for text in facet.held if text and (label := said[text])}
    keep = facet.where_is(said.get)
    if not keep.all() and not (
        held & {None, wanted.measure} or ("" in facet.held and facet.column is None)
    ):
        raise not_a_count(figures.source, some(map(repr, filter(None, facet.held)), 3))
    figures = figures.swap(
        facet, replace(facet, said=[label or Label() for label in said.values()])
    )
    return _left_out(figures, facet, keep)


def _keep_unit(figures: Figures, facet: Facet, wanted: Wanted) -> Figures:
    homes = wanted.measure == "households"
    keep = facet.where_is(lambda unit: is_count_unit(unit) and (homes or "omic" not in unit))
    if not keep.any():
        raise not_a_count(figures.source, some(map(repr, facet.held), 3))
    return _left_out(figures, facet, keep)


def _keep_total(figures: Figures, facet: Facet, wanted: Wanted) -> Figures:
    """A class must have its total. Any other facet needs one only where rows repeat."""
    if facet.key.role == "class":
        keep = facet.where_is(lambda text: not text or is_total(text))
        named = join([facet.name, some(facet.held)], ": ") if facet.name else some(facet.held)
        if _only_describes(figures, facet) and not facet.where_is(is_total).any():
            text = tr("{file} may count only some of the people ({classes}).")
            return figures.noting("warning", text, classes=named)
        if keep.any():
            return _left_out(figures, facet, keep)
        return only_some(figures, wanted, named).swap(facet, facet.with_role("added"))
    if len(facet.which) == 1 or not figures.repeats():
        return figures
    keep = facet.where_is(lambda text: is_total(text) or not (text or facet.column is not None))
    keys, blank = figures.row_keys(), ~facet.where_is(bool).ravel()
    if not keep.any() or not np.isin(keys[~blank], keys[keep.ravel()]).all():
        return figures
    keep |= (blank & ~np.isin(keys, keys[keep.ravel()]))[:, None]
    return _left_out(figures.swap(facet, facet.with_role("class")), facet, keep)


def _left_out(figures: Figures, facet: Facet, keep: np.ndarray) -> Figures:
    if keep.all():
        return figures
    texts = some(facet.texts[i] for i in np.unique(facet.which[~keep]))
    text = tr("{file}: only the count of everybody was read, and not: {texts}.")
    return figures.noting("info", text, texts=texts).only(keep)
