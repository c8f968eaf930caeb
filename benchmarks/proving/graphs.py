"""Families of precision matrices, as dense arrays. Each draws its own shape and strengths."""

import networkx as nx
import numpy as np

from benchmarks.proving.cases import log_uniform


def _seed(rng):
    return int(rng.integers(2**31))


def regular(rng, p):
    degree = int(rng.choice([2, 4] if p % 2 else [2, 3, 3, 4, 5]))
    return nx.random_regular_graph(degree, p, seed=_seed(rng))


def tree(rng, p):
    return nx.from_prufer_sequence(rng.integers(p, size=p - 2).tolist())


def grid(rng, p):
    """A square lattice, whose last row may be short."""
    side = int(np.ceil(np.sqrt(p)))
    lattice = nx.convert_node_labels_to_integers(nx.grid_2d_graph(side, side))
    return lattice.subgraph(range(p))


def small_world(rng, p):
    return nx.watts_strogatz_graph(p, 4, 0.2, seed=_seed(rng))


def scale_free(rng, p):
    return nx.barabasi_albert_graph(p, int(rng.integers(1, 3)), seed=_seed(rng))


def stars(rng, p):
    size = int(rng.integers(6, 16))
    graph = nx.empty_graph(p)
    graph.add_edges_from((node - node % size, node) for node in range(p) if node % size)
    return graph


def _cliques(rng, p):
    size = int(rng.integers(3, 7))
    return nx.disjoint_union_all(
        nx.complete_graph(min(size, p - first)) for first in range(0, p, size)
    )


def _any_shape(rng, p):
    return (regular, tree, grid, small_world)[rng.integers(4)](rng, p)


def weighted(graph, weights):
    upper = np.triu(nx.to_numpy_array(graph, nodelist=range(len(graph))) * weights, 1)
    return upper + upper.T


def _signed(shape, weakest=0.15, strongest=0.4):
    """A unit diagonal, with the strengths shrunk where that would come near to singular."""

    def family(rng, p):
        attracting = rng.choice([0.5, 1.0])
        signs = np.where(rng.random((p, p)) < attracting, -1, 1)
        links = weighted(shape(rng, p), signs * log_uniform(rng, weakest, strongest, (p, p)))
        return np.eye(p) + links * min(1, rng.uniform(0.7, 0.95) / -np.linalg.eigvalsh(links)[0])

    return family


def _laplacian(lightest):
    def family(rng, p):
        links = weighted(_any_shape(rng, p), log_uniform(rng, lightest, 1, (p, p)))
        return np.diag(links.sum(axis=1) + log_uniform(rng, 1e-8, 1e-2)) - links

    return family


def _one_hub(rng, p):
    """Half of the nodes, or more, are each a multiple of node 0 plus noise."""
    effects = np.eye(p)
    leaves = int(rng.integers(p // 2, p))
    effects[1 : leaves + 1, 0] = -rng.uniform(0.4, 0.9) * rng.uniform(0.7, 1.3, leaves)
    return effects.T @ effects


def _masked(rng, p):
    """Blocks of two pairs. Each member of a pair wanders, and only their sum carries signal."""
    theta, kappa, epsilon = np.eye(p), rng.uniform(0.2, 0.4), log_uniform(rng, 1e-8, 1e-2)
    block = (1 - epsilon) * np.kron([[1, kappa], [kappa, 1]], np.ones((2, 2))) + epsilon * np.eye(4)
    for first in range(0, p - 3, 4):
        theta[first : first + 4, first : first + 4] = block
    return theta


FAMILIES = {
    "regular": _signed(regular),
    "tree": _signed(tree),
    "grid": _signed(grid),
    "small world": _signed(small_world),
    "cliques": _signed(_cliques),
    "scale-free": _signed(scale_free),
    "hubs": _signed(stars),
    "one hub": _one_hub,
    "weak": _signed(_any_shape, 0.03, 0.12),
    "spread": _signed(_any_shape, 0.01, 0.6),
    "Laplacian": _laplacian(1),
    "spread Laplacian": _laplacian(1e-3),
    "masked": _masked,
    "empty": lambda rng, p: np.eye(p),
}
NEAR_SINGULAR = ("Laplacian", "spread Laplacian", "masked")


def node_count(rng):
    return round(log_uniform(rng, 60, 120) if rng.random() < 0.04 else log_uniform(rng, 8, 60))


def precision(rng, family, p):
    """A matrix of the family, with its nodes in random order."""
    order = rng.permutation(p)
    return FAMILIES[family](rng, p)[np.ix_(order, order)]


def in_random_units(rng, theta):
    units = log_uniform(rng, 0.1, 10, len(theta))
    return theta * np.outer(units, units)
