"""AU: the regression of node i's change on its probe's, over blocks of updates i, i, j, i.

At an update of i, call its last three update times t1 < t2 < t4. They frame a block for j if no
other tested node moved after t1, and j moved exactly once, after t2. The block gives x = j's step
and y = X_i(t4) - X_i(t1), and Φ_{i,A}(j) is the drop in y's sum of squares over what remains. The
adaptive search uses every block that overlaps no earlier one. The paper uses the first n₀ that are
aligned on the Ā-clock.
"""

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.readings import Preparation, readings
from dunes_cli.core.data.workers import Source, block_positions, split_nodes
from dunes_cli.core.statistics.evidence import Evidence, NodeFits, Tests, t_tests
from dunes_cli.core.statistics.linear_algebra import FREEDOM, add_point
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset

# Beside its regression, a slot keeps the time at which its last block ended.
_END = 4
# A node's sums over its quiet steps, those with no member moving in between, and over pairs of
# quiet steps that follow each other.
_STEPS, _SQUARES, _PAIRS, _PAIR_PRODUCTS, _PAIR_SQUARES = range(5)
# The columns of the history, which has a row per node. The streak counts its updates in this run.
_LAST_TIME, _EARLIER_TIME, _VALUE, _STEP, _STREAK = range(5)


@dataclass(frozen=True)
class Alternating:
    """The `Statistic` for alternating updates."""

    dataset: Dataset
    # A tested set of q nodes has only m/q³ blocks, so challengers come one at a time.
    tests_groups = False

    def prepare(self, pairs: Pairs, graph: Pairs, earlier: Tests | None = None) -> "Blocks":
        return Blocks(self.dataset, pairs)


@dataclass(frozen=True, eq=False)
class Blocks:
    """The `Tests` of AU. Each tested set has blocks of its own, so each call reads the data."""

    dataset: Dataset
    pairs: Pairs

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        workers, pairs = self.dataset.workers, self.pairs
        preparation, jobs = self.dataset.regression.preparation, []
        for block in split_nodes(nodes, workers.width, len(nodes)):
            slots = pairs.slots_of(block)
            # Members come first, so that most updates are dismissed after a look at them alone.
            slots = slots[np.lexsort((~members[slots], pairs.node[slots]))]
            sizes = np.bincount(pairs.node[slots], members[slots], pairs.node_count)[block]
            layout = (offsets(pairs.degree[block]), sizes.astype(np.int64), pairs.probe[slots])
            jobs.append(_Job(preparation, block, *layout, np.argsort(slots)))
        results = workers.replay("Dueling", _regress_blocks, jobs)
        regressions, sums = map(np.concatenate, zip(*results, strict=True))
        steps, squares, count, products, pair_squares = sums.T
        # A quiet step is the difference of two innovations. Without one, σ stays at 1 unit.
        noise = np.sqrt(np.divide(squares, 2 * steps, out=np.ones(len(nodes)), where=squares > 0))
        # Two quiet steps in a row correlate by (a - 1)/2, where a is the own coefficient.
        known, zeros = pair_squares > 0, np.zeros(len(nodes))
        own = known * (1 + 2 * products / np.where(known, pair_squares, 1.0))
        own_error = np.where(known, 2 / np.sqrt(np.maximum(count, 1)), np.inf)
        return Evidence(t_tests(regressions), NodeFits(noise, zeros, own, own_error, zeros, steps))


class _Job(NamedTuple):
    preparation: Preparation
    nodes: Ints
    start: Ints
    member_counts: Ints
    probes: Ints
    slot_order: Ints


def _regress_blocks(log: Source, job: _Job) -> tuple[Floats, Floats]:
    """The regression of every slot of the nodes, and the sums of each node."""
    count = len(job.preparation.scale)
    tests, sums = np.zeros((len(job.probes), 5)), np.zeros((len(job.nodes), 5))
    tests[:, FREEDOM] = -1
    history, positions = np.zeros((count, 5)), block_positions(job.nodes, count)
    layout = (positions, job.start, job.member_counts, job.probes.astype(np.uint32))
    for chunk in readings(log, job.preparation):
        _find_blocks(*chunk, *layout, history, tests, sums)
    return tests[job.slot_order, :_END], sums


@kernel
def _find_blocks(
    labels: Ints,
    values: Floats,
    weights: Floats,
    time: int,
    positions: Ints,
    start: Ints,
    member_counts: Ints,
    probes: Ints,
    history: Floats,
    tests: Floats,
    sums: Floats,
) -> None:
    """Enter each block as it completes. A step is NaN unless it joins two known values of a run."""
    for t in range(len(labels)):
        node, now, weight = np.uint32(labels[t]), float(time + t + 1), weights[t]
        t1, t2 = history[node, _EARLIER_TIME], history[node, _LAST_TIME]
        step = values[t] - history[node, _VALUE] if weight > 0 else np.nan
        k, earlier_step = positions[node], history[node, _STEP]
        y = weight * (step + earlier_step)
        if k >= 0 and history[node, _STREAK] >= 2 and not np.isnan(y):
            movers, mover, latest, first_outsider = 0, 0, 0.0, start[k] + member_counts[k]
            for slot in range(start[k], first_outsider):
                moved = history[probes[np.uint64(slot)], _LAST_TIME]
                movers += moved > t1
                mover = slot if moved > t1 else mover
                latest = max(latest, moved)
            sums[k, _STEPS] += (latest < t2) * weight * weight
            sums[k, _SQUARES] += (latest < t2) * (weight * step) ** 2
            if movers == 0:
                sums[k, _PAIRS] += weight * weight
                sums[k, _PAIR_PRODUCTS] += weight * weight * step * earlier_step
                sums[k, _PAIR_SQUARES] += (weight * earlier_step) ** 2
            if movers <= 1:
                low, high = (mover, mover + 1) if movers else (first_outsider, start[k + 1])
                for slot in range(low, high):
                    j = probes[slot]
                    once = (history[j, _LAST_TIME] > t2) & (history[j, _EARLIER_TIME] < t1)
                    if once & (tests[slot, _END] < t1) & (not np.isnan(history[j, _STEP])):
                        add_point(tests[slot], weight * history[j, _STEP], y)
                        tests[slot, FREEDOM] += weight * weight
                        tests[slot, _END] = now
        history[node, _EARLIER_TIME], history[node, _LAST_TIME] = t2, now
        history[node, _VALUE], history[node, _STEP] = values[t], step
        history[node, _STREAK] = history[node, _STREAK] + 1 if weight > 0 else 0.0
