import numpy as np
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli.core.statistics.pairs import Pairs, rank_within

COUNT = 7
ends = st.integers(0, COUNT - 1)
edge_lists = st.lists(st.tuples(ends, ends).filter(lambda pair: pair[0] != pair[1]))


def pairs_of(edges):
    return Pairs.of(COUNT, *np.array(edges, int).reshape(-1, 2).T)


def slots(pairs):
    return list(zip(pairs.node.tolist(), pairs.probe.tolist(), strict=True))


@given(edge_lists)
def test_a_pair_has_a_slot_at_each_end(edges):
    pairs = pairs_of(edges)
    assert slots(pairs) == sorted({*edges, *((j, i) for i, j in edges)})
    assert [slots(pairs)[twin] for twin in pairs.twin] == [(j, i) for i, j in slots(pairs)]
    assert pairs.node[pairs.slots_of(np.array([5, 2]))].tolist() == [
        i for node in (5, 2) for i, _ in slots(pairs) if i == node
    ]


@given(edge_lists, edge_lists)
def test_pairs_behave_as_sets(first, second):
    a, b = pairs_of(first), pairs_of(second)
    assert slots(a.union(b)) == slots(pairs_of(first + second))
    assert set(slots(a.select(a.within(b)))) == set(slots(a)) & set(slots(b))
    changed = {i for i, _ in set(slots(a)) ^ set(slots(b))}
    assert set(np.flatnonzero(a.differs_from(b))) == changed


def test_ranks_start_again_in_each_group():
    assert rank_within(np.array([1, 0, 1, 1]), np.array([2.0, 0, 9, 5])).tolist() == [2, 0, 0, 1]
