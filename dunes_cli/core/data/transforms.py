"""Rising functions of each node's values, which can make skewed readings look Gaussian."""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.excerpts import mapped, scattered_updates
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk, Trajectory, annotated, chunks, runs_of
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes

# Ranks are exact in a log of up to this many updates, in all or per node. In a longer one they are
# read off that many, so the quantiles err by under 2% and memory does not grow with the log.
_RANKED_UPDATES = 1 << 21
_RANKED_UPDATES_PER_NODE = 1000


def transformed(data: Data, kind: str) -> Data:
    """`kind` is "log", or "rank" for the normal scores Φ⁻¹(rank / (n + 1)) of each node's values.

    Runs are ranked together, and ties share their mean rank.
    """
    if isinstance(data, Samples):
        if kind == "log":
            _check_positive((data.values <= 0).any(axis=0), data.nodes)
        values = np.log(data.values) if kind == "log" else _scored_columns(data.values)
        return replace(data, values=values, provenance={**data.provenance, "transform": kind})
    initials = runs_of(data).initials
    opening = Chunk(np.tile(np.arange(len(data.nodes)), len(initials)), initials.ravel())
    change = _logarithm(data) if kind == "log" else _interpolated_scores(data, opening)
    result = mapped(
        data,
        lambda chunk: Chunk(chunk.labels, change(*chunk)),
        change(*opening).reshape(initials.shape),
    )
    return annotated(result, {"transform": kind})


def _logarithm(trajectory: Trajectory) -> Callable[[Ints, Floats], Floats]:
    faulty = np.asarray((runs_of(trajectory).initials <= 0).any(axis=0))
    for labels, values in chunks(trajectory):
        faulty[labels[values <= 0]] = True
    _check_positive(faulty, trajectory.nodes)
    return lambda _, values: np.log(values)


def _check_positive(faulty: np.ndarray | np.bool_, nodes: Nodes) -> None:
    if faulty.any():
        names = name_some([nodes[node] for node in np.flatnonzero(faulty)])
        raise InputError(
            f"Values of 0 or less have no logarithm, and these nodes have some: {names}. "
            'Use `transform="rank"`, or give `missing` if one value stands for no reading.'
        )


def _normal_scores(values: Floats) -> tuple[Floats, Floats]:
    """The distinct values in rising order, and the score of each."""
    from scipy.special import ndtri  # slow to load

    levels, counts = np.unique(values, return_counts=True)
    return levels, ndtri((np.cumsum(counts) - (counts - 1) / 2) / (len(values) + 1))


def _scored_columns(values: Floats) -> Floats:
    columns = np.array(values.T, order="C")
    for column in columns:
        known = ~np.isnan(column)
        levels, scores = _normal_scores(column[known])
        column[known] = scores[levels.searchsorted(column[known])]
    return np.ascontiguousarray(columns.T)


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
    tables = [_normal_scores(own) for own in by_node]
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
