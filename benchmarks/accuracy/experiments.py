"""Seeded trials on all cores, and the length that a method needs."""

import os
from concurrent.futures import ProcessPoolExecutor
from functools import cache, partial
from multiprocessing import get_context
from pathlib import Path

import numpy as np
from scipy import stats

from benchmarks.records import DOCS
from dunes_cli import TooLittleDataError, recover, simulate
from dunes_cli.core.model.precision import true_edges
from dunes_cli.core.planning.horizons import edges_of, practical_steps
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from dunes_cli.io.cores import default_jobs
from tests.dynamics import links_in

PAGE = "accuracy.md"
WANTED_RATE = 0.9
FIRST_SEED = 10_000  # the statistics are tuned and tested on lower seeds
SHARED = Path(os.environ.get("DUNES_SHARED", DOCS.parent.parent / "shared"))


@cache
def _pool():
    # Small trials hold the GIL, so they need processes, each with one thread of BLAS.
    os.environ.update(OPENBLAS_NUM_THREADS="1", OMP_NUM_THREADS="1")
    return ProcessPoolExecutor(default_jobs(), get_context("spawn"))


def seeds(count, first=FIRST_SEED):
    return range(first, first + count)


def over_seeds(trial, count, *arguments, first_seed=FIRST_SEED, **keywords):
    """`trial(*arguments, seed, **keywords)` for `count` seeds, as an array."""
    task = partial(trial, *arguments, **keywords)
    return np.array(list(_pool().map(task, seeds(count, first_seed), chunksize=1 + count // 40)))


def truth(precision):
    sources, targets, _ = true_edges(precision)
    return set(zip(sources.tolist(), targets.tolist(), strict=True))


def pairs_found(recovery):
    edges = recovery.edges
    return set(zip(edges["source"].to_pylist(), edges["target"].to_pylist(), strict=True))


def found(data, **flags):
    """The pairs that `recover` reports. Too little data gives none."""
    try:
        return pairs_found(recover(data, jobs=1, **flags))
    except TooLittleDataError:
        return set()


def links_found(data, **flags):
    """Likewise, as (source, target, lag)."""
    try:
        return links_in(recover(data, jobs=1, **flags))
    except TooLittleDataError:
        return set()


def nearly_always(what, successes, wanted=WANTED_RATE):
    """A row of targets, for something that should happen in most runs."""
    count, least = len(successes), int(np.ceil(wanted * len(successes) - 1e-9))
    return what, f"{np.sum(successes)} of {count}", f"at least {least}", np.sum(successes) >= least


def f1(graph, true):
    return 2 * len(graph & true) / (len(graph) + len(true))


def errors_in(data, precision, **flags):
    """The numbers of false and of missed edges."""
    edges = found(data, **flags)
    return len(edges - truth(precision)), len(truth(precision) - edges)


def allowed_share(runs, chance):
    """The most that an event of this chance reaches, in 39 experiments of 40."""
    return stats.binom.ppf(0.975, runs, chance) / runs


def is_exact(precision, steps, seed, init="zero", **flags):
    return found(simulate(precision, steps, seed=seed, init=init), **flags) == truth(precision)


def needed_steps(trial, precision, trials, **keywords):
    """`needed_length` in updates, from the planner's figure for this matrix."""
    start = practical_steps(edges_of(precision), keywords.get("method", "ls"), DEFAULT_DELTA)
    return needed_length(trial, precision, start, trials, **keywords)


def needed_length(trial, model, start, trials, **keywords):
    """The length at which `trial(model, length, seed)` holds in 90% of seeds.

    A rough search on few seeds comes first.
    """
    for ratio, count in ((1.5, 10), (1.15, trials)):

        def rate(length, count=count):
            return over_seeds(trial, count, model, round(length), **keywords).mean()

        start = _crossing(rate, start, ratio)
    return round(start)


def _crossing(rate, start, ratio):
    """Walk from `start` until the rate crosses 90%, and interpolate within that last stride."""
    length, share = start, rate(start)
    stride = 1 / ratio if share >= WANTED_RATE else ratio
    while start / 30 < length < start * 30:
        next_share = rate(length * stride)
        if (next_share >= WANTED_RATE) != (share >= WANTED_RATE):
            return length * stride ** ((WANTED_RATE - share) / (next_share - share))
        length, share = length * stride, next_share
    raise RuntimeError(f"The rate is still {share:.0%} at {length:,.0f} updates.")
