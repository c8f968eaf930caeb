"""A node's regression rows: its trace, less what the data do not know and what moves its mean.

Each remedy that acts on rows is a step of its own here, and no later kernel knows of it.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace
from typing import Any, NamedTuple, TypeAlias

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets
from dunes_cli.core.compiled import kernel, vector_kernel
from dunes_cli.core.data.readings import Preparation
from dunes_cli.core.data.traces import BATCH, FIRST_COLUMN, TIME, WEIGHT, Batches, Design
from dunes_cli.core.data.workers import Workers, split_nodes, split_work
from dunes_cli.core.statistics.pairs import Pairs

# From the nodes, their probes, and the probes' residual variances and degrees of freedom, to the
# factor by which each z is too wide.
Inflation: TypeAlias = Callable[[Ints, Ints, Floats, Floats], Floats]

# A node is regressed on its own previous value where that has a larger t² than this.
OWN_VALUE_LIMIT = 5.5**2
# Rows wait in memory for each node of a block. This many nodes fill an 8 MB cache, but more
# blocks than `_MOST_BLOCKS` cost more in replaying than they save.
_BLOCK, _MOST_BLOCKS = 1024, 6
# An error this many times the usual one, 8 standard deviations, is a jump to a new level.
_JUMP = 10.0


@dataclass(frozen=True, eq=False)
class Model:
    """x_i ← mean_i + Σ_j β_ij x_j + noise, with whatever remedies have been added to it."""

    preparation: Preparation
    # Where values are missing, a row that lacks a required one is left out. Others are read as 0.
    required: Bools | None = None
    # The rate at which a running average follows each node's mean.
    gains: Floats | None = None
    run_means: bool = False
    own_value_limit: float = OWN_VALUE_LIMIT
    inflation: Inflation | None = None
    robust: bool = False  # confirm the edges with sandwich standard errors


@dataclass(frozen=True, eq=False)
class Dataset:
    """The data under a model, and who reads them."""

    workers: Workers
    jobs: int  # threads for the work that reads no data
    model: Model
    analysed: Bools  # the nodes that make tests
    predictors: Bools  # the nodes that may be probes

    def under(self, **changes: Any) -> "Dataset":
        """The same data, with these fields of the model changed."""
        return replace(self, model=replace(self.model, **changes))

    def blocks(self, nodes: Ints, work: Floats | None = None) -> list[Ints]:
        """The nodes, shared out among the tasks of one pass, by number or by each one's `work`."""
        largest = max(_BLOCK, -(-len(nodes) // _MOST_BLOCKS))
        even = split_nodes(nodes, self.workers.width, largest)
        return even if work is None or len(even) < 2 else split_work(nodes, work[nodes], len(even))


class Fit(NamedTuple):
    """x_i ← intercept_i + own_i · x_i + Σ_j coefficient_ij · x_j + noise, in standard units."""

    graph: Pairs
    coefficient: Floats  # for each slot of the graph
    intercept: Floats
    own: Floats
    noise: Floats

    def terms(self, nodes: Ints) -> tuple[Design, Floats, Floats]:
        """The design of `nodes`, the coefficient of each of its columns, and their intercepts."""
        slots, design = self.graph.slots_of(nodes), design_of(self.graph, nodes)
        firsts = offsets(self.graph.degree[nodes])[:-1]
        return (
            design,
            np.insert(self.coefficient[slots], firsts, self.own[nodes]),
            self.intercept[nodes],
        )


def design_of(pairs: Pairs, nodes: Ints) -> Design:
    """Each node's own previous value, and then its probes."""
    degree = pairs.degree[nodes]
    columns = np.insert(pairs.probe[pairs.slots_of(nodes)], offsets(degree)[:-1], nodes)
    return Design(nodes, offsets(degree + 1), columns)


def row_filter(model: Model, design: Design) -> Callable[[Batches], Batches]:
    """The function that turns the batches of a trace, in order and in place, into rows."""
    steps = []
    if model.required is not None:
        steps.append(complete_cases(model.required, design))
    if model.gains is not None or model.run_means:
        steps.append(demeaning(model, design))

    def apply(batches: Batches) -> Batches:
        for step in steps:
            step(batches)
        return batches

    return apply


def complete_cases(required: Bools, design: Design) -> Callable[[Batches], None]:
    needed = required[design.columns]
    return lambda batches: _drop_incomplete(*batches, design.start, needed)


def demeaning(model: Model, design: Design) -> Callable[[Batches], None]:
    """From every column, subtract its running average over the node's earlier rows."""
    gains = np.zeros(len(design.nodes)) if model.gains is None else model.gains[design.nodes]
    levels, counts = np.zeros((design.start[-1] + len(gains), 2)), np.zeros((len(gains), 2))
    ends = model.preparation.run_times[1:].astype(np.float64)
    return lambda batches: _demean(*batches, design.start, gains, ends, levels, counts)


@kernel
def next_boundary(boundaries: Floats, time: float) -> float:
    """The first of the sorted `boundaries` after `time`, or else the last."""
    low, high = 0, len(boundaries) - 1
    while low < high:
        middle = (low + high) // 2
        low, high = (low, middle) if boundaries[middle] > time else (middle + 1, high)
    return float(boundaries[low])


@vector_kernel
def subtract_fit(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    start: Ints,
    coefficients: Floats,
    intercepts: Floats,
) -> None:
    for b in range(len(positions)):
        batch, first = rows[bounds[b] : bounds[b + 1]], start[positions[b]]
        last, intercept = len(batch) - 1, intercepts[positions[b]]
        for r in range(BATCH):
            batch[last, r] -= intercept
        for column in range(FIRST_COLUMN, last):
            coefficient = coefficients[first + column - FIRST_COLUMN]
            for r in range(BATCH):
                batch[last, r] -= coefficient * batch[column, r]


@kernel
def _drop_incomplete(
    positions: Ints, bounds: Ints, rows: Floats, start: Ints, needed: Bools
) -> None:
    for b in range(len(positions)):
        batch, first = rows[bounds[b] : bounds[b + 1]], start[positions[b]]
        for column in range(FIRST_COLUMN, len(batch)):
            is_needed = column == len(batch) - 1 or needed[first + column - FIRST_COLUMN]
            for r in range(BATCH):
                if np.isnan(batch[column, r]):
                    batch[column, r] = 0.0
                    batch[WEIGHT, r] *= not is_needed


@kernel
def _demean(
    positions: Ints,
    bounds: Ints,
    rows: Floats,
    start: Ints,
    gains: Floats,
    boundaries: Floats,
    levels: Floats,
    counts: Floats,
) -> None:
    """The one-step errors of a local-level Kalman filter, scaled to the variance of the noise.

    The gain starts as 1/t in each run. Where it stays so, these are Helmert's contrasts, and the
    regression is that with an intercept for each run. A jump starts the filter again too. Beside
    its level, each column keeps the running mean size of its errors.
    """
    for b in range(len(positions)):
        batch, k = rows[bounds[b] : bounds[b + 1]], positions[b]
        level = levels[start[k] + k : start[k + 1] + k + 1]
        for r in range(BATCH):
            if batch[WEIGHT, r] == 0:
                continue
            jumps = False
            for c in range(len(level) * (gains[k] > 0)):
                error = batch[FIRST_COLUMN + c, r] - level[c, 0]
                jumps |= abs(error) > _JUMP * max(level[c, 1], 1.0)
                level[c, 1] += gains[k] * (
                    min(abs(error), _JUMP * max(level[c, 1], 1.0)) - level[c, 1]
                )
            if jumps or batch[TIME, r] >= counts[k, 1]:
                counts[k, 0], counts[k, 1] = 0.0, next_boundary(boundaries, batch[TIME, r])
                batch[WEIGHT, r] = 0.0
            counts[k, 0] += 1
            gain = max(gains[k], 1 / counts[k, 0])
            scale = np.sqrt(1 - gain)
            for c in range(len(level)):
                error = batch[FIRST_COLUMN + c, r] - level[c, 0]
                level[c, 0] += gain * error
                batch[FIRST_COLUMN + c, r] = scale * error
