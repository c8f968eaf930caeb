import sys
from dataclasses import replace

import pytest

from dunes_cli import InputError
from dunes_cli.core.results.recovery import MEASURES
from tests.recoveries import directed_recovery, recovery_of

RECOVERY = recovery_of(("b", "a", "alone"), [(0, 1, -0.4)])


def test_networkx_gets_every_node_and_every_measure():
    graph = RECOVERY.to_networkx()
    assert list(graph) == ["b", "a", "alone"]
    assert tuple(graph.edges["a", "b"]) == MEASURES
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
