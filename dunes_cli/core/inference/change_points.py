"""When the links changed: binary segmentation over windows of every length (Fryzlewicz, 2014).

Each block of time is fitted alone, so that a new mean or scale is no change. A window's estimate is
the precision-weighted mean of its blocks'.
"""

from contextlib import suppress
from dataclasses import replace
from itertools import combinations
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.excerpts import period
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import TooLittleDataError
from dunes_cli.core.inference.differences import Difference
from dunes_cli.core.inference.refits import Links, Model, contenders, held
from dunes_cli.core.statistics.pairs import Pairs

_MOST_BLOCKS, _FEWEST_ROWS = 16, 50
# An edge that changes sign cancels in the whole, so the graphs of a few parts are added, and for
# one that keeps changing those of many.
_PARTS = (3, 8)
# A time is refined by this many halvings of a block, on the data within so many blocks of it.
_HALVINGS, _REACH = 6, 3


class Scan(NamedTuple):
    cuts: list[int]  # the number of updates or rows before each change
    times: Ints  # the places between blocks
    z: Floats  # the strongest evidence at each
    threshold: float
    windows: int  # how many were tried


def scan(whole: Model) -> Scan:
    data, regression, criterion = whole.readings, whole.study.regression, whole.duels[0].criterion
    length = regression.preparation.length
    if (count := min(int(regression.rows // _FEWEST_ROWS), _MOST_BLOCKS)) < 2:
        raise TooLittleDataError(
            f"{length:,} {regression.scheme.unit} are too few to find a time of change. That "
            f"takes {2 * _FEWEST_ROWS} values of each node."
        )
    bounds = _even(length, count)
    stretches = pieces(data, bounds[1:-1])
    whole = _as_dependent_as_blocks(whole, stretches)
    few, many = (
        [*map(whole.searched, pieces(data, _even(length, min(parts, count))[1:-1]))]
        for parts in _PARTS
    )
    # The near misses of many parts would crowd the regressions of a block.
    graph = [*map(Pairs.union, contenders([whole.duels, *few]), contenders(many, share=1))]
    blocks = [whole.links(block, graph) for block in stretches]

    windows = np.array([*combinations(range(count + 1), 3)])
    pooled = {(a, b): _pooled(blocks[a:b]) for a, b in combinations(range(count + 1), 2)}
    z = np.array([Difference.of(pooled[a, b], pooled[b, c]).statistic for a, b, c in windows])
    threshold = criterion._replace(family=criterion.hypotheses * len(windows)).threshold()
    crossing = z * (np.abs(z) > threshold)
    strength, cuts = np.square(crossing).sum(axis=1), []
    while strength.any():
        start, middle, stop = windows[best := strength.argmax()]
        near = bounds[[max(start, middle - _REACH), middle, min(stop, middle + _REACH)]]
        cuts.append(_refined(whole, graph, near, length // count, crossing[best]))
        strength[(bounds[windows[:, 0]] < cuts[-1]) & (cuts[-1] < bounds[windows[:, 2]])] = 0
        strength[windows[:, 1] == middle] = 0
    largest = np.abs(z).max(axis=1, initial=0)
    profile = np.array([largest[windows[:, 1] == middle].max() for middle in range(1, count)])
    return Scan(sorted(cuts), bounds[1:-1], profile, threshold, len(windows))


def pieces(data: Data, cuts: Ints) -> list[Data]:
    """The periods between the cuts. Halving spares most of the passes over a log."""
    if not len(cuts):
        return [data]
    middle = len(cuts) // 2
    before, after = held(period(data, 0, cuts[middle])), held(period(data, cuts[middle], 2**62))
    return pieces(before, cuts[:middle]) + pieces(after, cuts[middle + 1 :] - cuts[middle])


def _as_dependent_as_blocks(whole: Model, blocks: list[Data]) -> Model:
    """Changes make the rows of a table look dependent, and would so hide themselves.

    The median block is free of them, and is believed if it is long enough to show its dependence.
    """
    if whole.regressions[0].dependence is None:
        return whole
    with suppress(TooLittleDataError):
        fits = (whole.fitter.select(block).regressions[0] for block in blocks)
        median = sorted(fits, key=lambda each: each.design_effect)[len(blocks) // 2]
        if median.rows >= _FEWEST_ROWS * median.design_effect:
            first, *rest = whole.regressions
            return replace(whole, regressions=[replace(first, dependence=median.dependence), *rest])
    return whole


def _refined(whole: Model, graph: list[Pairs], window: Ints, block: int, direction: Floats) -> int:
    """The cut near the window's middle with the largest difference in this direction."""
    start, middle, stop = window.tolist()
    data = held(period(whole.readings, start, stop))

    def evidence(cut: int) -> float:
        if min(cut - start, stop - cut) < block // 2:
            return -np.inf
        sides = (whole.links(side, graph) for side in pieces(data, np.array([cut - start])))
        return float(direction @ Difference.of(*sides).statistic)

    best = evidence(middle), middle
    for step in filter(None, (block >> halving for halving in range(1, _HALVINGS + 1))):
        best = max(best, *((evidence(cut), cut) for cut in (best[1] - step, best[1] + step)))
    return int(best[1])


def _even(length: int, count: int) -> Ints:
    return np.linspace(0, length, count + 1).astype(np.int64)


def _pooled(blocks: list[Links]) -> Links:
    value, variance, freedom = map(np.array, zip(*blocks, strict=True))
    precision = (1 / variance).sum(axis=0)
    joint = np.divide(1, precision, out=np.full_like(precision, np.inf), where=precision > 0)
    mean = (value / variance).sum(axis=0) / precision.clip(1e-300)
    return Links(mean, joint, freedom.sum(axis=0))
