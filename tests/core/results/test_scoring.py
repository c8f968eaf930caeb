from itertools import combinations

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli import InputError, Precision, read_precision
from dunes_cli.core.model.families import chain
from dunes_cli.core.results.graph import graph_of_names
from dunes_cli.core.results.scoring import Edge, score

PAIRS = list(combinations(range(6), 2))


def graph(pairs, correlations=None, nodes=None):
    return graph_of_names([i for i, _ in pairs], [j for _, j in pairs], correlations, nodes)


def precision_with(strengths, scales=1.0):
    theta = np.eye(6)
    for (i, j), strength in strengths.items():
        theta[i, j] = theta[j, i] = -strength
    return read_precision(theta * np.outer(scales, scales))


def pairs_of(edges):
    return {(edge.source, edge.target) for edge in edges}


@given(
    st.dictionaries(st.sampled_from(PAIRS), st.sampled_from([0.05, -0.05, 0.15, -0.15])),
    st.lists(st.tuples(st.integers(0, 5), st.integers(0, 5))),
    st.sampled_from([0, 0.1, 0.15]),
)
def test_the_score_is_set_arithmetic(truth, listed, min_strength):
    result = score(graph(listed), precision_with(truth, np.logspace(-6, 6, 6)), min_strength)
    claimed = {(min(pair), max(pair)) for pair in listed if pair[0] != pair[1]}
    counted = {pair for pair, strength in truth.items() if abs(strength) >= min_strength}
    assert pairs_of(result.found_edges) == claimed & counted
    assert pairs_of(result.false_edges) == claimed - set(truth)
    assert pairs_of(result.missed_edges) == counted - claimed
    assert pairs_of(result.ignored_edges) == set(truth) - counted
    assert result.exact == (counted <= claimed <= set(truth))


def test_ratios_and_strengths():
    truth = precision_with({(0, 1): 0.3, (1, 2): -0.1, (2, 3): 0.2, (3, 4): 0.25})
    result = score(graph([(1, 0), (5, 0)], [0.31, -0.07]), truth)
    assert (result.precision, result.recall, result.f1) == (1 / 2, 1 / 4, 1 / 3)
    assert result.false_edges == (Edge(0, 5, 0.07),)
    assert result.missed_edges == (Edge(3, 4, 0.25), Edge(2, 3, 0.2), Edge(1, 2, 0.1))


def test_empty_graphs():
    both = score(graph([]), precision_with({}))
    assert (both.exact, both.precision, both.recall, both.f1) == (True, 1, 1, 1)
    one = score(graph([]), chain(4))
    assert (one.exact, one.precision, one.recall, one.f1) == (False, 1, 0, 0)


def test_the_dust_of_an_inverse_is_no_edge():
    theta = np.linalg.inv(np.linalg.inv(chain(6).matrix.toarray()))
    assert np.count_nonzero(theta) > 16
    assert score(graph([(i, i + 1) for i in range(5)]), read_precision(theta)).exact


def test_nodes_are_matched_by_their_text_in_any_order():
    assert score(graph([("1", 0), (2, "1")], nodes=["2", 0, "1"]), chain(3)).exact


@pytest.mark.parametrize(
    ("claimed", "message"),
    [
        (graph([("a", "b")]), "it has 'a', 'b', and the matrix has the nodes 0 to 2"),
        (graph([("00", 1)]), "it has '00'"),
        (graph([(0, 1)], nodes=[0, 1]), "it lacks 2"),
        (graph([(1, 2), (2, 3)]), "counts from 1"),
    ],
)
def test_other_nodes_are_an_error(claimed, message):
    with pytest.raises(InputError, match=message):
        score(claimed, chain(3))


def test_counting_from_one_is_noticed_when_the_last_node_is_isolated():
    truth = precision_with({(0, 2): 0.2, (1, 4): 0.2, (2, 3): 0.2})
    (warning,) = score(graph([(1, 3), (2, 5), (3, 4)]), truth).warnings
    assert warning.code == "counts_from_one"
    assert not score(graph([(1, 4), (2, 3)]), truth).warnings


def test_a_name_may_differ_in_what_cannot_be_seen():
    truth = Precision(chain(3).matrix, ("Zürich", "air temp", "7"))
    assert score(graph([("Zu\u0308rich", "air\xa0temp"), ("air temp", "7.0")]), truth).exact


def test_a_name_that_looks_like_two_nodes_is_neither():
    truth = Precision(chain(3).matrix, ("a b", "a  b", "c"))
    assert score(graph([("a b", "a  b"), ("a  b", "c")]), truth).exact
    with pytest.raises(InputError, match="not the matrix's"):
        score(graph([("a\xa0b", "c")]), truth)


def test_a_graph_of_every_pair_is_noticed_unless_it_is_right():
    assert [warning.code for warning in score(graph(PAIRS), chain(6)).warnings] == ["every_pair"]
    assert not score(graph(PAIRS), precision_with(dict.fromkeys(PAIRS, 0.1))).warnings
