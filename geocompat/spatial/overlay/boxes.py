"""Which boxes of one set meet which of another, when they are too many to make geometries of."""

from collections.abc import Iterator
from typing import TypeAlias

import numpy as np

Pairs: TypeAlias = tuple[np.ndarray, np.ndarray]

BOX_BITS = 22
"""The sides of boxes are whole numbers from 0 up to, and not including, `2**BOX_BITS`."""

_BATCH = 1 << 15  # Few enough pairs to stay in the processor's cache; also bounds the memory.
_SAMPLE = 2048  # Boxes that are looked at to place the bands.
_BAND_HEIGHT = 4  # In heights of the average box. Lower bands copy more, higher ones test more.
_ROW_SHIFT = 6  # Bands begin at multiples of 2**6, so that a small table tells a height's band.


def ranges(starts: np.ndarray, counts: np.ndarray) -> Pairs:
    """Every `i` beside every number of `range(starts[i], starts[i] + counts[i])`.

    >>> ranges(np.array([5, 0, 2]), np.array([2, 0, 1]))
    (array([0, 0, 2]), array([5, 6, 2]))
    """
    rows = np.repeat(np.arange(len(counts)), counts)
    numbers = (starts + counts - np.cumsum(counts))[rows]
    numbers += np.arange(len(rows))
    return rows, numbers


def batched_ranges(starts: np.ndarray, counts: np.ndarray) -> Iterator[Pairs]:
    """`ranges`, a batch at a time."""
    ends = np.cumsum(counts)
    done = 0
    while done < len(counts):
        stop = int(np.searchsorted(ends, ends[done] + _BATCH, "right"))
        rows, numbers = ranges(starts[done:stop], counts[done:stop])
        yield rows + done, numbers
        done = stop


def sorting(keys: np.ndarray) -> tuple[np.ndarray, np.ndarray]:
    """Whole numbers from 0 up, sorted, and their stable `argsort`.

    numpy sorts values several times faster than positions, so these ride in the keys' low bits.

    >>> sorting(np.array([70_000, 9, 65_536]))
    (array([    9, 65536, 70000]), array([1, 2, 0]))
    """
    bits = len(keys).bit_length()
    if keys.max(initial=0) >> (63 - bits):
        order = np.argsort(keys, kind="stable")
        return keys[order], order
    packed = keys << bits
    packed |= np.arange(len(keys))
    packed.sort()
    return packed >> bits, packed & ((1 << bits) - 1)


def meeting(first: np.ndarray, second: np.ndarray) -> Iterator[Pairs]:
    """Batches of positions that hold, once each, all the pairs of boxes with a point in common.

    Each argument has four rows (left, bottom, right, top) and at least one column. The plane is
    cut into horizontal bands, and each band is swept from left to right.
    """
    boxes, count = np.hstack([first, second]), first.shape[1]
    box, in_first_band, reach = _into_bands(boxes)
    bottom, top = boxes[1].take(box), boxes[3].take(box)
    sides = np.flatnonzero(box < count), np.flatnonzero(box >= count)
    seconds = np.cumsum(box >= count)
    for side, passed in enumerate([seconds, np.arange(1, len(box) + 1) - seconds]):
        # Each box is paired with those of the other set that start within its width.
        mine, theirs = sides[side], sides[1 - side]
        starts = passed[mine]
        for i, j in batched_ranges(starts, passed[reach[mine]] - starts):
            i, j = mine[i], theirs[j]
            level = (bottom[i] <= top[j]) & (bottom[j] <= top[i])
            # Two boxes may share many bands: the pair belongs to the lowest.
            keep = np.flatnonzero(level & (in_first_band[i] | in_first_band[j]))
            i, j = (j, i) if side else (i, j)
            yield box[i[keep]], box[j[keep]] - count


def _bands(boxes: np.ndarray) -> np.ndarray:
    """The band of each height. Bands hold equal numbers of boxes, so they are thin in towns."""
    levels, tops = np.sort(boxes[1::2, :: 1 + boxes.shape[1] // _SAMPLE])
    spanned = (np.searchsorted(levels, tops) - np.searchsorted(levels, levels)).mean()
    begins = levels[:: 1 + int(_BAND_HEIGHT * spanned)] >> _ROW_SHIFT
    heights = np.diff(begins, prepend=0, append=1 << (BOX_BITS - _ROW_SHIFT))
    return np.arange(len(heights)).repeat(heights)


def _into_bands(boxes: np.ndarray) -> tuple[np.ndarray, np.ndarray, np.ndarray]:
    """The boxes in the order of the sweep, each once for every band that it reaches.

    With each, whether the band is its first, and the last place that starts within its width.
    """
    left, bottom, right, top = boxes
    bands = _bands(boxes)
    lowest, highest = bands.take(bottom >> _ROW_SHIFT), bands.take(top >> _ROW_SHIFT)
    tall = np.flatnonzero(highest > lowest)
    again, band = ranges(lowest[tall] + 1, highest[tall] - lowest[tall])
    box = np.concatenate([np.arange(len(left)), tall[again]])
    # The band goes in the high bits, which lays the bands end to end.
    start, order = sorting(np.concatenate([lowest, band]) << BOX_BITS | left[box])
    box = box[order]
    reach = np.searchsorted(start, start + (right - left)[box], "right")
    return box, order < len(left), reach - 1
