"""Duels among a fixed set of pairs, until every edge beats the threshold and nothing else does."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.statistics.evidence import Evidence, Statistic, Tests
from dunes_cli.core.statistics.on_off.linear import linearised
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Coefficients, Regression
from dunes_cli.core.statistics.significance import Criterion, Rule, joint_z, likely_z

# Pairs can displace each other in a circle. One that was dropped this often stays out.
_MOST_DEFEATS = 3
# A node with more neighbours than this is a hub. A challenger brings along at most so many.
LARGEST_GROUP = 24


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
        entrants: Pairs | None = None,
    ) -> "Duel":
        """Test `pairs`, given the regression's terms, `graph`, and any `entrants` on trial."""
        terms = statistic.dataset.regression.terms
        if len(terms):
            pairs, graph = pairs.union(terms.symmetric()), graph.union(terms)
        members = pairs.within(graph if entrants is None else graph.union(entrants))
        untested = (members, Evidence.blank(pairs), np.zeros(len(pairs)))
        duel = cls(statistic, statistic.prepare(pairs, graph, earlier), criterion, 0.0, *untested)
        duel = replace(duel, threshold=criterion.threshold(duel.discoveries(members)))
        return duel._tested_at(np.arange(pairs.node_count))

    @property
    def regression(self) -> Regression:
        return self.statistic.dataset.regression

    @property
    def pairs(self) -> Pairs:
        return self.tests.pairs

    @property
    def graph(self) -> Pairs:
        """The members, terms included."""
        return self.pairs.select(self.members)

    @property
    def network(self) -> Pairs:
        """The members, less the covariates."""
        inside = self.regression.in_network
        return self.pairs.select(self.members & inside[self.pairs.node] & inside[self.pairs.probe])

    @property
    def is_term(self) -> Bools:
        return self.pairs.within(self.regression.terms)

    @property
    def is_eligible(self) -> Bools:
        """The slots that enter and leave the graph by their scores."""
        responses, candidates = self.regression.responses, self.regression.candidates
        is_tested = responses[self.pairs.node] & candidates[self.pairs.probe]
        return np.asarray((is_tested | is_tested[self.mate]) & ~self.is_term)

    @cached_property
    def coefficients(self) -> Coefficients:
        fit = self.evidence.coefficients(self.pairs, self.members)
        return linearised(self.statistic.dataset, fit)

    def discoveries(self, chosen: Bools) -> int:
        """The number of edges, or of arrows, that won these slots."""
        slots = int((chosen & ~self.is_term).sum())
        return slots if self.criterion.rule is Rule.DIRECTED else slots // 2

    @property
    def mate(self) -> Ints:
        """For each slot, the one that enters and leaves the graph with it."""
        directed = self.criterion.rule is Rule.DIRECTED
        return np.arange(len(self.pairs)) if directed else self.pairs.twin

    @property
    def faint(self) -> Bools:
        """The members that another run could well miss."""
        likely = likely_z(self.threshold, self.criterion.rule)
        return np.asarray(self.members & (np.abs(self.z) < likely) & ~self.is_term)

    def overlap(self, slots: Ints) -> Floats:
        """The correlation between the z values of these slots and of their twins."""
        overlap = self.evidence.probes.overlap
        return np.minimum(overlap[slots] * overlap[self.pairs.twin[slots]], 1.0)

    def toggled(self, slots: Bools) -> "Duel":
        """The duel with these slots moved into or out of the graph."""
        if not slots.any():
            return self
        return replace(self, members=self.members ^ slots)._tested_at(self.pairs.nodes_with(slots))

    def joined_by(self, slots: Bools) -> "Duel":
        """The duel with these slots in the tested sets too, if the statistic can bear that."""
        return self.toggled(slots & ~self.members & self.statistic.tests_groups)

    def _tested_at(self, nodes: Ints) -> "Duel":
        nodes = nodes[self.regression.responses[nodes]]
        if not len(nodes):
            return self
        slots = self.pairs.slots_of(nodes)
        news = self.tests.evidence(self.members, nodes)
        duel = replace(self, evidence=self.evidence.updated(slots, nodes, news), z=self.z.copy())
        z, rows = duel.evidence.probes.z, duel.evidence.probes.freedom
        twins, rule = self.pairs.twin[slots], self.criterion.rule
        here, there, overlap = rows[slots], rows[twins], duel.overlap(slots)
        # In a table a hub's end adds only noise to its leaf's, whose set separates the pair too.
        at_hub = (np.abs(here - there) > LARGEST_GROUP) & (
            overlap < self.regression.scheme.overlap / 2
        )
        here, there = here * ~(at_hub & (here < there)), there * ~(at_hub & (there < here))
        verdict = joint_z(z[slots], here, z[twins], there, overlap, rule)
        duel.z[slots] = duel.z[self.mate[slots]] = verdict
        return duel


def settled(duel: Duel) -> Duel:
    """Drop and admit edges until the graph agrees with its threshold.

    Under a false discovery rate the threshold rises as edges drop out, and falls as they enter.
    """
    counts: set[int] = set()
    # A group duel has many clear losers, and dropping them in bulk saves many single steps.
    eligible = duel.is_eligible
    for share in (1 / 3, 2 / 3):
        duel = duel.toggled(duel.members & eligible & (np.abs(duel.z) < share * duel.threshold))
    while True:
        duel = _settled_at_threshold(duel, eligible)
        count = duel.discoveries(duel.members)
        threshold = duel.criterion.threshold(count)
        if threshold == duel.threshold or count in counts:
            return duel
        counts.add(count)
        duel = replace(duel, threshold=threshold)


def _settled_at_threshold(duel: Duel, eligible: Bools) -> Duel:
    """Drop members that lose, the weakest first, then admit the best winners, and repeat.

    Every step is decided by the scores alone, so the numbering of the nodes plays no part.
    """
    pairs, mate, defeats = duel.pairs, duel.mate, np.zeros(len(duel.pairs), np.int8)
    while True:
        strength = np.abs(duel.z)
        wins = strength > duel.threshold
        weakest = pairs.is_top(-strength, duel.members & eligible & ~wins)
        if (losers := weakest & weakest[mate]).any():
            defeats += losers
            duel = duel.toggled(losers)
            continue
        best = pairs.is_top(strength, ~duel.members & eligible & wins & (defeats < _MOST_DEFEATS))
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
    # Where only changes are logged, each probe on trial adds rows as well as a column.
    waits = statistic.dataset.regression.preparation.waits
    at_once = challengers.select(~waits[challengers.node] & ~waits[challengers.probe])
    entrants = at_once if statistic.tests_groups else None
    if entrants is not None and criterion.rule is Rule.DIRECTED:
        entrants = entrants.select(statistic.dataset.regression.responses[entrants.node])
    return settled(
        Duel.of(statistic, pairs.union(challengers), graph, criterion, earlier, entrants)
    )
