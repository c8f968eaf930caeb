"""The linear algebra under every regression.

Regressions are solved from the QR factor R of their columns. A Gram matrix would serve too, but it
squares the condition number, and a chain that does not mix leaves no digits to spare. `columns[k]`
is always the k-th column. Nothing here calls BLAS, whose rounding can depend on its threads.
"""

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel, vector_kernel
from dunes_cli.core.data.traces import BATCH

# What a regression says of one probe: β̂, the probe's sum of squares given the other regressors,
# the residual sum of squares with the probe in, and the residual degrees of freedom.
COEFFICIENT, SQUARES, RSS, FREEDOM = range(4)


@vector_kernel
def dot(columns: Floats, left: int, right: int, top: int, bottom: int) -> float:
    """The inner product of two columns over the rows top…bottom-1."""
    total = 0.0
    for row in range(top, bottom):
        total += columns[left, np.uint64(row)] * columns[right, np.uint64(row)]
    return total


@vector_kernel
def absorb(factor: Floats, batch: Floats) -> None:
    """Replace the k×k factor R, flattened by rows, by that of R stacked on the k×BATCH `batch`."""
    width = len(batch)
    for pivot in range(width):
        below = 0.0
        for r in range(BATCH):
            below += batch[pivot, r] * batch[pivot, r]
        if below == 0:
            continue
        old = factor[pivot * width + pivot]
        new = -np.copysign(np.sqrt(old * old + below), old)
        head = old - new
        scale = 1 / (new * head)
        factor[pivot * width + pivot] = new
        for later in range(pivot + 1, width):
            column, entry = np.uint64(later), np.uint64(pivot * width + later)
            product = head * factor[entry]
            for r in range(BATCH):
                product += batch[pivot, r] * batch[column, r]
            product *= scale
            factor[entry] += product * head
            for r in range(BATCH):
                batch[column, r] += product * batch[pivot, r]


@vector_kernel
def reflect(columns: Floats, pivot: int, top: int, bottom: int) -> None:
    """Householder's reflection of the rows top…bottom-1 that moves column `pivot` onto `top`.

    Below that row, every column then holds what a regression on the pivot leaves of it.
    """
    length = np.sqrt(dot(columns, pivot, pivot, top, bottom))
    if bottom - top < 2 or length == 0:
        return
    new = -np.copysign(length, columns[pivot, top])
    columns[pivot, top] -= new
    scale = 1 / (new * columns[pivot, top])
    for column in range(len(columns)):
        if column != pivot:
            step = scale * dot(columns, pivot, column, top, bottom)
            for row in range(top, bottom):
                columns[column, np.uint64(row)] += step * columns[pivot, np.uint64(row)]
    for row in range(top, bottom):
        columns[pivot, row] = new if row == top else 0.0


@vector_kernel
def solve_for(columns: Floats, order: Ints, rank: int, j: int, row: Floats) -> tuple[float, float]:
    """β̂ and 1 / (ZᵀZ)⁻¹_jj of the j-th regressor, where `columns[order[:rank]]` is triangular.

    With u the j-th row of R⁻¹, these are u·Qᵀy and 1 / u·u. The response y is the last column.
    """
    coefficient, length = 0.0, 0.0
    for k in range(j, rank):
        column, entry = order[k], 1.0 if k == j else 0.0
        for earlier in range(j, k):
            entry -= row[np.uint64(earlier)] * columns[column, np.uint64(earlier)]
        row[k] = entry / columns[column, k]
        coefficient += row[k] * columns[len(columns) - 1, k]
        length += row[k] * row[k]
    return coefficient, 1 / length


@kernel
def add_point(regression: Floats, x: float, y: float) -> None:
    """Add a point to a regression of y on x through the origin, by recursive least squares.

    Σy² - (Σxy)² / Σx² would cancel to nothing after a start far from equilibrium.
    """
    squares = regression[SQUARES] + x * x
    miss = y - regression[COEFFICIENT] * x
    if squares > 0:
        regression[COEFFICIENT] += miss * x / squares
    regression[RSS] += miss * miss * (regression[SQUARES] / squares if squares > 0 else 1.0)
    regression[SQUARES] = squares


def gain_in_fit(regressions: Floats) -> Floats:
    """(RSS₀ - RSS₁) / RSS₁, from adding the probe. It is the paper's Ψ² and its Φ."""
    explained = regressions[..., COEFFICIENT] ** 2 * regressions[..., SQUARES]
    with np.errstate(divide="ignore"):
        return np.asarray(explained / np.where(explained > 0, regressions[..., RSS], 1.0))
