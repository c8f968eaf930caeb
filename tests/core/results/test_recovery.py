import sys
from dataclasses import replace

import numpy as np
import pytest

from dunes_cli import InputError
from dunes_cli.core.results.recovery import MEASURES
from tests.recoveries import directed_recovery, lagged_recovery, recovery_of

RECOVERY = recovery_of(("b", "a", "alone"), [(0, 1, -0.4)])


def test_networkx_gets_every_node_and_every_measure():
    graph = RECOVERY.to_networkx()
    assert list(graph) == ["b", "a", "alone"]
    assert tuple(graph.edges["a", "b"]) == (*MEASURES, "weight")
    assert graph.edges["a", "b"]["weight"] == 0.4
    assert graph.edges["a", "b"]["partial_correlation"] == -0.4


def test_a_missing_networkx_names_the_extra(monkeypatch):
    monkeypatch.setitem(sys.modules, "networkx", None)
    with pytest.raises(InputError, match=r"pip install '\.\[plot\]'"):
        RECOVERY.to_networkx()


def test_the_sparse_matrix_follows_the_order_of_nodes():
    assert RECOVERY.to_sparse().toarray().tolist() == [[0, -0.4, 0], [-0.4, 0, 0], [0, 0, 0]]


def test_an_arrow_stands_in_the_row_of_its_source():
    arrows = directed_recovery("abc", [(1, 0, 1.2), (0, 1, 0.3), (2, 0, -0.1)])
    assert arrows.to_sparse().toarray().tolist() == [[0, 0.3, 0], [1.2, 0, 0], [-0.1, 0, 0]]
    with pytest.raises(InputError, match="symmetric"):
        arrows.to_precision()


def test_a_copy_with_other_edges_forgets_the_positions():
    recovery = recovery_of("abc", [(0, 1, 0.1), (1, 2, 0.5)])
    strong = replace(recovery, edges=recovery.edges.slice(1))
    assert strong.to_sparse().toarray().tolist() == [[0, 0, 0], [0, 0, 0.5], [0, 0.5, 0]]


LAGGED = lagged_recovery("abc", [(0, 1, 0.2, 0), (1, 0, -0.5, 1), (1, 0, 0.3, 2), (2, 0, 0.1, 2)])


def test_each_lag_has_its_matrix_and_the_whole_has_the_strongest():
    assert LAGGED.to_sparse(0).toarray().tolist() == [[0, 0.2, 0], [0.2, 0, 0], [0, 0, 0]]
    assert LAGGED.to_sparse(2).toarray().tolist() == [[0, 0, 0], [0.3, 0, 0], [0.1, 0, 0]]
    assert LAGGED.to_sparse().toarray().tolist() == [[0, 0.2, 0], [-0.5, 0, 0], [0.1, 0, 0]]
    with pytest.raises(InputError, match="no lags"):
        RECOVERY.to_sparse(1)


def test_networkx_keeps_every_lag_of_a_pair():
    edges = [("a", "b", 0), ("b", "a", 0), ("b", "a", 1), ("b", "a", 2), ("c", "a", 2)]
    assert sorted(LAGGED.to_networkx().edges) == edges


def test_lags_and_on_off_nodes_have_no_precision_matrix():
    with pytest.raises(InputError, match="with lags"):
        LAGGED.to_precision()
    with pytest.raises(InputError, match="on/off"):
        recovery_of("ab", [(0, 1, 0.3)], log_odds_ratio=[1.2]).to_precision()


def test_the_table_of_nodes():
    recovery = recovery_of("abcd", [(0, 1, -0.5), (1, 2, 0.25)])
    shares, loadings = np.array([0.2, 0.3, 0.1, 0]), np.arange(8.0).reshape(4, 2)
    assert replace(recovery, _predictability=shares, _loadings=loadings).node_table.to_pydict() == {
        "node": list("abcd"),
        "degree": [1, 2, 1, 0],
        "strength": [0.5, 0.75, 0.25, 0],
        "predictability": [0.2, 0.3, 0.1, 0],
        "loading_1": [0, 2, 4, 6],
        "loading_2": [1, 3, 5, 7],
    }
