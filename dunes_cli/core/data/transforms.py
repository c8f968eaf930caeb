"""Functions of the values that can make them look Gaussian and stationary.

On/off nodes have no scale to change, so logarithms, differences and log-ratios pass them by.
"""

from collections.abc import Callable
from dataclasses import replace
from itertools import compress
from typing import overload

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.excerpts import kept_rows, level_counts, mapped, scattered_updates
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk, Trajectory, annotated, chunks, runs_of
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some

# Ranks are exact in a log of up to this many updates, in all or per node. In a longer one they are
# read off that many, so the quantiles err by under 2% and memory does not grow with the log.
_RANKED_UPDATES = 1 << 21
_RANKED_UPDATES_PER_NODE = 1000


@overload
def transformed(data: Trajectory, kind: str) -> Trajectory: ...
@overload
def transformed(data: Samples, kind: str) -> Samples: ...
def transformed(data: Data, kind: str) -> Data:
    """`kind` is "log", "diff", "clr", or "rank" for the normal scores Φ⁻¹(rank / (n + 1)).

    Runs are ranked together, and ties share their mean rank.
    """
    done = {"transform": ",".join(filter(None, [data.provenance.get("transform"), kind]))}
    if isinstance(data, Samples):
        return replace(_OF_SAMPLES[kind](data), provenance={**data.provenance, **done})
    if kind not in ("log", "rank"):
        raise InputError(
            f'`transform="{kind}"` needs a table with a whole state in each row, and these are '
            "single updates. Leave it out."
        )
    initials = runs_of(data).initials
    opening = Chunk(np.tile(np.arange(len(data.nodes)), len(initials)), initials.ravel())
    change = _logarithm(data) if kind == "log" else _interpolated_scores(data, opening)
    result = mapped(
        data,
        lambda chunk: Chunk(chunk.labels, change(*chunk)),
        change(*opening).reshape(initials.shape),
    )
    return annotated(result, done)


def _logarithm(trajectory: Trajectory) -> Callable[[Ints, Floats], Floats]:
    faulty = np.asarray((runs_of(trajectory).initials <= 0).any(axis=0))
    for labels, values in chunks(trajectory):
        faulty[labels[values <= 0]] = True
    logged = _with_logarithms(trajectory, faulty)
    return lambda labels, values: np.log(values, out=values.copy(), where=logged[labels])


def _logged_columns(samples: Samples) -> Samples:
    values = samples.values
    logged = _with_logarithms(samples, np.asarray((values <= 0).any(axis=0)))
    return replace(samples, values=np.log(values, out=values.copy(), where=logged))


def _with_logarithms(data: Data, not_positive: Bools) -> Bools:
    """The nodes whose logarithm is taken. A covariate that has none stays as it is."""
    if not_positive.any() and (faulty := not_positive & _measured(data)).any():
        raise InputError(
            "Values of 0 or less have no logarithm, and these nodes have some: "
            f'{name_some([*compress(data.nodes, faulty)])}. Use `transform="rank"`, or give '
            "`missing` if one value stands for no reading."
        )
    return ~not_positive


def _measured(data: Data) -> Bools:
    """The nodes that are neither on/off nor covariates."""
    return (level_counts(data) > 2) & [node not in data.covariates for node in data.nodes]


def _differences(samples: Samples) -> Samples:
    """x(t) - x(t - 1), so each run loses its first row."""
    values, later = samples.values, np.ones(len(samples.values), bool)
    later[samples.starts] = False
    if not later.any():
        raise InputError('`transform="diff"` needs a run of two rows or more. Leave it out.')
    changes = np.where(level_counts(samples) > 2, values - np.roll(values, 1, axis=0), values)
    return kept_rows(replace(samples, values=changes), later)


def _log_ratios(samples: Samples) -> Samples:
    """log x less its mean over the row. A zero counts as half of the row's smallest part."""
    measured, values = _measured(samples), samples.values.copy()
    parts = values[:, measured]
    if (negative := np.asarray((parts < 0).any(axis=0))).any():
        names = name_some([*compress(compress(samples.nodes, measured), negative)])
        raise InputError(
            f'`transform="clr"` is for shares and counts, and these go below 0: {names}. Leave '
            "them out with `drop`, or list them as `given`."
        )
    smallest = np.fmin.reduce(np.where(parts > 0, parts, np.nan), axis=1, initial=np.nan)
    logs = np.log(np.where(parts == 0, smallest[:, np.newaxis] / 2, parts))
    known = np.sum(~np.isnan(logs), axis=1, keepdims=True)
    values[:, measured] = logs - np.nansum(logs, axis=1, keepdims=True) / known.clip(1)
    return replace(samples, values=values)


def _normal_scores(values: Floats) -> tuple[Floats, Floats]:
    """The distinct values in rising order, and the score of each."""
    from scipy.special import ndtri  # slow to load

    levels, counts = np.unique(values, return_counts=True)
    return levels, ndtri((np.cumsum(counts) - (counts - 1) / 2) / (len(values) + 1))


def _scored_columns(samples: Samples) -> Samples:
    columns = np.array(samples.values.T, order="C")
    for column in columns:
        known = ~np.isnan(column)
        levels, scores = _normal_scores(column[known])
        column[known] = scores[levels.searchsorted(column[known])]
    return replace(samples, values=np.ascontiguousarray(columns.T))


def _interpolated_scores(
    trajectory: Trajectory, opening: Chunk
) -> Callable[[Ints, Floats], Floats]:
    """Look values up in a table of quantiles per node. All the tables stand end to end."""
    most = max(_RANKED_UPDATES, _RANKED_UPDATES_PER_NODE * len(trajectory.nodes))
    # Initial states are thinned like the updates, but every node keeps one.
    kept = len(trajectory.nodes) + len(opening.labels) * most // max(most, trajectory.steps)
    parts = zip(opening, scattered_updates(trajectory, most), strict=True)
    owners, readings = (np.r_[first[:kept], later] for first, later in parts)
    by_node = np.split(readings[np.argsort(owners)], np.cumsum(np.bincount(owners))[:-1])
    known = (own[~np.isnan(own)] for own in by_node)
    tables = [_normal_scores(own if len(own) else np.zeros(1)) for own in known]
    bounds = np.cumsum([0, *(len(own) for own, _ in tables)])
    levels, scores = map(np.concatenate, zip(*tables, strict=True))
    halvings = int(np.diff(bounds).max()).bit_length()

    def score(labels: Ints, values: Floats) -> Floats:
        below, last = bounds[labels], bounds[labels + 1] - 1
        for power in reversed(range(halvings)):  # a binary search for every value at once
            trial = np.minimum(below + (1 << power), last)
            below = np.where(levels[trial] <= values, trial, below)
        above = np.minimum(below + 1, last)
        gaps = np.where(above > below, levels[above] - levels[below], np.inf)
        shares = np.maximum((values - levels[below]) / gaps, 0)
        return np.asarray(scores[below] + shares * (scores[above] - scores[below]))

    return score


_OF_SAMPLES = {
    "log": _logged_columns,
    "rank": _scored_columns,
    "diff": _differences,
    "clr": _log_ratios,
}
TRANSFORMS = tuple(_OF_SAMPLES)
