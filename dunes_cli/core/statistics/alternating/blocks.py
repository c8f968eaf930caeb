"""Passes that find i,i,j,i blocks as they complete.

At an update of i, call its last three update times t1 < t2 < t4. They frame a block for j if no
other member moved after t1, and j moved exactly once, after t2. So it is enough to know the last
two update times of every node. The block gives x = j's step and y = X_i(t4) - X_i(t1).
"""

from collections.abc import Iterable
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import vector_kernel
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.data.units import Units, in_units
from dunes_cli.core.data.workers import block_positions
from dunes_cli.core.statistics.nominations import nominate
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Challengers

# A slot's running regression of y on x, and the time at which its last block ended.
COEFFICIENT, SPREAD, RSS, BLOCKS, _END = range(5)
# A node's sums over its quiet steps, those with no member moving in between, and over quiet
# steps that follow each other.
STEPS, ABSOLUTE, SQUARES, RUNS, RUN_PRODUCTS, RUN_SQUARES = range(6)
# The rows of the history, which has a column a node.
_LAST_TIME, _EARLIER_TIME, _VALUE, _STEP = range(4)


class BlockJob(NamedTuple):
    units: Units
    nodes: Ints
    graph: Pairs  # the members


def regress_blocks(log: Iterable[Chunk], job: tuple[BlockJob, Pairs]) -> tuple[Floats, Floats]:
    """The regression of every slot of the nodes, and the sums of each node."""
    block, pairs = job
    probes = pairs.probe[pairs.slots_of(block.nodes)]
    start = np.concatenate([[0], np.cumsum(pairs.degree[block.nodes])])
    tests = np.zeros((len(probes), 5))
    return tests, _replay(log, block, start, probes, tests, np.zeros((2, 0, 0)))


def screen_blocks(log: Iterable[Chunk], job: tuple[BlockJob, Bools]) -> Challengers:
    """The nodes' best challengers among the predictors, by Σxy / √Σ(xy)² over all their blocks."""
    block, predictors = job
    products = np.zeros((2, len(block.nodes), len(predictors)))
    no_slots = np.zeros(len(block.nodes) + 1, np.int64)
    _replay(log, block, no_slots, no_slots[:0], np.zeros((0, 5)), products)
    scores = predictors * np.abs(products[0]) / np.sqrt(np.maximum(products[1], 1e-300))
    return nominate(scores.astype(np.float32), block.nodes, block.graph)


def _replay(
    log: Iterable[Chunk], job: BlockJob, start: Ints, probes: Ints, tests: Floats, products: Floats
) -> Floats:
    history = np.zeros((4, job.graph.node_count))
    history[_VALUE] = job.units.initial
    positions = block_positions(job.nodes, job.graph.node_count)
    sums = np.zeros((len(job.nodes), 6))
    members = (job.graph.start, job.graph.probe.astype(np.uint32))
    done = 0
    for chunk in in_units(log, job.units):
        _find_blocks(
            *chunk, done, history, positions, *members, start, probes, tests, sums, products
        )
        done += len(chunk.labels)
    return sums


@vector_kernel
def _find_blocks(
    labels: Ints,
    values: Floats,
    weights: Floats,
    done: int,
    history: Floats,
    positions: Ints,
    member_start: Ints,
    members: Ints,
    start: Ints,
    probes: Ints,
    tests: Floats,
    sums: Floats,
    products: Floats,
) -> None:
    """Enter each block in its slot's test, and in `products` for all probes if that has rows."""
    for t in range(len(labels)):
        node, now = np.uint32(labels[t]), float(done + t + 1)
        position = positions[node]
        t1, t2 = history[_EARLIER_TIME, node], history[_LAST_TIME, node]
        step = values[t] - history[_VALUE, node]
        if position >= 0 and t1 > 0:
            movers, mover, latest = 0, -1, 0.0
            for slot in range(member_start[node], member_start[node + 1]):
                member = members[np.uint64(slot)]
                moved = history[_LAST_TIME, member]
                movers += moved > t1
                mover = member if moved > t1 else mover
                latest = max(latest, moved)
            weight = weights[t]
            y = weight * (step + history[_STEP, node])
            if latest < t2:
                sums[position, STEPS] += weight * weight
                sums[position, ABSOLUTE] += weight * abs(weight * step)
                sums[position, SQUARES] += (weight * step) ** 2
            if movers == 0:
                sums[position, RUNS] += weight * weight
                sums[position, RUN_PRODUCTS] += weight * weight * step * history[_STEP, node]
                sums[position, RUN_SQUARES] += (weight * history[_STEP, node]) ** 2
                for j in range(products.shape[2]):
                    once = (history[_LAST_TIME, j] > t2) & (history[_EARLIER_TIME, j] < t1)
                    product = once * history[_STEP, j] * weight * y
                    products[0, position, j] += product
                    products[1, position, j] += product * product
            if movers <= 1:
                for slot in range(start[position], start[position + 1]):
                    j = probes[slot]
                    once = (history[_LAST_TIME, j] > t2) & (history[_EARLIER_TIME, j] < t1)
                    if once & ((movers == 0) | (j == mover)) & (tests[slot, _END] < t1):
                        _add_block(tests, slot, weight * history[_STEP, j], y, now)
                        tests[slot, BLOCKS] += weight * weight
        history[_EARLIER_TIME, node], history[_LAST_TIME, node] = t2, now
        history[_VALUE, node], history[_STEP, node] = values[t], step


@vector_kernel
def _add_block(tests: Floats, slot: int, x: float, y: float, now: float) -> None:
    """Recursive least squares. Σy² - (Σxy)²/Σx² would cancel to nothing after a far start."""
    spread = tests[slot, SPREAD] + x * x
    surprise = y - tests[slot, COEFFICIENT] * x
    if spread > 0:
        tests[slot, COEFFICIENT] += surprise * x / spread
        tests[slot, RSS] += surprise * surprise * tests[slot, SPREAD] / spread
    else:
        tests[slot, RSS] += surprise * surprise
    tests[slot, SPREAD] = spread
    tests[slot, _END] = now
