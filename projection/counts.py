"""The central type: people by area, sex and age at one date."""

from collections import Counter
from dataclasses import dataclass
from typing import TypeAlias

import numpy as np
from numpy.typing import NDArray

from projection.errors import ProjectionError

Array: TypeAlias = NDArray[np.float64]

SEXES = ("male", "female")
BOTH_SEXES = ("total",)


@dataclass(frozen=True, eq=False)
class Counts:
    """Immutable counts on area x sex x age.

    `sexes` is `("male", "female")`, or `("total",)` when not broken down. `ages` holds the lower
    bound of each group, the last one open: `(0,)` is everybody and `(14,)` is 14 and over. A whole
    `year` is its 1 July. `parents` gives each area's parent; left out, all share one. A control is
    a `Counts` whose areas are the parents.
    """

    values: Array
    areas: tuple[str, ...]
    year: float
    sexes: tuple[str, ...] = BOTH_SEXES
    ages: tuple[int, ...] = (0,)
    parents: tuple[str, ...] = ()

    def __post_init__(self) -> None:
        values = np.array(self.values, dtype=np.float64)
        values.flags.writeable = False
        object.__setattr__(self, "values", values)
        object.__setattr__(self, "parents", tuple(self.parents) or ("",) * len(self.areas))
        shape = (len(self.areas), len(self.sexes), len(self.ages))
        if values.shape != shape:
            raise ProjectionError(f"The values have shape {values.shape}, the labels {shape}.")
        repeated = [area for area, times in Counter(self.areas).items() if times > 1]
        if repeated:
            raise ProjectionError(f"Areas appear twice: {', '.join(repeated[:5])}.")
