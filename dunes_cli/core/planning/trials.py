"""Repeated experiments: simulate, recover and score, over lengths and seeds."""

from collections.abc import Sequence
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa
from scipy.stats import binomtest

from dunes_cli.core.columns import number_column
from dunes_cli.core.data.trajectory import in_memory_if_small
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.errors import TooLittleDataError
from dunes_cli.core.inference.recovery import learn
from dunes_cli.core.model.glauber import glauber, zero_states
from dunes_cli.core.model.precision import Precision, true_edges
from dunes_cli.core.results.recovery import graph_of_recovery
from dunes_cli.core.results.scoring import score
from dunes_cli.core.search.options import SearchOptions


class TrialScore(NamedTuple):
    exact: bool
    precision: float
    recall: float


def plan_trials(lengths: Sequence[int], trials: int, seed: int) -> list[tuple[int, int]]:
    """Every length has the same seeds, so a longer run extends a shorter one: a smoother curve."""
    seeds = np.random.SeedSequence(seed).generate_state(trials, np.uint64).tolist()
    return list(product(lengths, seeds))


def run_trial(
    precision: Precision, model: str, options: SearchOptions, trial: tuple[int, int]
) -> TrialScore:
    """A run with too little data for any answer finds no edge, and is never exact."""
    steps, seed = trial
    start = zero_states(model, len(precision.nodes), seed, 1)
    trajectory = in_memory_if_small(glauber(precision, steps, seed, start, model))
    try:
        recovery = learn(trajectory, options, Threads(trajectory, 1), 1)
    except TooLittleDataError:
        return TrialScore(False, 1.0, float(not len(true_edges(precision)[0])))
    result = score(graph_of_recovery(recovery), precision)
    return TrialScore(result.exact, result.precision, result.recall)


def tabulate(lengths: Sequence[int], scores: Sequence[TrialScore]) -> Any:
    """A row a length, from the scores of `plan_trials` in their order."""
    exact, precision, recall = np.array(scores).reshape(len(lengths), -1, 3).transpose(2, 0, 1)
    trials, rate = exact.shape[1], exact.mean(axis=1)
    # Wilson's interval keeps its width at rates of 0 and 1.
    tests = (binomtest(int(count), trials) for count in exact.sum(axis=1))
    low, high = np.transpose([test.proportion_ci(method="wilson") for test in tests])
    columns = {
        "steps": np.array(lengths),
        "trials": np.full(len(lengths), trials),
        "exact": exact.sum(axis=1).astype(np.int64),
        "exact_rate": rate,
        "ci_low": low,
        "ci_high": high,
        "mean_precision": precision.mean(axis=1),
        "mean_recall": recall.mean(axis=1),
    }
    return pa.Table.from_arrays(list(map(number_column, columns.values())), names=list(columns))
