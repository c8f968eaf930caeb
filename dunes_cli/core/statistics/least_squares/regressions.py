"""Every test of one node, from its triangular factor.

For a member j this is the regression on the members. For any other probe it is the regression on
the members and j. Both have the tested set A = C ∪ {j}, and an intercept.
"""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import as_int, vector_kernel

# The fields of a test. `tests` has a row for each node's intercept, previous value and probes.
COEFFICIENT, SPREAD, RSS, FREEDOM = range(4)
INTERCEPT, OWN_VALUE, FIRST_PROBE = range(3)
# The fields of a node's summary: first the variances of its noise, value and whitened value.
NOISE, VARIANCE, WHITENED_VARIANCE, ROWS, USES_OWN_VALUE = range(5)

# A sum of squares below this share of the column's own is rounding error.
_ROUNDING = 1e-29


@vector_kernel
def regress(
    nodes: Ints,
    start: Ints,
    members: Bools,
    factors: Floats,
    factor_start: Ints,
    own_value_limit: float,
    tests: Floats,
    summaries: Floats,
) -> None:
    """Fill in the tests and the summary of each of `nodes`.

    A node's previous value joins the regressors where its t² exceeds `own_value_limit`.
    """
    for node in nodes:
        width = start[node + 1] - start[node] + FIRST_PROBE + 1
        response, first = width - 1, start[node] + FIRST_PROBE * node
        columns, floors = np.empty((width, width)), np.empty(width)
        for column in range(width):
            for row in range(width):
                columns[column, row] = factors[factor_start[node] + row * width + column]
            floors[column] = _ROUNDING * _dot(columns, column, column, as_int(0))
        # The intercept's column holds the weights, so its squares count the rows.
        rows = max(np.rint(columns[INTERCEPT, INTERCEPT] ** 2), 1.0)
        summaries[node, ROWS] = rows
        summaries[node, VARIANCE] = columns[OWN_VALUE, OWN_VALUE] ** 2 / rows

        order, rank = np.empty(width, np.int64), as_int(0)
        for column in range(response):
            is_member = column >= FIRST_PROBE and members[start[node] + column - FIRST_PROBE]
            if column == INTERCEPT or is_member:
                rank = _admit(columns, floors, order, rank, as_int(column))
        own = as_int(OWN_VALUE)
        _test_outsider(columns, floors, rank, own, rows, tests, first)
        explained = tests[first + own, COEFFICIENT] ** 2 * tests[first + own, SPREAD]
        noise = tests[first + own, RSS] / max(tests[first + own, FREEDOM], 1)
        summaries[node, USES_OWN_VALUE] = explained > own_value_limit * noise
        if summaries[node, USES_OWN_VALUE]:
            rank = _admit(columns, floors, order, rank, own)

        for column in range(response):
            _test_outsider(columns, floors, rank, as_int(column), rows, tests, first)
        rss = max(_dot(columns, response, response, rank), floors[response])
        _test_insiders(columns, order, rank, rss, rows, tests, first)
        summaries[node, NOISE] = rss / max(rows - rank, 1)

        # The previous value less its fit is the whitened column, seen at the node's own updates.
        whitened = 0.0
        for row in range(1, width):
            entry = columns[OWN_VALUE, row] - (columns[response, row] if row < rank else 0.0)
            whitened += entry * entry
        summaries[node, WHITENED_VARIANCE] = whitened / rows


@vector_kernel
def _dot(columns: Floats, left: int, right: int, first_row: int) -> float:
    total = 0.0
    for row in range(first_row, columns.shape[1]):
        total += columns[left, np.uint64(row)] * columns[right, np.uint64(row)]
    return total


@vector_kernel
def _admit(columns: Floats, floors: Floats, order: Ints, rank: int, entrant: int) -> int:
    """Reflect `entrant` onto row `rank`, unless the regressors span it. Return the new rank.

    Below row `rank`, every column then holds what the regressors leave of it.
    """
    length = _dot(columns, entrant, entrant, rank)
    if not length > floors[entrant]:
        return rank
    new = -np.copysign(np.sqrt(length), columns[entrant, rank])
    columns[entrant, rank] -= new
    scale = 1 / (new * columns[entrant, rank])
    for column in range(len(columns)):
        if column != entrant:
            step = scale * _dot(columns, entrant, column, rank)
            for row in range(rank, len(columns)):
                columns[column, np.uint64(row)] += step * columns[entrant, np.uint64(row)]
    for row in range(rank, len(columns)):
        columns[entrant, row] = 0.0
    columns[entrant, rank] = new
    order[rank] = entrant
    return rank + 1


@vector_kernel
def _test_outsider(
    columns: Floats, floors: Floats, rank: int, column: int, rows: float, tests: Floats, first: int
) -> None:
    """Add one column to the regressors. One that they span gets a spread of 0."""
    response = len(columns) - 1
    spread = _dot(columns, column, column, rank)
    coefficient, rss = 0.0, 0.0
    if spread > floors[column]:
        coefficient = _dot(columns, column, response, rank) / spread
    else:
        spread = 0.0
    for row in range(rank, len(columns)):
        rss += (columns[response, row] - coefficient * columns[column, row]) ** 2
    tests[first + column, COEFFICIENT] = coefficient
    tests[first + column, SPREAD] = spread
    tests[first + column, RSS] = max(rss, floors[response])
    tests[first + column, FREEDOM] = rows - rank - 1


@vector_kernel
def _test_insiders(
    columns: Floats, order: Ints, rank: int, rss: float, rows: float, tests: Floats, first: int
) -> None:
    """With u the j-th row of R⁻¹, the coefficient is u·Qᵀy and (ZᵀZ)⁻¹_jj is u·u."""
    inverse_row = np.empty(rank)
    for j in range(rank):
        coefficient, length = 0.0, 0.0
        for k in range(j, rank):
            entry = 1.0 if k == j else 0.0
            for row in range(j, k):
                entry -= inverse_row[row] * columns[order[k], row]
            inverse_row[k] = entry / columns[order[k], k]
            coefficient += inverse_row[k] * columns[len(columns) - 1, k]
            length += inverse_row[k] ** 2
        tests[first + order[j], COEFFICIENT] = coefficient
        tests[first + order[j], SPREAD] = 1 / length
        tests[first + order[j], RSS] = rss
        tests[first + order[j], FREEDOM] = rows - rank
