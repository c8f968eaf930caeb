import re

import networkx as nx
import numpy as np
import pytest

from dunes_cli import InputError
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import true_edges

GRAPHS = ["chain", "grid", "star", "hub", "tree", "regular", "small_world"]


def graph_of(precision):
    graph = nx.empty_graph(len(precision.nodes))
    graph.add_edges_from(zip(*true_edges(precision)[:2], strict=True))
    return graph


def degrees(precision):
    return [degree for _, degree in graph_of(precision).degree]


def test_each_family_has_its_graph():
    assert nx.is_isomorphic(graph_of(families.chain(9)), nx.path_graph(9))
    assert nx.is_isomorphic(graph_of(families.grid(20)), nx.grid_2d_graph(4, 5))
    assert nx.is_isomorphic(graph_of(families.star(9)), nx.star_graph(8))
    assert degrees(families.hub(10, degree=3)) == [3, 1, 1, 1, 3, 1, 1, 1, 1, 1]
    tree = families.tree(200, degree=4)
    assert nx.is_tree(graph_of(tree))
    assert max(degrees(tree)) == 4
    world = graph_of(families.small_world(200))
    assert world.number_of_edges() == 400
    assert 20 < sum(2 < abs(a - b) < 198 for a, b in world.edges) < 60


@pytest.mark.parametrize(("nodes", "degree"), [(2, 1), (4, 3), (5, 2), (8, 3), (30, 14), (30, 20)])
def test_a_regular_graph_is_regular(nodes, degree):
    for seed in range(10):
        precision = families.regular(nodes, degree=degree, kappa=0.02, seed=seed)
        assert degrees(precision) == [degree] * nodes
        assert np.abs(true_edges(precision)[2]) == pytest.approx(0.02)
        assert (precision.matrix.diagonal() == 1).all()


@pytest.mark.parametrize("name", GRAPHS)
def test_the_default_strength_is_safe_and_the_seed_decides(name):
    first, again, other = (getattr(families, name)(30, seed=s).matrix.toarray() for s in (1, 1, 2))
    assert np.linalg.eigvalsh(first)[0] > 0.099
    assert np.array_equal(first, again)
    assert not np.array_equal(first, other)
    assert first.min() < 0 < np.triu(first, 1).max()


@pytest.mark.parametrize("nodes", [30, 1500])
@pytest.mark.parametrize("name", GRAPHS)
def test_too_strong_a_request_names_the_largest_kappa(name, nodes):
    family = getattr(families, name)
    with pytest.raises(InputError, match="largest κ") as refusal:
        family(nodes, kappa=0.9)
    largest = float(re.search(r"works is ([\d.]+\d)", str(refusal.value))[1])
    assert np.abs(true_edges(family(nodes, kappa=largest))[2]) == pytest.approx(largest)
    with pytest.raises(InputError, match="largest κ"):
        family(nodes, kappa=1.02 * largest)


@pytest.mark.parametrize("size", [2, 3])
def test_the_masked_family_follows_its_formula(size):
    matrix = families.masked(4 * size, group_size=size, kappa=0.4, epsilon=0.01).matrix.toarray()
    v, w = np.split(np.sign(matrix[0, : 2 * size]), 2)
    block = np.block(
        [[np.outer(v, v), 0.4 * np.outer(v, w)], [0.4 * np.outer(w, v), np.outer(w, w)]]
    )
    assert matrix[: 2 * size, : 2 * size] == pytest.approx(0.99 * block + 0.01 * np.eye(2 * size))
    assert not matrix[: 2 * size, 2 * size :].any()


def test_a_laplacian_ignores_direction_repeats_and_loops():
    precision = families.laplacian(np.array([[0, 1], [1, 0], [1, 2], [2, 2]]), "abcd", 0.5)
    expected = [[1.5, -1, 0, 0], [-1, 2.5, -1, 0], [0, -1, 1.5, 0], [0, 0, 0, 0.5]]
    assert precision.matrix.toarray().tolist() == expected
    assert precision.nodes == ("a", "b", "c", "d")
