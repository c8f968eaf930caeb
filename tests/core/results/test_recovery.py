import sys

import pytest

from dunes_cli import InputError
from dunes_cli.core.results.recovery import MEASURES
from tests.recoveries import recovery_of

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
