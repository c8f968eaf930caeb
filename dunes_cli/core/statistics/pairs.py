"""The pairs of nodes under test, listed from both ends."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets, ranges


@dataclass(frozen=True, eq=False)
class Pairs:
    """A set of pairs {i, j}, each with two slots: i's test of j, and j's test of i.

    Slots are sorted by `keys` = i·p + j, so a node's slots are consecutive, as in a CSR matrix.
    Whatever is known about the tests is kept in arrays with an entry per slot.
    """

    node_count: int
    keys: Ints

    @classmethod
    def of(cls, node_count: int, first: Ints, second: Ints) -> "Pairs":
        first, second = first.astype(np.int64), second.astype(np.int64)
        keys = np.sort(np.concatenate([first * node_count + second, second * node_count + first]))
        return cls(node_count, keys[np.diff(keys, prepend=-1) > 0])

    @classmethod
    def none(cls, node_count: int) -> "Pairs":
        return cls(node_count, np.empty(0, np.int64))

    def __len__(self) -> int:
        return len(self.keys)

    @cached_property
    def node(self) -> Ints:
        """The i of each slot: the node whose updates are explained."""
        return self.keys // self.node_count

    @cached_property
    def probe(self) -> Ints:
        """The j of each slot: the node whose influence is tested."""
        return self.keys - self.node * self.node_count

    @cached_property
    def twin(self) -> Ints:
        """For each slot, the slot of the same pair at its other end."""
        return np.argsort(self.probe * self.node_count + self.node)

    @cached_property
    def degree(self) -> Ints:
        return np.bincount(self.node, minlength=self.node_count)

    @cached_property
    def start(self) -> Ints:
        """Node i's slots are start[i]:start[i + 1]."""
        return offsets(self.degree)

    def slots_of(self, nodes: Ints) -> Ints:
        """The slots of each of `nodes` in turn."""
        return ranges(self.start[nodes], self.degree[nodes])

    def nodes_with(self, chosen: Bools) -> Ints:
        """The nodes that own a chosen slot."""
        return np.flatnonzero(np.bincount(self.node[chosen], minlength=self.node_count))

    def select(self, chosen: Bools) -> "Pairs":
        """The chosen slots. Unless twins are chosen together, the result has no `twin`."""
        return Pairs(self.node_count, self.keys[chosen])

    def symmetric(self) -> "Pairs":
        """These slots and their twins."""
        return Pairs.of(self.node_count, self.node, self.probe)

    def among(self, nodes: Ints) -> "Pairs":
        """The pairs of these nodes, which are sorted, and are numbered afresh."""
        inside = self.select(np.isin(self.node, nodes) & np.isin(self.probe, nodes))
        return Pairs.of(len(nodes), *np.searchsorted(nodes, [inside.node, inside.probe]))

    def union(self, other: "Pairs") -> "Pairs":
        return Pairs(
            self.node_count, np.sort(np.append(self.keys, other.keys[~other.within(self)]))
        )

    def within(self, other: "Pairs") -> Bools:
        """For each slot, whether its pair is also in `other`."""
        padded = np.append(other.keys, -1)
        return np.asarray(padded[np.searchsorted(other.keys, self.keys)] == self.keys)

    def two_steps(self) -> tuple[Ints, Ints, "Pairs"]:
        """Every path i → j → k: its two slots, and its ends (i, k), unsorted and with repeats."""
        first = np.repeat(np.arange(len(self)), self.degree[self.probe])
        second, count = self.slots_of(self.probe), self.node_count
        return first, second, Pairs(count, self.node[first] * count + self.probe[second])

    def differs_from(self, other: "Pairs") -> Bools:
        """For each node, whether it has other probes here than in `other`."""
        differs = np.asarray(self.degree != other.degree)
        differs[self.node[~self.within(other)]] = True
        return differs

    def is_top(self, score: Floats, chosen: Bools) -> Bools:
        """For each slot, whether it is chosen and no chosen slot of its node scores higher."""
        slots = np.flatnonzero(chosen)
        best = np.full(self.node_count, -np.inf)
        np.maximum.at(best, self.node[slots], score[slots])
        top = np.zeros(len(self), np.bool_)
        top[slots] = score[slots] == best[self.node[slots]]
        return top


def rank_within(groups: Ints, score: Floats) -> Ints:
    """Each entry's rank in its group, from 0 for the highest score."""
    # Complex numbers sort by their real part first. Unlike lexsort, this gains from sorted groups.
    keys = np.empty(len(groups), np.complex128)
    keys.real, keys.imag = groups, -np.where(np.isnan(score), -np.inf, score)
    order, ranks = np.argsort(keys, kind="stable"), np.empty(len(groups), np.int64)
    ranks[order] = np.arange(len(groups)) - offsets(np.bincount(groups))[groups[order]]
    return ranks
