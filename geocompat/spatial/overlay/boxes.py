"""Which boxes of one set meet which of another, when they are too many to make geometries of."""

from collections.abc import Iterator
from typing import NamedTuple, TypeAlias

import numpy as np

Pairs: TypeAlias = tuple[np.ndarray, np.ndarray]

BOX_BITS = 22
"""The sides of boxes are whole numbers from 0 up to, and not including, `2**BOX_BITS`."""

_BATCH = 1 << 15  # Few enough pairs to stay in the processor's cache; also bounds the memory.
_SAMPLE = 1024  # Boxes of each set that are looked at to place the bands.
_BAND_HEIGHT = 4  # In heights of the average box. Lower bands copy more, higher ones test more.
_ROW_SHIFT = 6  # Bands begin at multiples of 2**6, so that a small table tells a height's band.


def ranges(starts: np.ndarray, counts: np.ndarray) -> Pairs:
    """Every `i` beside every number of `range(starts[i], starts[i] + counts[i])`.

    >>> ranges(np.array([5, 0, 2]), np.array([2, 0, 1]))
    (array([0, 0, 2]), array([5, 6, 2]))
    """
    rows = np.repeat(np.arange(len(counts)), counts)
    return rows, np.arange(len(rows)) + (starts + counts - np.cumsum(counts))[rows]


def batched_ranges(starts: np.ndarray, counts: np.ndarray) -> Iterator[Pairs]:
    """`ranges`, a batch at a time."""
    ends = np.cumsum(counts)
    done = 0
    while done < len(counts):
        stop = int(np.searchsorted(ends, ends[done] + _BATCH, "right"))
        rows, numbers = ranges(starts[done:stop], counts[done:stop])
        yield rows + done, numbers
        done = stop


def sorting(keys: np.ndarray) -> np.ndarray:
    """`argsort` for whole numbers from 0 up, by 16-bit digits: numpy radix-sorts those.

    >>> sorting(np.array([70_000, 9, 65_536]))
    array([1, 2, 0])
    """
    shifts = range(0, int(keys.max(initial=1)).bit_length(), 16)
    return np.lexsort([(keys >> shift).astype(np.uint16) for shift in shifts])


def meeting(first: np.ndarray, second: np.ndarray) -> Iterator[Pairs]:
    """Batches of positions that hold, once each, all the pairs of boxes with a point in common.

    Each argument has four rows (left, bottom, right, top) and at least one column. The plane is
    cut into horizontal bands, and each band is swept from left to right.
    """
    bands = _bands(first, second)
    a, b = _into_bands(first, bands), _into_bands(second, bands)
    yield from _sweep(a, b, np.searchsorted(b.left, a.left, "left"))
    yield from ((i, j) for j, i in _sweep(b, a, np.searchsorted(a.left, b.left, "right")))


class _Banded(NamedTuple):
    """Boxes in the order of the sweep, each once for every band that it reaches.

    `left` and `right` carry the band in their high bits, which lays the bands end to end.
    """

    box: np.ndarray
    left: np.ndarray
    right: np.ndarray
    bottom: np.ndarray
    top: np.ndarray
    in_first_band: np.ndarray


def _bands(first: np.ndarray, second: np.ndarray) -> np.ndarray:
    """The band of each height. Bands hold equal numbers of boxes, so they are thin in towns."""
    sample = np.hstack([boxes[1::2, :: 1 + boxes.shape[1] // _SAMPLE] for boxes in (first, second)])
    levels = np.sort(sample[0])
    spanned = np.diff(np.searchsorted(levels, sample), axis=0).mean()
    begins = np.zeros(1 << (BOX_BITS - _ROW_SHIFT), np.int64)
    begins[levels[:: 1 + int(_BAND_HEIGHT * spanned)] >> _ROW_SHIFT] = 1
    return np.cumsum(begins)


def _into_bands(boxes: np.ndarray, bands: np.ndarray) -> _Banded:
    left, bottom, right, top = boxes
    lowest, highest = bands[bottom >> _ROW_SHIFT], bands[top >> _ROW_SHIFT]
    box, band = ranges(lowest, highest - lowest + 1)
    start = band << BOX_BITS | left[box]
    order = sorting(start)
    start, box = start[order], box[order]
    end = start + (right - left)[box]
    return _Banded(box, start, end, bottom[box], top[box], lowest[box] == start >> BOX_BITS)


def _sweep(a: _Banded, b: _Banded, starts: np.ndarray) -> Iterator[Pairs]:
    """The pairs in which the box of `b` starts within the width of the box of `a`."""
    for i, j in batched_ranges(starts, np.searchsorted(b.left, a.right, "right") - starts):
        level = (a.bottom[i] <= b.top[j]) & (b.bottom[j] <= a.top[i])
        # Two boxes may share many bands: the pair belongs to the lowest.
        keep = np.flatnonzero(level & (a.in_first_band[i] | b.in_first_band[j]))
        yield a.box[i[keep]], b.box[j[keep]]
