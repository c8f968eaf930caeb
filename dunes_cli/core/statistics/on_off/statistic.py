"""The `Statistic` of data with on/off nodes. Each node's test follows its kind.

An on/off node is ±1, and its `coefficient` on a probe is the coupling J = -Θ_ij of an Ising model:
its log odds of being on rise by 2J for each unit of the probe. Its `noise` is 1, that of a fair
coin, so both ends of a pair estimate the same number even where one is numeric.
"""

from collections.abc import Callable
from dataclasses import dataclass, replace

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets
from dunes_cli.core.data.workers import thread_map
from dunes_cli.core.statistics.evidence import Evidence, NodeFits, ProbeTests, Statistic, Tests
from dunes_cli.core.statistics.on_off.cells import Cells, cells_of_block, period_ends
from dunes_cli.core.statistics.on_off.likelihood import LEVEL, WEIGHT
from dunes_cli.core.statistics.on_off.strata import Room, stratified_tests
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset, design_of


def by_kind(numeric: Callable[[Dataset], Statistic], dataset: Dataset) -> Statistic:
    """The `numeric` statistic at numeric nodes, and the stratified test at on/off ones."""
    regression = dataset.regression
    if not regression.on_off.any():
        return numeric(dataset)
    rest = replace(regression, responses=regression.responses & ~regression.on_off)
    return OnOff(dataset, numeric(dataset.under(rest)) if rest.responses.any() else None)


@dataclass(frozen=True)
class OnOff:
    dataset: Dataset
    numeric: Statistic | None
    tests_groups = True

    def prepare(self, pairs: Pairs, graph: Pairs, earlier: Tests | None = None) -> "Tables":
        regression = self.dataset.regression
        stale, cells, numeric = regression.on_off, {}, None
        if isinstance(earlier, Tables) and earlier.dataset is self.dataset:
            has_other_rows = regression.has_gaps & graph.differs_from(earlier.graph)
            stale = stale & (pairs.differs_from(earlier.pairs) | has_other_rows)
            cells, numeric = earlier.cells, earlier.numeric
        cells = cells | cells_at(self.dataset, pairs, graph, stale)
        numeric = self.numeric.prepare(pairs, graph, numeric) if self.numeric else None
        return Tables(self.dataset, pairs, graph, cells, numeric)


@dataclass(frozen=True, eq=False)
class Tables:
    """The `Tests`: a contingency table for each on/off node, and those of the numeric nodes."""

    dataset: Dataset
    pairs: Pairs
    graph: Pairs
    cells: dict[int, Cells]
    numeric: Tests | None

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        pairs, is_on_off = self.pairs, self.dataset.regression.on_off[nodes]
        whole = Evidence.blank(pairs)
        if self.numeric and len(some := nodes[~is_on_off]):
            whole = whole.updated(pairs.slots_of(some), some, self.numeric.evidence(members, some))
        if len(some := nodes[is_on_off]):
            sets = [members[pairs.start[node] : pairs.start[node + 1]] for node in some]
            slots = pairs.slots_of(some)
            found = evidence_of(self.dataset, some, self.cells, sets, pairs.probe[slots])
            whole = whole.updated(slots, some, found)
        probes, fits = np.array(whole.probes)[:, pairs.slots_of(nodes)], np.array(whole.nodes)
        return Evidence(ProbeTests(*probes), NodeFits(*fits[:, nodes]))


def cells_at(
    dataset: Dataset, pairs: Pairs, needed: Pairs, chosen: Bools, with_past: bool = False
) -> dict[int, Cells]:
    regression, waits = dataset.regression, dataset.regression.preparation.waits
    kinds = (np.flatnonzero(chosen & waits), np.flatnonzero(chosen & ~waits))
    blocks = [block for kind in kinds for block in dataset.blocks(kind)]
    jobs = [(regression, design_of(pairs, block), needed, with_past) for block in blocks]
    found = dataset.workers.replay("Dueling", cells_of_block, jobs)
    every = (cells for block in found for cells in block)
    return dict(zip(np.concatenate(kinds).tolist(), every, strict=True))


def evidence_of(
    dataset: Dataset,
    nodes: Ints,
    cells: dict[int, Cells],
    members: list[Bools],
    probes: Ints | None = None,
) -> Evidence:
    """`members` marks some of each node's probes. Dependent rows need to know the `probes`."""
    regression, sizes = dataset.regression, np.array([len(each) for each in members])
    start, is_timed = offsets(sizes), regression.preparation.waits[nodes]
    tests, sides = np.zeros((start[-1], 6)), np.zeros((len(nodes), 2, 2))
    strata = 2 * len(period_ends(regression))

    def test_at(part: Ints) -> None:
        width, height = np.max([cells[node].columns.shape for node in nodes[part]], axis=0)
        room = Room.of(width, height, strata)
        for k in part:
            (columns, counts), out = cells[nodes[k]], tests[start[k] : start[k + 1]]
            order = 1 + np.argsort(~members[k], kind="stable")
            table = columns.astype(np.float32), counts, bool(is_timed[k])
            stratified_tests(*table, order, int(members[k].sum()), room, out)
            level, weight = room.given.strata[:, [LEVEL, WEIGHT]].T.reshape(2, -1, 2)
            sides[k] = (level * weight).sum(axis=0), weight.sum(axis=0)

    jobs = min(dataset.jobs, len(nodes))
    thread_map(test_at, [np.arange(k, len(nodes), jobs) for k in range(jobs)], jobs)
    z, slope, variance, rows, overlap, probe_variance = tests.T
    share, noise = _share_of_slope(sides, is_timed, regression.scheme.takes_turns).repeat(sizes, 1)
    inflation: Floats | float = 1.0
    if regression.dependence and probes is not None:
        inflation = regression.dependence.inflation(nodes.repeat(sizes), probes, probe_variance)
    error = np.where(rows > 0, share * inflation * np.sqrt(variance + slope**2 * noise), np.inf)
    overlap = overlap * regression.scheme.overlap
    zeros = np.zeros(len(nodes))
    return Evidence(
        ProbeTests(z / inflation, rows / share**2, share * slope, error, overlap),
        NodeFits(zeros + 1, zeros, zeros, zeros + np.inf, zeros, 4 * sides[:, 1].sum(axis=1)),
    )


def _share_of_slope(sides: Floats, is_timed: Bools, takes_turns: bool) -> Floats:
    """J over the slope of a flip's log odds, and the squared relative error of that ratio.

    By detailed balance the log chances of a flip up and of one down differ by 2 Σ J s, under any
    reversible rule. A slope of log odds is one of log chance over the chance to stay.
    """
    sums, weights = sides.transpose(1, 0, 2)
    variance = (1 / weights).sum(axis=1) / 16
    shrinkage = takes_turns / (1 + 4 * variance)
    stay = np.where(is_timed, 1.0, np.tanh(-shrinkage * (sums / weights).sum(axis=1) / 4))
    return np.array([(1 + stay) / 2, (1 - stay) ** 2 * variance * shrinkage])
