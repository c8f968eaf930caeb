from itertools import combinations
from threading import Event

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dunes_cli.core.search.exhaustive.algorithm import neighbourhood, or_rule, subsets
from tests import reference


class Arbitrary:
    """A statistic that is any function of (i, A, j). It notes the sets that it was asked about."""

    def __init__(self, node, score):
        self.node, self.score, self.asked = node, score, set()

    def scores(self, tested):
        sets = [tuple(sorted(row)) for row in tested.tolist()]
        self.asked.update(sets)
        rows = zip(sets, tested.tolist(), strict=True)
        return np.array([[self.score(self.node, a, j) for j in row] for a, row in rows])

    def unsettled(self, candidate, rivals, threshold):
        return subsets(rivals, len(candidate))


def noise(*key):
    """A number in (0, 1] that depends only on the key."""
    return (hash(key) * 2654435761 % 1000 + 1) / 1000


def others(node, nodes):
    return np.delete(np.arange(nodes), node)


@st.composite
def graphs(draw):
    degree = draw(st.integers(1, 3))
    nodes = draw(st.integers(2 * degree + 1, 9))
    neighbours = [set() for _ in range(nodes)]
    for i, j in draw(st.lists(st.sampled_from(list(combinations(range(nodes), 2))), max_size=20)):
        if max(len(neighbours[i]), len(neighbours[j])) < degree:
            neighbours[i].add(j)
            neighbours[j].add(i)
    return degree, neighbours


@settings(max_examples=100)
@given(graphs(), st.integers(), st.sampled_from([0.5, 2.0, 1e6]))
def test_any_statistic_with_the_separation_property_gives_the_exact_graph(graph, salt, wildness):
    degree, neighbours = graph

    def score(i, tested, j):
        if not neighbours[i] <= set(tested):
            return wildness * noise(salt, i, tested, j)  # here separation promises nothing
        return (j in neighbours[i]) + noise(salt, i, tested, j)

    nodes = len(neighbours)
    found = [neighbourhood(Arbitrary(i, score), others(i, nodes), degree, 1) for i in range(nodes)]
    sources, targets, _ = or_rule(found)
    expected = [(i, j) for i in range(nodes) for j in sorted(neighbours[i]) if i < j]
    assert list(zip(sources, targets, strict=True)) == expected


@settings(max_examples=150)
@given(st.integers(1, 3), st.integers(1, 3), st.integers(), st.floats(0.5, 0.99))
def test_without_separation_the_outcome_is_still_one_of_the_papers(degree, spare, salt, threshold):
    nodes, statistic = 2 * degree + spare, Arbitrary(0, lambda *triple: noise(salt, *triple))
    naive = reference.Algorithm1(
        lambda i, tested: {j: noise(salt, i, tested, j) for j in tested}, nodes, degree, threshold
    )
    found = neighbourhood(statistic, others(0, nodes), degree, threshold)
    assert (found is None) == (not naive.accepted(0))
    assert frozenset(found.members.tolist() if found else ()) in naive.neighbourhoods(0)


def test_the_winner_fights_every_duel_and_the_others_hardly_any():
    statistic = Arbitrary(0, lambda i, tested, j: float(j in (7, 11, 15)))
    assert set(neighbourhood(statistic, others(0, 16), 3, 0.5).members) == {7, 11, 15}
    winners = {a for a in combinations(range(1, 16), 6) if {7, 11, 15} <= set(a)}
    assert winners <= statistic.asked
    assert len(statistic.asked) < 2 * len(winners)


def test_a_score_equal_to_the_threshold_neither_defeats_nor_counts():
    assert len(neighbourhood(Arbitrary(0, lambda *_: 0.5), others(0, 5), 2, 0.5).members) == 0


def test_an_abandoned_search_stops():
    abandoned = Event()
    abandoned.set()
    with pytest.raises(InterruptedError):
        neighbourhood(Arbitrary(0, noise), others(0, 5), 2, 0.5, abandoned)
