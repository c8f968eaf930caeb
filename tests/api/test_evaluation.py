import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

from dunes_cli import InputError, evaluate
from dunes_cli.core.model.families import chain
from tests.recoveries import path_recovery

THETA = chain(4).matrix.toarray()


@pytest.mark.parametrize(
    "graph",
    [
        path_recovery(range(4)),
        path_recovery(range(4)).edges,
        path_recovery(range(4)).to_networkx(),
        pa.table({"target": ["0", "1", "2"], "source": [1, 2, 3]}),
        nx.MultiDiGraph([(0, 1), (1, 0), (0, 1), (2, 1), (2, 3)]),
        THETA,
        THETA != 0,
        chain(4).matrix,
    ],
)
def test_every_kind_of_graph(graph):
    assert evaluate(graph, THETA).exact
    assert evaluate(graph, np.eye(4)).false_positives == 3


def test_paths(tmp_path):
    np.save(tmp_path / "theta.npy", THETA)
    assert evaluate(tmp_path / "theta.npy", str(tmp_path / "theta.npy")).true_positives == 3


@pytest.mark.parametrize(
    ("graph", "message"),
    [
        (path_recovery(range(3)), "lacks 3"),
        (nx.path_graph(3), "lacks 3"),
        (pa.table({"a": [0], "b": [1]}), "source and target"),
        (pa.table({"source": [0], "target": [None]}), "both its ends"),
        (np.ones((4, 2)), "not square"),
        (np.full((4, 4), np.nan), "not finite"),
        ([(0, 1)], "of type list"),
    ],
)
def test_graphs_that_are_refused(graph, message):
    with pytest.raises(InputError, match=message):
        evaluate(graph, THETA)


@pytest.mark.parametrize("min_strength", [-0.1, 1.5, float("nan")])
def test_an_impossible_strength_is_refused(min_strength):
    with pytest.raises(InputError, match="min-strength"):
        evaluate(nx.path_graph(4), THETA, min_strength=min_strength)
