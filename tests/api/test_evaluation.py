import re

import networkx as nx
import numpy as np
import pyarrow as pa
import pytest

from dunes_cli import InputError, evaluate
from dunes_cli.core.model.families import chain
from tests.recoveries import directed_recovery, path_recovery, recovery_of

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
        ([[0, 1]], "of type list"),
    ],
)
def test_graphs_that_are_refused(graph, message):
    with pytest.raises(InputError, match=message):
        evaluate(graph, THETA)


@pytest.mark.parametrize("min_strength", [-0.1, 1.5, float("nan")])
def test_an_impossible_strength_is_refused(min_strength):
    with pytest.raises(InputError, match="`min_strength`"):
        evaluate(nx.path_graph(4), THETA, min_strength=min_strength)


ARROWS = directed_recovery("abcd", [(0, 1, 0.3), (1, 0, 0.1), (2, 1, 0.2)])
ONE_WAY = nx.DiGraph(["ab", "bc"])
ONE_WAY.add_node("d")


def edge_list(*pairs):
    return pa.table({"source": [pair[0] for pair in pairs], "target": [pair[1] for pair in pairs]})


def codes(evaluation):
    return [caveat.code for caveat in evaluation.warnings]


def test_arrows_are_scored_when_both_graphs_are_directed():
    result = evaluate(ARROWS, truth=ONE_WAY)
    assert (result.directed, result.warnings) == (True, ())
    assert result.found_edges == (("a", "b", None),)
    assert result.false_edges == (("c", "b", 0.2), ("b", "a", 0.1))
    assert result.missed_edges == (("b", "c", None),)


@pytest.mark.parametrize(
    ("graph", "truth"),
    [
        (ARROWS, edge_list("ba", "bc")),
        (ARROWS, ONE_WAY.to_undirected()),
        (edge_list("ba", "bc"), ARROWS),
    ],
)
def test_otherwise_direction_is_ignored_with_a_warning(graph, truth):
    result = evaluate(graph, truth=truth)
    assert (result.exact, result.true_positives, result.directed) == (True, 2, False)
    assert codes(result) == ["direction_ignored"]


def test_a_precision_matrix_has_no_direction():
    result = evaluate(directed_recovery(range(4), [(0, 3, 0.1), (3, 0, -0.4)]), THETA)
    assert (result.false_edges, codes(result)) == (((0, 3, 0.4),), ["direction_ignored"])


def test_one_triangle_follows_the_other_graph():
    upper = np.triu(THETA, 1)
    assert (evaluate(upper, THETA).exact, codes(evaluate(upper, THETA))) == (True, [])
    assert evaluate(upper, truth=upper.T).exact
    result = evaluate(nx.path_graph(4, nx.DiGraph), truth=upper.T)
    assert (result.true_positives, codes(result)) == (0, ["one_triangle"])


def test_a_list_of_true_edges_need_not_name_every_node():
    for graph in (path_recovery("abcd"), path_recovery("abcd").edges):
        result = evaluate(graph, truth=edge_list("ab", "cb"))
        assert (result.false_edges, result.recall, codes(result)) == ((("c", "d", 0.4),), 1, [])


def test_two_edge_lists_that_each_name_other_nodes_are_doubted():
    result = evaluate(edge_list("ab", "bC"), truth=edge_list("ab", "bc"))
    assert (result.f1, codes(result)) == (0.5, ["unshared_nodes"])


def test_one_node_under_two_spellings_in_an_edge_list_is_doubted():
    result = evaluate(edge_list("ab", "Bc"), truth=edge_list("ab", "bc"))
    assert (result.f1, codes(result)) == (0.5, ["doubtful_names"])


def test_a_truth_that_counts_from_one_is_noticed():
    graph = recovery_of(range(6), [(0, 2, 0.2), (1, 4, 0.2), (2, 3, 0.2)])
    assert codes(evaluate(graph, truth=edge_list((1, 3), (2, 5), (3, 4)))) == ["counts_from_one"]


def test_weak_edges_of_a_true_graph_can_be_left_out():
    result = evaluate(edge_list("bc"), truth=path_recovery("abc"), min_strength=0.25)
    assert (result.exact, result.ignored_edges) == (True, (("a", "b", 0.2),))


@pytest.mark.parametrize(
    ("graph", "keywords", "message"),
    [
        (ARROWS, {}, "either"),
        (ARROWS, {"precision": THETA, "truth": ARROWS}, "either"),
        (ARROWS, {"truth": edge_list("ax")}, "truth's nodes are not the graph's: it has 'x'"),
        (edge_list("ax"), {"truth": ARROWS}, "graph's nodes are not the truth's: it has 'x'"),
        (edge_list("AB"), {"truth": edge_list("ab")}, "share no node"),
        (path_recovery(range(3)), {"truth": edge_list((1, 2), (2, 3))}, "truth counts from 1"),
        (ARROWS, {"truth": ONE_WAY, "min_strength": 0.1}, "no strengths"),
    ],
)
def test_truths_that_are_refused(graph, keywords, message):
    with pytest.raises(InputError, match=message):
        evaluate(graph, **keywords)


def test_a_weight_of_zero_is_no_edge_in_memory_either():
    graph = nx.path_graph(4)
    graph.add_edge(0, 3, weight=0)
    for held in (graph, nx.to_pandas_edgelist(graph)):
        assert (evaluate(held, THETA).exact, codes(evaluate(held, THETA))) == (
            True,
            ["zero_weights"],
        )


@pytest.mark.parametrize(
    ("name", "table", "edges"),
    [
        ("danube", "danube_floods.csv", 30),
        ("sachs", "sachs.tsv", 20),
        ("netsim4", "netsim4.csv", 61),
    ],
)
def test_the_known_networks_of_real_tables(real_data, name, table, edges):
    nodes = re.split("[,\t]", (real_data / "tables" / table).read_text().split("\n")[0])
    result = evaluate(recovery_of(nodes, []), truth=real_data / "tables" / f"{name}_edges.csv")
    assert (result.false_negatives, result.nodes, codes(result)) == (edges, tuple(nodes), [])
