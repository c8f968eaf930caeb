"""AU for the adaptive search: Φ on every i,i,j,i block that does not overlap an earlier one."""

import numpy as np

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.data.workers import split_nodes
from dunes_cli.core.statistics.alternating import blocks
from dunes_cli.core.statistics.nominations import joined
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import (
    Challengers,
    Evidence,
    Setting,
    Symptom,
    Symptoms,
    correlation,
    tail_weight,
)

# Screening keeps two sums for each of at most this many pairs, which then stay in the cache.
_BLOCK_PAIRS = 2**18


class Alternating:
    """The `Statistic` for alternating updates."""

    # A tested set of q nodes has only m/q³ blocks, so challengers come one at a time.
    fights_in_groups = False

    def __init__(self, setting: Setting) -> None:
        self._setting = setting
        self._sums = np.zeros((6, len(setting.analysed)))

    def shortlist(self, graph: Pairs, nodes: Ints) -> Challengers:
        setting = self._setting
        size = max(16, _BLOCK_PAIRS // graph.node_count)
        jobs = [
            (blocks.BlockJob(setting.units, block, graph), setting.predictors)
            for block in split_nodes(nodes, setting.workers.width, size)
        ]
        return joined(setting.workers.replay("Screening", blocks.screen_blocks, jobs))

    def enlist(self, pairs: Pairs) -> None:
        self._pairs, self._evidence = pairs, Evidence.blank(pairs)

    def score(self, members: Bools, nodes: Ints) -> Evidence:
        setting, pairs, graph = self._setting, self._pairs, self._pairs.select(members)
        parts = split_nodes(nodes[setting.analysed[nodes]], setting.workers.width, len(nodes))
        jobs = [(blocks.BlockJob(setting.units, part, graph), pairs) for part in parts]
        results = setting.workers.replay("Dueling", blocks.regress_blocks, jobs)
        for part, (tests, sums) in zip(parts, results, strict=True):
            coefficient, spread, rss, count, _ = tests.T
            self._evidence.record(pairs.slots_of(part), coefficient, spread, rss, count - 1)
            self._sums[:, part] = sums.T
        # A quiet step is the difference of two innovations. Without one, σ stays at 1 unit.
        steps, squares = self._sums[blocks.STEPS], self._sums[blocks.SQUARES]
        seen = squares > 0
        self._evidence.noise[seen] = np.sqrt(squares[seen] / (2 * steps[seen]))
        return self._evidence

    def adjust_for_own_values(self) -> bool:
        return False

    def symptoms(self, graph: Pairs) -> Symptoms:
        """Two quiet steps in a row correlate by (a - 1)/2, where a is the own coefficient."""
        steps, absolute, squares, runs, products, run_squares = self._sums
        successive = correlation(runs, products, run_squares, run_squares)
        own_value = Symptom(1 + 2 * successive.estimate, 2 * successive.error)
        return Symptoms(own_value, tail_weight(steps, absolute, squares), autocorrelations=())
