"""IBGE's range codes: in 2000, one polygon coded `530010805090001-0048` stands for 48 tracts."""

import numpy as np
import pandas as pd

from geocompat.errors import InputError
from geocompat.language import some
from geocompat.spatial.overlay.boxes import ranges


def is_range(codes: pd.Series) -> pd.Series:
    return codes.str.fullmatch(r"\d{15}-\d{4}")


def range_sizes(codes: pd.Series | pd.Index) -> np.ndarray:
    """How many tracts each range code declares."""
    return np.asarray(codes.str[16:].astype("int64") - codes.str[11:15].astype("int64") + 1)


def expand_ranges(codes: pd.Series) -> pd.DataFrame:
    """`unit, tract` for every tract that the distinct codes name, once.

    A tract with a polygon of its own is in no range, and one in two ranges is in the shorter.

    >>> expand_ranges(pd.Series(["530010805090001-0003", "530010805090002"]))
                       unit            tract
    0  530010805090001-0003  530010805090001
    1       530010805090002  530010805090002
    2  530010805090001-0003  530010805090003
    """
    codes = codes.drop_duplicates().sort_values()
    ranged, plain = codes[is_range(codes)], codes[~is_range(codes)]
    sizes = range_sizes(ranged)
    if (sizes < 1).any():
        wrong = some(ranged[sizes < 1])
        raise InputError("These range codes end before they start: {codes}.", codes=wrong)
    order = np.argsort(sizes, kind="stable")
    rows, tracts = ranges(ranged.str[:15].astype("int64").to_numpy()[order], sizes[order])
    inside = pd.DataFrame({"unit": ranged.to_numpy()[order[rows]], "tract": tracts}, dtype=str)
    inside["tract"] = inside["tract"].str.zfill(15)
    table = pd.concat([pd.DataFrame({"unit": plain, "tract": plain}), inside])
    return table.drop_duplicates("tract").sort_values("tract", ignore_index=True)
