"""Families of precision matrices.

The graph families have a unit diagonal, and edges of one strength κ with random signs. Without a
`kappa` it is 0.3, or less where that would come near to singular.
"""

from collections.abc import Iterable
from math import floor, inf, log10
from typing import Any

import numpy as np
from scipy import sparse

from dunes_cli.core.arguments import number_between
from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import InputError
from dunes_cli.core.model import topologies
from dunes_cli.core.model.precision import ZERO_STRENGTH, Precision, normalised, true_edges
from dunes_cli.core.model.spectrum import is_positive_definite, smallest_eigenvalue
from dunes_cli.core.nodes import as_nodes

DEFAULT_KAPPA = 0.3
_DEFAULT_SHARE_OF_LIMIT = 0.9


def chain(nodes: int, *, kappa: float | None = None, seed: int = 0) -> Precision:
    """A path."""
    return _signed(topologies.chain(nodes), nodes, kappa, np.random.default_rng(seed))


def grid(nodes: int, *, kappa: float | None = None, seed: int = 0) -> Precision:
    """A square lattice."""
    return _signed(topologies.grid(nodes), nodes, kappa, np.random.default_rng(seed))


def star(nodes: int, *, kappa: float | None = None, seed: int = 0) -> Precision:
    """Node 0 joined to every other."""
    return hub(nodes, degree=nodes - 1, kappa=kappa, seed=seed)


def hub(nodes: int, *, degree: int = 9, kappa: float | None = None, seed: int = 0) -> Precision:
    """Separate stars of `degree` leaves each."""
    return _signed(topologies.stars(nodes, degree), nodes, kappa, np.random.default_rng(seed))


def tree(nodes: int, *, degree: int = 3, kappa: float | None = None, seed: int = 0) -> Precision:
    """A random tree in which no node has more than `degree` neighbours."""
    rng = np.random.default_rng(seed)
    return _signed(topologies.tree(nodes, degree, rng), nodes, kappa, rng)


def regular(nodes: int, *, degree: int = 3, kappa: float | None = None, seed: int = 0) -> Precision:
    """A random graph in which every node has `degree` neighbours."""
    rng = np.random.default_rng(seed)
    return _signed(topologies.regular(nodes, degree, rng), nodes, kappa, rng)


def small_world(
    nodes: int, *, degree: int = 4, kappa: float | None = None, seed: int = 0
) -> Precision:
    """A rewired ring lattice of mean `degree`."""
    rng = np.random.default_rng(seed)
    return _signed(topologies.small_world(nodes, degree, rng), nodes, kappa, rng)


def masked(
    nodes: int,
    *,
    group_size: int = 2,
    kappa: float = DEFAULT_KAPPA,
    epsilon: float = 1e-9,
    seed: int = 0,
) -> Precision:
    """Blocks (1-ε)·[[vvᵀ, κvwᵀ], [κwvᵀ, wwᵀ]] + εI, with v and w vectors of `group_size` signs.

    Each member of a group wanders, and only the group's combination carries signal.
    """
    block = 2 * group_size
    if nodes % block:
        raise InputError(
            f"The masked family comes in blocks of {block} nodes. "
            f"Ask for a multiple of {block}, such as {nodes + block - nodes % block}."
        )
    number_between("kappa", kappa, ZERO_STRENGTH, 1)
    number_between("epsilon", epsilon, 0, 1)
    pattern = (1 - epsilon) * np.kron([[1, kappa], [kappa, 1]], np.ones((group_size, group_size)))
    np.fill_diagonal(pattern, 1)
    signs = sparse.diags_array(np.random.default_rng(seed).choice([-1.0, 1.0], nodes))
    blocks = sparse.kron(sparse.eye_array(nodes // block), pattern, format="csr")
    return _clear_of_singular(_precision(signs @ blocks @ signs), epsilon)


def laplacian(edges: Ints, nodes: Iterable[object], epsilon: float = 1e-6) -> Precision:
    """L + εI, the nearly singular smoothness prior on a graph.

    `edges` has two columns of positions in `nodes`. Direction, repeats and loops are ignored.
    """
    number_between("epsilon", epsilon, 0, inf)
    names = tuple(nodes)
    links = edges[edges[:, 0] != edges[:, 1]]
    adjacency = _symmetric(links, np.ones(len(links)), len(names)).sign()
    matrix = sparse.diags_array(adjacency.sum(axis=1) + epsilon) - adjacency
    return _clear_of_singular(_precision(matrix, names), epsilon)


def laplacian_on(model: Precision, epsilon: float = 1e-6) -> Precision:
    """The Laplacian prior on the graph of another model."""
    return laplacian(np.column_stack(true_edges(model)[:2]), model.nodes, epsilon)


def _signed(edges: Ints, nodes: int, kappa: float | None, rng: np.random.Generator) -> Precision:
    """I + κS for a signed adjacency matrix S. It is positive definite while κ < -1 / λ_min(S)."""
    signs = _symmetric(edges, rng.choice([-1.0, 1.0], len(edges)), nodes)
    identity = sparse.eye_array(nodes, format="csr")
    if kappa is not None:
        number_between("kappa", kappa, ZERO_STRENGTH, inf)
        if kappa < 1 and is_positive_definite(identity + kappa * signs):
            return _precision(identity + kappa * signs)
    limit = 1 / max(1 - smallest_eigenvalue(identity + signs), 1)
    if kappa is not None:
        raise InputError(
            f"With κ = {kappa:g} this matrix is not positive definite. "
            f"The largest κ that works is {_just_below(limit, 3):g}. Lower `kappa`."
        )
    default = min(DEFAULT_KAPPA, _just_below(_DEFAULT_SHARE_OF_LIMIT * limit, 2))
    return _precision(identity + default * signs)


def _just_below(limit: float, digits: int) -> float:
    """Round down to significant digits, by enough to cover the error of a computed eigenvalue."""
    safe = limit * (1 - 2e-4)
    places = digits - 1 - floor(log10(safe))
    return float(floor(safe * 10**places) / 10**places)


def _symmetric(edges: Ints, weights: Floats, nodes: int) -> Any:
    half = sparse.csr_array((weights, (edges[:, 0], edges[:, 1])), shape=(nodes, nodes))
    return half + half.T


def _precision(matrix: Any, names: Iterable[object] | None = None) -> Precision:
    return Precision(sparse.csr_array(matrix).sorted_indices(), as_nodes(names, matrix.shape[0]))


def _clear_of_singular(precision: Precision, epsilon: float) -> Precision:
    if not is_positive_definite(normalised(precision)):
        raise InputError(
            f"With ε = {epsilon:g} the matrix is singular to within rounding. Raise `epsilon`."
        )
    return precision
