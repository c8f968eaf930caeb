"""Write the data of `jobs.py` as Parquet: NAME LENGTH PATH."""

import sys

import numpy as np
import pandas as pd

from tests import lagged
from tests.changes import changing_log, rewired
from tests.dynamics import gaussian_rows, names
from tests.switching import regular_couplings

COLUMNS = 250


def _regular(nodes):
    return np.eye(nodes) - regular_couplings(nodes, 0.25, 0)


def dense(rng, rows):
    """Every pair is an edge."""
    return rng.normal(size=(rows, COLUMNS)) @ rng.normal(size=(COLUMNS, COLUMNS))


def singular(rng, rows):
    """Twenty sources explain all but a millionth of the variance."""
    signal = rng.normal(size=(rows, 20)) @ rng.normal(size=(20, COLUMNS))
    return signal + 0.005 * rng.normal(size=signal.shape)


def survey(rng, rows):
    """Five traits with five items each, answered from 1 to 6, with a few gaps."""
    scores = 0.8 * np.repeat(rng.normal(size=(rows, 5)), 5, axis=1) + rng.normal(size=(rows, 25))
    answers = np.clip(np.round(scores + 3.8), 1, 6)
    return np.where(rng.random(answers.shape) < 0.007, np.nan, answers)


def changing(rng, sweeps):
    first = _regular(1000)
    log, _ = changing_log((first, rewired(first, 0)), (sweeps // 2,) * 2, 0)
    return pd.DataFrame({"node": log.labels, "value": log.values})


MAKERS = {
    "sparse": lambda rng, rows: gaussian_rows(rng, _regular(COLUMNS), rows),
    "series": lambda rng, ticks: lagged.series(lagged.network(1000, 0), ticks, 0),
    **{maker.__name__: maker for maker in (dense, singular, survey, changing)},
}

if __name__ == "__main__":
    name, length, path = sys.argv[1:]
    data = MAKERS[name](np.random.default_rng(0), int(length))
    if isinstance(data, np.ndarray):
        data = pd.DataFrame(data, columns=names(data.shape[1]))
    data.to_parquet(path)
