"""The LS statistic: Ψ_{i,A}(j) = |β̂_ij| / (σ̂ √(V⁻¹)_jj), on the first m rows of the i-trace.

Ψ² is the drop in the residual sum of squares from adding j, over what remains. It depends only on
angles among the p columns of the trace, so their p×p QR factor stands in for all m rows.

A Gram matrix squares the condition number. It is used only for columns whose determinant proves
that nothing is lost by that, and all the other duels go to modified Gram–Schmidt.
"""

from collections.abc import Iterator

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import vector_kernel
from dunes_cli.core.data.clocks import clock, trace
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.paper.algorithm import subsets

# A unit column this near to the span of others lies in it, for all that float64 can tell.
_SINGULAR = 2.0**-46
_NEARLY_SINGULAR = 1e-9
# Unit columns with a Gram determinant of Δ have λ_min > Δ/e. So a score from the Gram matrix has
# 11 digits, and a bound has 6, which its slack covers.
_DETERMINANT_FOR_A_SCORE = 1e-3
_DETERMINANT_FOR_A_BOUND = 1e-6
_BOUND_SLACK = 1e-4
_BATCH_ENTRIES = 1 << 16
_BATCH_DUELS = 1 << 19


class LeastSquares:
    """The `LocalStatistic` of LS-DuNeS. The node must have at least `rows` updates."""

    def __init__(self, initial: Floats, log: Chunk, node: int, rows: int) -> None:
        self._node = node
        ticks = clock(log.labels, [node])[:rows]
        batch = max(128, _BATCH_ENTRIES // len(initial))
        factor = np.zeros((len(initial), len(initial)))
        for states in trace(initial, log, ticks, batch):
            _orthogonalise(np.hstack([states, factor]), len(factor), states.shape[1], factor)
        self._columns = _unit_length(factor, shortest=0)
        self._gram = _gram(self._columns)

    def scores(self, tested: Ints) -> Floats:
        sets = np.column_stack([tested, np.full(len(tested), self._node)])
        scores = np.empty(tested.shape)
        _score(self._columns, self._gram, sets, scores)
        return scores

    def unsettled(self, candidate: Ints, rivals: Ints, threshold: float) -> Iterator[Ints]:
        """No probe of D gains more than all D does, so Ψ² ≤ (RSS_C - RSS_A) / RSS_A."""
        columns = self._columns[np.concatenate([candidate, rivals, [self._node]])]
        size, degree = len(columns), len(candidate)
        factor = np.empty((size, size))
        _orthogonalise(columns, degree, size, factor)
        # A design near to singular may score +∞, so no bound settles it. Its columns are zeroed.
        gram = _gram(_unit_length(columns[degree:], _NEARLY_SINGULAR))
        largest_share = (threshold / np.hypot(1, threshold)) ** 2 * (1 - _BOUND_SLACK) - 1e-9
        if gram[-1, -1] == 0 or factor.diagonal()[:degree].min() <= _NEARLY_SINGULAR:
            largest_share = -1.0
        # The last member of a dueling set runs over all later rivals inside the kernel.
        for heads in subsets(np.arange(len(rivals)), degree - 1, _BATCH_DUELS // len(rivals)):
            is_open = np.zeros((len(heads), len(rivals)), bool)
            _mark_open(gram, heads, largest_share, is_open)
            head, last = np.divmod(np.flatnonzero(is_open), len(rivals))
            yield rivals[np.column_stack([heads[head], last])]


def _unit_length(columns: Floats, shortest: float) -> Floats:
    lengths = np.sqrt(np.square(columns).sum(axis=1, keepdims=True))
    return np.asarray(columns / np.where(lengths > shortest, lengths, np.inf))


def _gram(columns: Floats) -> Floats:
    gram = np.empty((len(columns), len(columns)))
    _inner_products(columns, gram)
    return gram


# In the kernels, `columns[k]` is the k-th column of a design, and `factor[k]` that of its R.
# They stay clear of BLAS, whose rounding depends on its number of threads.


@vector_kernel
def _inner_products(columns: Floats, gram: Floats) -> None:
    for a in range(len(columns)):
        for b in range(a + 1):
            product = 0.0
            for r in range(columns.shape[1]):
                product += columns[a, r] * columns[b, r]
            gram[a, b] = gram[b, a] = product


@vector_kernel
def _orthogonalise(columns: Floats, count: int, full_rows: int, factor: Floats) -> None:
    """Project each of the first `count` columns out of all later ones, and note R in `factor`.

    The rows after the first `full_rows` form an upper triangle, whose zeros are skipped.
    """
    for pivot in range(count):
        height = min(full_rows + pivot + 1, columns.shape[1])
        square = 0.0
        for r in range(height):
            square += columns[pivot, r] * columns[pivot, r]
        length = factor[pivot, pivot] = np.sqrt(square)
        for r in range(height):
            columns[pivot, r] = columns[pivot, r] / length if length > 0 else 0.0
        for later in range(pivot + 1, len(columns)):
            product = 0.0
            for r in range(height):
                product += columns[pivot, r] * columns[later, r]
            factor[later, pivot] = product
            for r in range(height):
                columns[later, r] -= product * columns[pivot, r]


@vector_kernel
def _score(columns: Floats, gram: Floats, sets: Ints, scores: Floats) -> None:
    """Each row of `sets` is a tested set followed by the node itself."""
    size = sets.shape[1]
    factor, chosen = np.empty((size, size)), np.empty((size, columns.shape[1]))
    dual = np.empty(size)
    for row in range(len(sets)):
        if not _cholesky(gram, sets, row, factor) > _DETERMINANT_FOR_A_SCORE:
            for k in range(size):
                for r in range(columns.shape[1]):
                    chosen[k, r] = columns[sets[row, k], r]
            _orthogonalise(chosen, size, columns.shape[1], factor)
        # Row j of R⁻¹ has the squared length (ZᵀZ)⁻¹_jj, and its product with Qᵀy is β̂_j.
        residual = factor[size - 1, size - 1]
        singular = not residual > _SINGULAR
        for probe in range(size - 1):
            coefficient = variance = 0.0
            for k in range(probe, size - 1):
                entry = 1.0 if k == probe else 0.0
                for earlier in range(probe, k):
                    entry -= dual[earlier] * factor[k, earlier]
                dual[k] = entry / factor[k, k]
                coefficient += dual[k] * factor[size - 1, k]
                variance += dual[k] * dual[k]
            scores[row, probe] = abs(coefficient) / (residual * np.sqrt(variance))
            singular |= not (
                variance * _SINGULAR**2 < 1 and residual > _SINGULAR * abs(coefficient)
            )
        if singular:
            for probe in range(size - 1):
                scores[row, probe] = np.inf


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
def _mark_open(gram: Floats, heads: Ints, largest_share: float, is_open: Bools) -> None:
    """Mark each head and later rival that may together explain more than `largest_share` of RSS_C.

    `gram` holds the rivals and then the node, all with the candidate projected out.
    """
    size = len(gram)
    node = size - 1
    along = np.empty((heads.shape[1], size))
    spread, overlap = np.empty(size), np.empty(size)
    for row in range(len(heads)):
        for j in range(size):
            spread[j], overlap[j] = gram[j, j], gram[node, j]
        determinant, share, first = 1.0, 0.0, 0
        for k in range(heads.shape[1]):
            member = heads[row, k]
            determinant *= max(spread[member], 0.0)
            scale = 1 / np.sqrt(spread[member])
            gain = overlap[member] * scale
            share, first = share + gain * gain, member + 1
            for j in range(size):
                along[k, j] = gram[member, j] * scale
            for earlier in range(k):
                weight = along[earlier, member] * scale
                for j in range(size):
                    along[k, j] -= weight * along[earlier, j]
            for j in range(size):
                spread[j] -= along[k, j] * along[k, j]
                overlap[j] -= along[k, j] * gain
        for j in range(node):
            reliable = determinant * spread[j] > _DETERMINANT_FOR_A_BOUND
            small = overlap[j] * overlap[j] <= (largest_share - share) * spread[j]
            is_open[row, j] = (j >= first) & (not (reliable & small))
