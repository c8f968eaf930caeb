"""The rate of one screening pass on one core, beside that of a large matrix product."""

import json
import timeit

import numpy as np
from threadpoolctl import threadpool_limits

from dunes_cli import simulate
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.inference.study import Study
from dunes_cli.core.model import families
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.screening import screen, window_length

NODES, STEPS, SIZE = 10_000, 10_000_000, 2048

if __name__ == "__main__":
    trajectory = simulate(families.regular(NODES), STEPS, seed=1)
    dataset = Study.of(trajectory, Threads(trajectory, 1), 1).dataset
    fit = blank_coefficients(NODES)
    left, right = np.ones((2, SIZE, SIZE), np.float32)
    jobs = (
        (
            NODES**2 * STEPS / window_length(dataset.regression),
            lambda: screen(dataset, fit, np.arange(NODES), detrended=True),
        ),
        (SIZE**3, lambda: left @ right),
    )
    with threadpool_limits(1):
        rounds = [[work / timeit.timeit(job, number=1) for work, job in jobs] for _ in range(5)]
    print(json.dumps(np.max(rounds, axis=0).tolist()))
