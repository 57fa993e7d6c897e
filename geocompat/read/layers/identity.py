"""Which column identifies a layer's features, and which names them.

Features with one code become one area, so a guessed column must not join what others tell apart.
"""

import re
from collections.abc import Iterable, Sequence

import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.read.values.codes import clean, is_ibge, match_key

_TRACT = re.compile(r"\d{15}P?(-\d{4})?|\d[.,]\d+[eE]\+14|\d{15}[.,]0+")
_PLAIN = (
    *("cd setor", "cd geocodi", "code tract", "cod setor", "geocodigo", "geocodig s", "tract"),
    *("setor", "codsetor", "code", "codigo", "cod", "geoid"),
)
"""Headers that say they are the features' own code."""
_LIKELY = ("cd mun", "cd geocmu", "code muni", "area", "id", "locality", "region")
"""Headers that may be, or may be a larger area's code, a measure or a field left unfilled."""
_CODE = re.compile(r"(cd|cod|code|codigo|geocod|id|num)[ a-z].*|.* (id|cod|code|codigo|num)")
_NAME = re.compile(r"(nm|no) .*|(nom|name|bairro|localidade).*|.* (nome|name)")


def code_column(
    frame: pd.DataFrame, source: str, *, usual: Sequence[str] = (), option: str = "`code`"
) -> str:
    """The column that identifies the features: a `usual` one, or by content, or by its header.

    A refusal offers the `option` that names the column.
    """
    headers = list(frame.columns.drop("geometry", errors="ignore"))
    sample = frame.iloc[:: max(1, len(frame) // 200)]
    tracts = _by_key(
        column
        for column in headers
        if 2 * sum(bool(_TRACT.fullmatch(clean(cell))) for cell in sample[column]) > len(sample)
    )
    columns = _by_key(headers)
    keys = [key for key, column in columns.items() if not _is_measure(frame[column], key)]
    plain = [key for key in (*usual, *(() if tracts else _PLAIN)) if key in keys]
    if plain:
        _check_names(frame, columns[plain[0]], source, option)
        return str(columns[plain[0]])
    if tracts:
        chosen = [tracts[key] for key in (*_PLAIN, *_LIKELY) if key in tracts]
        if chosen or frame[list(tracts.values())].nunique(axis=1).max() == 1:
            return str((chosen or list(tracts.values()))[0])
    else:
        guesses = [key for key in _LIKELY if key in keys]
        guesses += [key for like in (_CODE, _NAME) for key in keys if like.fullmatch(key)]
        for column in map(columns.__getitem__, guesses if len(columns) > 1 else columns):
            if _tells_apart(frame, column):
                return str(column)
    raise InputError(
        "{file}: cannot tell which column holds the codes. Name one of: {columns}, with {option}.",
        file=source,
        columns=some((tracts or columns).values(), 30),
        option=option,
    )


def name_column(frame: pd.DataFrame, code: str) -> str | None:
    """`name` or `nome`, or else the first column of names that has one for each code."""
    columns = _by_key(_names(frame))
    count = frame[code].nunique()
    fitting = (column for column in columns.values() if frame[column].nunique() == count)
    twin = re.sub(r"^(cd|cod|code) ", "nm ", match_key(code))
    return next((columns[k] for k in ("name", "nome", twin) if k in columns), next(fitting, None))


def _by_key(headers: Iterable[str]) -> dict[str, str]:
    """The first header of each spelling, across case and accents."""
    found: dict[str, str] = {}
    for header in headers:
        found.setdefault(match_key(header), header)
    return found


def _is_measure(column: pd.Series, key: str) -> bool:
    if column.dtype.kind not in "iuf":
        return False
    values = column.dropna()
    if key == "area":  # In a tidy table it is the code; in a layer, mostly square metres.
        return not all(is_ibge(clean(value), 2, 7, 9, 11, 15) for value in values)
    return bool((values % 1 > 0).any())


def _names(frame: pd.DataFrame) -> list[str]:
    return [c for c in frame if _NAME.fullmatch(match_key(c)) and frame[c].dtype.kind == "O"]


def _labels(frame: pd.DataFrame) -> list[str]:
    """The columns that may tell features apart: text, and codes."""
    others = frame.columns.drop("geometry", errors="ignore")
    return [c for c in others if frame[c].dtype.kind == "O" or _CODE.fullmatch(match_key(c))]


def _joined(frame: pd.DataFrame, column: str, others: list[str]) -> tuple[str, list[str]] | None:
    """A code whose features differ in one of the other columns, and what they have there."""
    codes = frame[column].astype(object).map(clean)
    repeated = codes.duplicated(keep=False) & (codes != "")
    for other in others:
        cells = frame[other][repeated].astype(object).map(clean)
        cells = cells[cells != ""]
        kinds = cells.map(match_key).groupby(codes[cells.index]).nunique()
        if (kinds > 1).any():
            code = kinds.idxmax()
            return code, sorted(set(cells[codes[cells.index] == code]))
    return None


def _tells_apart(frame: pd.DataFrame, column: str) -> bool:
    codes = frame[column].astype(object).map(clean)
    unfilled = (codes == "").all() or (codes == "0").sum() > 1
    counters = [each for each in frame if match_key(each) in ("id", "fid", "gid", "objectid")]
    return not unfilled and not _joined(frame, column, _labels(frame) + counters)


def _check_names(frame: pd.DataFrame, column: str, source: str, option: str) -> None:
    """Refuse one code under several names, or one code for features that differ at all."""
    others = _labels(frame) if frame[column].nunique() == 1 else _names(frame)
    if found := _joined(frame, column, others):
        raise InputError(
            "{file}: in {name!r}, the code {code} stands for {names}. Give each its own code, or "
            "name the column of codes with {option}: naming {name!r} merges them.",
            file=source,
            name=column,
            code=found[0],
            names=some(found[1]),
            option=option,
        )
