"""Duels among a fixed set of pairs, until every edge beats the threshold and nothing else does."""

from dataclasses import dataclass, replace

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.statistics.evidence import Evidence, Statistic, Tests
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.rows import Fit
from dunes_cli.core.statistics.significance import Criterion, Rule, joint_z, likely_z

# Pairs can displace each other in a circle. One that was dropped this often stays out.
_MOST_DEFEATS = 3


@dataclass(frozen=True, eq=False)
class Duel:
    """The pairs under test, those that are `members` of the graph, and the `evidence` on each."""

    statistic: Statistic
    tests: Tests
    criterion: Criterion
    threshold: float
    members: Bools
    evidence: Evidence
    z: Floats  # the verdict on each slot, which its twin shares unless the rule is directed

    @classmethod
    def of(
        cls,
        statistic: Statistic,
        pairs: Pairs,
        graph: Pairs,
        criterion: Criterion,
        earlier: Tests | None = None,
    ) -> "Duel":
        """Test `pairs`, given the edges of `graph`."""
        threshold = criterion.threshold(edge_count(len(graph), criterion))
        untested = (pairs.within(graph), Evidence.blank(pairs), np.zeros(len(pairs)))
        duel = cls(statistic, statistic.prepare(pairs, earlier), criterion, threshold, *untested)
        return duel._tested_at(np.arange(pairs.node_count))

    @property
    def pairs(self) -> Pairs:
        return self.tests.pairs

    @property
    def graph(self) -> Pairs:
        return self.pairs.select(self.members)

    @property
    def fit(self) -> Fit:
        return self.evidence.fit(self.pairs, self.members)

    @property
    def mate(self) -> Ints:
        """For each slot, the one that enters and leaves the graph with it."""
        directed = self.criterion.rule is Rule.DIRECTED
        return np.arange(len(self.pairs)) if directed else self.pairs.twin

    @property
    def faint(self) -> Bools:
        """The members that another run could well miss."""
        likely = likely_z(self.threshold, self.criterion.rule)
        return np.asarray(self.members & (np.abs(self.z) < likely))

    def overlap(self, slots: Ints) -> Floats:
        """The correlation between the z values of these slots and of their twins."""
        overlap = self.evidence.probes.overlap
        return np.minimum(overlap[slots] * overlap[self.pairs.twin[slots]], 1.0)

    def toggled(self, slots: Bools) -> "Duel":
        """The duel with these slots moved into or out of the graph."""
        if not slots.any():
            return self
        return replace(self, members=self.members ^ slots)._tested_at(self.pairs.nodes_with(slots))

    def with_guests(self, slots: Bools) -> "Duel":
        """The duel with these slots in the tested sets too, if the statistic can bear that."""
        return self.toggled(slots & ~self.members & self.statistic.tests_groups)

    def _tested_at(self, nodes: Ints) -> "Duel":
        nodes = nodes[self.statistic.dataset.analysed[nodes]]
        if not len(nodes):
            return self
        slots = self.pairs.slots_of(nodes)
        news = self.tests.evidence(self.members, nodes)
        duel = replace(self, evidence=self.evidence.updated(slots, nodes, news), z=self.z.copy())
        z, rows = duel.evidence.probes.z, duel.evidence.probes.freedom
        twins, rule = self.pairs.twin[slots], self.criterion.rule
        verdict = joint_z(z[slots], rows[slots], z[twins], rows[twins], duel.overlap(slots), rule)
        duel.z[slots] = duel.z[self.mate[slots]] = verdict
        return duel


def edge_count(slots: int, criterion: Criterion) -> int:
    return slots if criterion.rule is Rule.DIRECTED else slots // 2


def settled(duel: Duel) -> Duel:
    """Drop and admit edges until the graph agrees with its threshold.

    Under a false discovery rate the threshold rises as edges drop out, and falls as they enter.
    """
    counts: set[int] = set()
    # A group duel has many clear losers, and dropping them in bulk saves many single steps.
    for share in (1 / 3, 2 / 3):
        duel = duel.toggled(duel.members & (np.abs(duel.z) < share * duel.threshold))
    while True:
        duel = _settled_at_threshold(duel)
        count = edge_count(int(duel.members.sum()), duel.criterion)
        threshold = duel.criterion.threshold(count)
        if threshold == duel.threshold or count in counts:
            return duel
        counts.add(count)
        duel = replace(duel, threshold=threshold)


def _settled_at_threshold(duel: Duel) -> Duel:
    """Drop members that lose, the weakest first, then admit the best winners, and repeat.

    Every step is decided by the scores alone, so the numbering of the nodes plays no part.
    """
    pairs, mate, defeats = duel.pairs, duel.mate, np.zeros(len(duel.pairs), np.int8)
    while True:
        strength = np.abs(duel.z)
        wins = strength > duel.threshold
        weakest = pairs.is_top(-strength, duel.members & ~wins)
        if (losers := weakest & weakest[mate]).any():
            defeats += losers
            duel = duel.toggled(losers)
            continue
        best = pairs.is_top(strength, ~duel.members & wins & (defeats < _MOST_DEFEATS))
        if not best.any():
            return duel
        duel = duel.toggled(best | best[mate])


def challenged(
    statistic: Statistic,
    pairs: Pairs,
    graph: Pairs,
    challengers: Pairs,
    criterion: Criterion,
    earlier: Tests | None = None,
) -> Duel:
    """Hold `graph` against `challengers`, all at once if the statistic allows, until it settles."""
    entrants = graph.union(challengers) if statistic.tests_groups else graph
    return settled(Duel.of(statistic, pairs.union(challengers), entrants, criterion, earlier))
