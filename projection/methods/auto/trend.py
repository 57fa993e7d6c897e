"""The damped trend of each area's share, which gives `auto` its totals."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from projection.counts import Array, Counts, Index, parent_index, pooled, ratio, shares
from projection.methods.auto.defaults import Spread, Trend

CEILING = 0.5
"""The most that a decade's change in log share counts for: booms end as land runs out."""
BOOM = 0.8 * CEILING
"""The pace of a share that doubled in ten years."""

_SIZE_STEP = 0.1
_PRIOR_PEERS = 10
_SHORTEST_INTERVAL = 7
_SHARPEST_TURN = 0.3
_CROWDED = 20_000
_USUAL_UNREST = 0.15
# The ranges of size and of the parent's growth that the widths were fitted on.
_SIZES, _PARENT_SIZES, _FASTEST_GROWTH = (100, 200_000), (100_000, 12_000_000), 0.25


def trend_censuses(censuses: Sequence[Counts]) -> list[Counts]:
    """The last census and up to two before it, passing over counts too close to show a trend.

    >>> series = [Counts.of_totals([1], "a", year) for year in (1991, 1996, 2000, 2007, 2010)]
    >>> [census.year for census in trend_censuses(series)]
    [1991, 2000, 2010]
    """
    kept = [censuses[-1]]
    for census in reversed(censuses[:-1]):
        only_choice = len(kept) == 1 and census is censuses[0]
        if only_choice or kept[0].year - census.year >= _SHORTEST_INTERVAL:
            kept.insert(0, census)
    return kept[-3:]


def pace(earlier: Counts, later: Counts) -> Array:
    """The change in each area's log share per decade, bent so as never to pass `CEILING`.

    An area that grew from nothing has a pace like any other that grew manyfold.

    >>> areas = ("old", "new")
    >>> before = Counts.of_totals([950, 0], areas, 2000)
    >>> pace(before, Counts.of_totals([950, 50], areas, 2010)).round(2)
    array([-0.05,  0.5 ])
    """
    family = parent_index(later)
    before, after = (shares(census.totals + 0.5, family) for census in (earlier, later))
    change = np.log(after / before) * 10 / (later.year - earlier.year)
    return np.where(later.totals > 0, change / np.hypot(1, change / CEILING), 0.0)


def _per_decade(before: Array, after: Array, years: float) -> Array:
    return np.log((after + 0.5) / (before + 0.5)) * 10 / years


def _among_peers(values: Array, people: Array, family: Index) -> Array:
    """The mean over the parent's other areas, by a normal kernel on log size; near 0 if few."""
    step = np.rint(np.log1p(people) / _SIZE_STEP).astype(np.intp)
    grid = np.arange(step.max() + 1) * _SIZE_STEP
    kernel = np.exp(-0.5 * np.subtract.outer(grid, grid) ** 2)

    def around(each: Array) -> Array:
        table = np.zeros((family.max() + 1, len(grid)))
        np.add.at(table, (family, step), each)
        return np.einsum("ps,st->pt", table, kernel)[family, step] - each

    return around(values) / (around(np.sign(people)) + _PRIOR_PEERS)


def _among_neighbours(values: Array, pairs: Index) -> Array:
    """The mean over each area's neighbours; 0 if it has none."""
    area, other = np.unique(np.vstack([pairs, pairs[:, ::-1]]), axis=0).T
    summed = np.bincount(area, values[other], len(values))
    return ratio(summed, np.bincount(area, minlength=len(values)))


@dataclass(frozen=True, eq=False)
class History:
    """What the censuses say of each area's growth. It holds nothing fitted."""

    year: float
    people: Array
    family: Index
    paces: tuple[Array, Array]
    """Of the last interval and of the one before. With two censuses they are the same."""
    peers: tuple[Array, Array]
    neighbours: Array
    """The last pace of the neighbours, less that of all the parent's areas."""
    crowding: Array
    """log(1 + people per km² / 20,000). It is 0 for all of a parent's areas unless all have one."""
    growth: Array | None
    """The log growth of each area's parent per decade, in the last interval. None if unknown."""

    @classmethod
    def of(cls, censuses: Sequence[Counts], pairs: Index | None, km2: Array) -> "History":
        """From sorted censuses, neighbours' positions (a pair a row), and each extent or 0."""
        censuses = trend_censuses(censuses)
        last = censuses[-1]
        people, family = last.totals, parent_index(last)
        recent = pace(censuses[-2], last) if len(censuses) > 1 else np.zeros(len(people))
        older = pace(censuses[-3], censuses[-2]) if len(censuses) > 2 else recent
        peers = [_among_peers(each * np.sign(people), people, family) for each in (recent, older)]
        around = np.zeros(len(people))
        if pairs is not None:
            usual = ratio(pooled(recent, family), pooled(np.sign(people), family))
            around = _among_neighbours((recent - usual) * np.sign(people), pairs)
        growth = None
        if len(censuses) > 1:
            before, after = (pooled(census.totals, family) for census in censuses[-2:])
            growth = _per_decade(before, after, last.year - censuses[-2].year)
        measured = pooled((km2 <= 0) * people, family) == 0
        crowding = np.log1p(ratio(people, km2) / _CROWDED) * measured
        paces = (recent, older), (peers[0], peers[1])
        return cls(last.year, people, family, *paces, around, crowding, growth)

    def shares_in(self, year: float, growth: Array, trend: Trend) -> Array:
        """Each area's share of its parent, whose log `growth` from the census to `year` is given.

        log share = its last value + decades(year) x exp(slowdown x turn) x (own x pace + peers x
        the peers' pace + neighbours x the neighbours' pace - density x crowding), rescaled to add
        up to 1. The turn is how much faster the parent grows than before: shares move less when it
        slows, since it is newcomers that move them most.
        """
        recent, older = (
            trend.own * own + trend.peers * peers
            for own, peers in zip(self.paces, self.peers, strict=True)
        )
        drift = recent + trend.older * (older - recent) + trend.neighbours * self.neighbours
        drift = drift - trend.density * self.crowding
        turn = 0 if self.growth is None else growth * 10 / (year - self.year) - self.growth
        speed = np.exp(trend.slowdown * np.clip(turn, -_SHARPEST_TURN, _SHARPEST_TURN))
        decades = faded_decades(year - self.year, trend.fade) * speed
        return shares(self.people * np.exp(drift * decades), self.family)

    def width(self, years: float, growth: Array, spread: Spread) -> Array:
        """The 80% half-width of the trend, so many `years` from a census, in log odds."""
        pace, parent = self.paces[0], pooled(self.people, self.family)
        unrest = ratio(pooled(np.abs(pace), self.family), pooled(np.sign(self.people), self.family))
        gain = np.clip(growth * 10 / max(years, 10), 0, _FASTEST_GROWTH)
        return (
            spread.base
            * (np.clip(self.people, *_SIZES) / 10_000) ** spread.size
            * (np.clip(parent, *_PARENT_SIZES) / 1_000_000) ** spread.parent_size
            * np.exp(np.where(pace > 0, spread.rising, -spread.falling) * pace)
            * np.exp(spread.parent_growth * gain)
            * np.maximum(unrest / _USUAL_UNREST, 1) ** spread.unrest
            * (spread.one_census if self.growth is None else 1)
            * (years / 10) ** spread.horizon
        )


def faded_decades(years: float, fade: float) -> float:
    """The growth of so many years over that of the first ten, each year `fade` times the last.

    >>> faded_decades(10, 0.9), round(faded_decades(20, 0.9), 2)
    (1.0, 1.35)
    """
    return (1 - fade**years) / (1 - fade**10)
