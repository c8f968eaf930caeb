"""LS under the paper's budget: Ψ_{i,A}(j) on the first m rows of the i-trace, for any tested set.

Ψ depends only on the angles among the p columns of the trace, so their QR factor stands in for all
m rows.

A Gram matrix squares the condition number. It is used only for columns whose determinant proves
that nothing is lost by that, and all the other duels go to Householder's reflections.
"""

from collections.abc import Iterator

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import as_int, vector_kernel
from dunes_cli.core.data.readings import Preparation
from dunes_cli.core.data.traces import Design, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.search.exhaustive.algorithm import subsets
from dunes_cli.core.statistics.least_squares import factorise
from dunes_cli.core.statistics.linear_algebra import (
    COEFFICIENT,
    RSS,
    SQUARES,
    gain_in_fit,
    reflect,
    solve_for,
)

# A unit column this near to the span of others lies in it, for all that float64 can tell.
_SINGULAR = 2.0**-46
_NEARLY_SINGULAR = 1e-9
# Unit columns with a Gram determinant of Δ have λ_min > Δ/e. So a score from the Gram matrix has
# 11 digits, and a bound has 6, which its slack covers.
_DETERMINANT_FOR_A_SCORE = 1e-3
_DETERMINANT_FOR_A_BOUND = 1e-6
_BOUND_SLACK = 1e-4
_BATCH_DUELS = 1 << 19


def reduced_trace(source: Source, raw: Preparation, node: int) -> Floats:
    """p short columns with the same inner products as those of the node's trace."""
    others = np.delete(np.arange(len(raw.scale)), node)
    design = Design(np.array([node]), np.array([0, len(others)]), others)
    columns = factorise(traces(source, raw, design), design).reshape(len(others) + 2, -1).T
    return np.insert(columns[1:-1], node, columns[-1], axis=0)


class SubsetRegressions:
    """The `LocalStatistic` of LS-DuNeS, from the `reduced_trace` of a node."""

    def __init__(self, columns: Floats, node: int) -> None:
        self._node, self._columns = node, _unit_length(columns, shortest=0)
        self._gram = _gram(self._columns)

    def regressions(self, tested: Ints) -> Floats:
        """n×|A|×3, as in `linear_algebra`, for columns of length 1. A singular set has RSS = 0."""
        sets = np.column_stack([tested, np.full(len(tested), self._node)])
        size, results = sets.shape[1], np.empty((*tested.shape, 3))
        scratch = (np.empty((size, self._columns.shape[1])), np.arange(size), np.empty(size))
        _regress(self._columns, self._gram, sets, *scratch, results)
        return results

    def scores(self, tested: Ints) -> Floats:
        return np.sqrt(gain_in_fit(self.regressions(tested)))

    def unsettled(self, candidate: Ints, rivals: Ints, threshold: float) -> Iterator[Ints]:
        """No probe of D gains more than all D does, so Ψ² ≤ (RSS_C - RSS_A) / RSS_A."""
        columns = self._columns[np.concatenate([candidate, rivals, [self._node]])]
        degree = len(candidate)
        for pivot in range(degree):
            reflect(columns, pivot, pivot, columns.shape[1])
        # A design near to singular may score +∞, so no bound settles it. Its columns are zeroed.
        gram = _gram(_unit_length(columns[degree:, degree:], _NEARLY_SINGULAR))
        largest_share = (threshold / np.hypot(1, threshold)) ** 2 * (1 - _BOUND_SLACK) - 1e-9
        if gram[-1, -1] == 0 or np.abs(columns.diagonal()[:degree]).min() <= _NEARLY_SINGULAR:
            largest_share = -1.0
        # The last member of a dueling set runs over all later rivals inside the kernel.
        for heads in subsets(np.arange(len(rivals)), degree - 1, _BATCH_DUELS // len(rivals)):
            is_open = np.zeros((len(heads), len(rivals)), bool)
            _mark_open(gram, heads, largest_share, np.empty((degree + 1, len(gram))), is_open)
            head, last = np.divmod(np.flatnonzero(is_open), len(rivals))
            yield rivals[np.column_stack([heads[head], last])]


def _unit_length(columns: Floats, shortest: float) -> Floats:
    lengths = np.sqrt(np.square(columns).sum(axis=1, keepdims=True))
    return np.asarray(columns / np.where(lengths > shortest, lengths, np.inf))


def _gram(columns: Floats) -> Floats:
    return np.asarray(np.einsum("ar,br->ab", columns, columns))  # no BLAS, whose rounding may vary


@vector_kernel
def _regress(
    columns: Floats,
    gram: Floats,
    sets: Ints,
    factor: Floats,
    order: Ints,
    row: Floats,
    results: Floats,
) -> None:
    """Each row of `sets` is a tested set followed by the node itself."""
    size = sets.shape[1]
    for n in range(len(sets)):
        if not _cholesky(gram, sets, n, factor) > _DETERMINANT_FOR_A_SCORE:
            for k in range(size):
                for r in range(columns.shape[1]):
                    factor[k, r] = columns[sets[n, k], r]
            for k in range(size):
                reflect(factor[k:], as_int(0), k, columns.shape[1])
        rss = factor[size - 1, size - 1] ** 2
        singular = not rss > _SINGULAR**2
        for j in range(size - 1):
            coefficient, squares = solve_for(factor, order, size - 1, j, row)
            results[n, j, COEFFICIENT], results[n, j, SQUARES] = coefficient, squares
            results[n, j, RSS] = rss
            singular |= not (squares > _SINGULAR**2 and rss > (_SINGULAR * coefficient) ** 2)
        for j in range(singular * (size - 1)):
            results[n, j, COEFFICIENT], results[n, j, SQUARES], results[n, j, RSS] = 1.0, 1.0, 0.0


@vector_kernel
def _cholesky(gram: Floats, sets: Ints, row: int, factor: Floats) -> float:
    """R for one set of columns. Returns their Gram determinant, or 0 if a pivot is not positive."""
    determinant = 1.0
    for a in range(sets.shape[1]):
        for b in range(a + 1):
            entry = gram[sets[row, a], sets[row, b]]
            for k in range(b):
                entry -= factor[a, k] * factor[b, k]
            if b < a:
                factor[a, b] = entry / factor[b, b]
            elif entry > 0:
                factor[a, a] = np.sqrt(entry)
                determinant *= entry
            else:
                return 0.0
    return determinant


@vector_kernel
def _mark_open(
    gram: Floats, heads: Ints, largest_share: float, along: Floats, is_open: Bools
) -> None:
    """Mark each head and later rival that may together explain more than `largest_share` of RSS_C.

    `gram` holds the rivals and then the node, all with the candidate projected out.
    """
    size = len(gram)
    node = size - 1
    squares, overlap = along[len(along) - 2], along[len(along) - 1]
    for row in range(len(heads)):
        for j in range(size):
            squares[j], overlap[j] = gram[j, j], gram[node, j]
        determinant, share, first = 1.0, 0.0, 0
        for k in range(heads.shape[1]):
            member = heads[row, k]
            determinant *= max(squares[member], 0.0)
            scale = 1 / np.sqrt(squares[member])
            gain = overlap[member] * scale
            share, first = share + gain * gain, member + 1
            for j in range(size):
                along[k, j] = gram[member, j] * scale
            for earlier in range(k):
                weight = along[earlier, member] * scale
                for j in range(size):
                    along[k, j] -= weight * along[earlier, j]
            for j in range(size):
                squares[j] -= along[k, j] * along[k, j]
                overlap[j] -= along[k, j] * gain
        for j in range(node):
            reliable = determinant * squares[j] > _DETERMINANT_FOR_A_BOUND
            small = overlap[j] * overlap[j] <= (largest_share - share) * squares[j]
            is_open[row, j] = (j >= first) & (not (reliable & small))
