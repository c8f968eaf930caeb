"""The rate of the O(N·p) pass, beside what one core can do.

Each multiply-add of the pass loads and stores one sum in the second-level cache. So its limit is a
BLAS loop that does the same, and not the matrix product, which keeps its sums in registers.
"""

import json
import timeit

import numpy as np
from dunes_cli.core.data.units import WeightedChunk
from dunes_cli.core.statistics.least_squares.products import TILE, residual_products
from dunes_cli.core.statistics.least_squares.residuals import Residuals
from scipy.linalg.blas import sger
from threadpoolctl import threadpool_limits

from dunes_cli import simulate
from dunes_cli.core.data.trajectory import chunks
from dunes_cli.core.model import families

NODES, BLOCK, STEPS = 10_000, 1000, 2_000_000


def rate(work, function, calls=1):
    return work * calls / min(timeit.repeat(function, number=calls, repeat=7))


def pass_rate():
    log = []
    for labels, values in chunks(simulate(families.regular(NODES), STEPS, seed=1)):
        times = np.flatnonzero(labels < BLOCK).astype(np.uint32)
        residuals = Residuals(times, labels[times].astype(np.uint32), values[times])
        log.append((WeightedChunk(labels, values.copy(), values), residuals))
    work = NODES * sum(len(residuals.times) for _, residuals in log)
    return rate(work, lambda: residual_products(log, np.zeros(NODES), BLOCK))


def rank_one_rate(rows, columns, calls):
    sums = np.zeros((columns, rows), np.float32, order="F")
    state, pulls = np.ones(columns, np.float32), np.ones(rows, np.float32)
    return rate(sums.size, lambda: sger(1.0, state, pulls, a=sums, overwrite_a=True), calls)


def matrix_product_rate(size=1024):
    matrix, other = np.ones((2, size, size), np.float32)
    return rate(size**3, lambda: matrix @ other)


if __name__ == "__main__":
    with threadpool_limits(1):
        rates = {
            f"The pass, p={NODES:,}": pass_rate(),
            "BLAS `sger` on all of a block's sums": rank_one_rate(BLOCK, NODES, 20),
            "BLAS `sger` on one tile, in the cache": rank_one_rate(BLOCK, TILE, 2000),
            "BLAS `sgemm`, the core's peak": matrix_product_rate(),
        }
    print(json.dumps(rates))
