"""Algorithm 1, over any local statistic.

The paper accepts any candidate that wins all its duels, so the order is free. Likely candidates go
first, and the others meet the dueling sets that have already beaten one. Only a candidate that
survives those pays for all C(p-1-d, d) duels. Nothing is sampled.

Every choice follows the order of `others` and never a node's number.
"""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from itertools import chain, combinations, islice
from threading import Event
from typing import NamedTuple, Protocol

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints

_LARGEST_BATCH = 1 << 14


class LocalStatistic(Protocol):
    """Ψ_{i,A}(j) for one node i."""

    def scores(self, tested: Ints) -> Floats:
        """For each row A of the n×2d array, the statistic of each of its probes j."""

    def unsettled(self, candidate: Ints, rivals: Ints, threshold: float) -> Iterator[Ints]:
        """Batches of dueling sets: all d-subsets of `rivals`, less any that a bound rules out.

        A set may be left out only if none of its probes can score above the threshold.
        """


class Neighbourhood(NamedTuple):
    """Ŝ_i, with the Phase 2 score of each member."""

    members: Ints
    scores: Floats


def neighbourhood(
    statistic: LocalStatistic,
    others: Ints,
    degree: int,
    threshold: float,
    abandoned: Event | None = None,
) -> Neighbourhood | None:
    """Both phases for the node whose fellows are `others`. None if no candidate is accepted.

    Setting `abandoned`, as after Ctrl-C, ends the search at its next batch of duels.
    """
    candidate = _Tournament(statistic, others, degree, threshold, abandoned or Event()).winner()
    if candidate is None:
        return None
    tested = np.concatenate([candidate, _without(others, candidate)[:degree]])
    scores = statistic.scores(tested[None])[0, :degree]
    return Neighbourhood(candidate[scores > threshold], scores[scores > threshold])


def or_rule(found: Sequence[Neighbourhood | None]) -> tuple[Ints, Ints, Floats]:
    """Ê as sorted sources < targets, with the larger score of the ends that name each edge."""
    edges: dict[tuple[int, int], float] = {}
    for node, result in enumerate(found):
        for member, score in zip(*(result or ()), strict=True):
            edge = min(node, member), max(node, member)
            edges[edge] = max(score, edges.get(edge, score))
    ordered = sorted(edges)
    sources, targets = np.array(ordered, np.int64).reshape(-1, 2).T
    return sources, targets, np.array([edges[edge] for edge in ordered])


def subsets(items: Ints, size: int, largest_batch: int = _LARGEST_BATCH) -> Iterator[Ints]:
    """Every subset of a size, as rows. Batches start small, since the first often decides."""
    remaining, batch = combinations(items.tolist(), size), min(len(items), largest_batch)
    while rows := list(islice(remaining, batch)):
        flat = np.fromiter(chain.from_iterable(rows), np.int64, len(rows) * size)
        yield flat.reshape(len(rows), size)
        batch = min(8 * batch, largest_batch)


@dataclass
class _Tournament:
    """Phase 1."""

    statistic: LocalStatistic
    others: Ints
    degree: int
    threshold: float
    abandoned: Event
    # The tested set of each duel that a candidate lost, from the highest score down.
    defeats: list[Ints] = field(default_factory=list)

    def winner(self) -> Ints | None:
        for candidate in chain(self._favourites(), self._survivors()):
            if self._wins_every_duel(candidate):
                return candidate
        return None

    def _favourites(self) -> Iterator[Ints]:
        """After each defeat, the d highest scorers of that duel, until they repeat."""
        candidate = self.others[: self.degree]
        tried: list[set[int]] = []
        while set(candidate) not in tried and len(tried) <= 2 * self.degree + 2:
            tried.append(set(candidate))
            yield candidate
            candidate = self.defeats[-1][: self.degree]

    def _survivors(self) -> Iterator[Ints]:
        """All the candidates, less those that lose to the challengers of an earlier defeat."""
        latest = self.defeats[-1]
        order = np.concatenate([latest, _without(self.others, latest)])
        for candidates in subsets(order, self.degree):
            met = 0
            while len(candidates):
                if met < len(self.defeats):
                    candidates = candidates[self._survive(candidates, self.defeats[met])]
                    met += 1
                else:
                    yield candidates[0]
                    candidates = candidates[1:]

    def _survive(self, candidates: Ints, defeat: Ints) -> Bools:
        """Duel each candidate with the first d nodes of `defeat` that it does not hold."""
        held = np.zeros((len(candidates), len(defeat)), bool)
        for member in candidates.T:
            held |= member[:, None] == defeat
        dueling_sets = defeat[np.argsort(held, axis=1, kind="stable")[:, : self.degree]]
        scores = self._duel(np.hstack([candidates, dueling_sets]))
        return np.asarray((scores[:, self.degree :] <= self.threshold).all(axis=1))

    def _wins_every_duel(self, candidate: Ints) -> bool:
        rivals = _without(self.others, candidate)
        for dueling_sets in self.statistic.unsettled(candidate, rivals, self.threshold):
            tested = np.hstack([np.broadcast_to(candidate, dueling_sets.shape), dueling_sets])
            scores = self._duel(tested)
            strongest = scores[:, self.degree :].max(axis=1)
            if (strongest > self.threshold).any():
                worst = strongest.argmax()
                self.defeats.append(tested[worst, np.argsort(-scores[worst], kind="stable")])
                return False
        return True

    def _duel(self, tested: Ints) -> Floats:
        if self.abandoned.is_set():
            raise InterruptedError
        return self.statistic.scores(tested)


def _without(nodes: Ints, removed: Ints) -> Ints:
    return np.compress((nodes[:, None] != removed).all(axis=1), nodes)
