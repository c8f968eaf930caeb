"""Duels among a fixed set of pairs, until every edge beats the threshold and nothing else does."""

from collections.abc import Iterator
from contextlib import contextmanager

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Evidence, Statistic
from dunes_cli.core.thresholds import Bar, joint_z, likely_z

# Pairs can displace each other in a circle. One that was dropped this often stays out.
_MOST_DEFEATS = 3
# A near miss reaches this share of the threshold. Where many edges only just pass, many others
# must have failed, and the net is cast wider at some cost in power.
_NEAR, _NEAR_IF_SHORT, _FAINT_SHARE = 0.7, 0.45, 0.15


class Contest:
    """The pairs under test, those that are `members` of the graph, and the `evidence` on each."""

    evidence: Evidence
    z: Floats  # the verdict on each slot's pair, from both its ends

    def __init__(self, statistic: Statistic, pairs: Pairs, graph: Pairs, bar: Bar) -> None:
        self.statistic, self.pairs, self.bar = statistic, pairs, bar
        self.members = pairs.within(graph)
        self.z = np.zeros(len(pairs))
        statistic.enlist(pairs)
        self._score(np.arange(pairs.node_count))

    @property
    def graph(self) -> Pairs:
        return self.pairs.select(self.members)

    @property
    def winners(self) -> Bools:
        """The challengers that beat the threshold."""
        return np.asarray(~self.members & (np.abs(self.z) > self.bar.threshold))

    @property
    def faint(self) -> Bools:
        """The members that another run could well miss."""
        return np.asarray(self.members & (np.abs(self.z) < likely_z(self.bar)))

    def thin_out(self) -> None:
        """Drop the clear losers of a group duel in bulk, which saves many single steps."""
        for share in (1 / 3, 2 / 3):
            self.toggle(self.members & (np.abs(self.z) < share * self.bar.threshold))

    def settle(self) -> None:
        """Drop members that lose, the weakest first, then admit the best winners, and repeat.

        Every step is decided by the scores alone, so the numbering of the nodes plays no part.
        """
        pairs, defeats = self.pairs, np.zeros(len(self.pairs), np.int8)
        while True:
            strength = np.abs(self.z)
            weakest = pairs.is_top(-strength, self.members & ~(strength > self.bar.threshold))
            losers = weakest & weakest[pairs.twin]
            if losers.any():
                defeats += losers
                self.toggle(losers)
                continue
            best = pairs.is_top(strength, self.winners & (defeats < _MOST_DEFEATS))
            if not best.any():
                return
            self.toggle(best | best[pairs.twin])

    def upheld(self) -> Bools:
        """The members that still win when the near misses are in the tested set too.

        With few rows some true edges fall short, and a neighbour's neighbour can stand in for
        one. Like the paper's second phase, this judges the candidate beside a dueling set.
        """
        is_short = self.faint.sum() > _FAINT_SHARE * self.members.sum()
        near = (_NEAR_IF_SHORT if is_short else _NEAR) * self.bar.threshold
        with self.beside(np.abs(self.z) > near):
            still_wins = np.abs(self.z) > self.bar.threshold
        return np.asarray(self.members & still_wins)

    @contextmanager
    def beside(self, duelists: Bools) -> Iterator[None]:
        """For a while, put these pairs in the tested sets too, if the statistic can bear it."""
        guests = duelists & ~self.members & self.statistic.fights_in_groups
        self.toggle(guests)
        try:
            yield
        finally:
            self.toggle(guests)

    def toggle(self, slots: Bools) -> None:
        """Move these pairs into or out of the graph, and test their nodes again."""
        if slots.any():
            self.members = self.members ^ slots
            self._score(self.pairs.nodes_with(slots))

    def _score(self, nodes: Ints) -> None:
        self.evidence = self.statistic.score(self.members, nodes)
        z, rows = self.evidence.z, self.evidence.rows
        slots = self.pairs.slots_of(nodes)
        twins = self.pairs.twin[slots]
        self.z[slots] = self.z[twins] = joint_z(
            z[slots], rows[slots], z[twins], rows[twins], self.bar.rule
        )


def duel(statistic: Statistic, pairs: Pairs, graph: Pairs, challengers: Pairs, bar: Bar) -> Contest:
    """Hold `graph` against `challengers`, all at once if the statistic allows, until it settles."""
    entrants = graph.union(challengers) if statistic.fights_in_groups else graph
    contest = Contest(statistic, pairs.union(challengers), entrants, bar)
    contest.thin_out()
    contest.settle()
    return contest
