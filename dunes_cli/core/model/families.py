"""Families of precision matrices.

The graph families have a unit diagonal, and edges of one strength κ with random signs. Without a
`kappa` it is 0.3, or less where that would come near to singular.
"""

from collections import Counter
from collections.abc import Iterable
from math import floor, inf, isqrt, log10
from typing import Any

import numpy as np
from scipy import sparse

from dunes_cli.core.arguments import number_between
from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import ZERO_STRENGTH, Precision, normalised, true_edges
from dunes_cli.core.model.spectrum import is_positive_definite, smallest_eigenvalue
from dunes_cli.core.nodes import as_nodes

DEFAULT_KAPPA = 0.3
_DEFAULT_SHARE_OF_LIMIT = 0.9
_REWIRED_SHARE = 0.1


def chain(nodes: int, *, kappa: float | None = None, seed: int = 0) -> Precision:
    """The path 0 – 1 – … – p-1."""
    return _signed(_links(np.arange(nodes - 1), 1), nodes, kappa, seed)


def grid(nodes: int, *, kappa: float | None = None, seed: int = 0) -> Precision:
    """A square lattice in rows of ⌈√p⌉ nodes. The last row may be short."""
    width = isqrt(nodes - 1) + 1
    across = _links(np.flatnonzero(np.arange(1, nodes) % width), 1)
    return _signed(np.vstack([across, _links(np.arange(nodes - width), width)]), nodes, kappa, seed)


def star(nodes: int, *, kappa: float | None = None, seed: int = 0) -> Precision:
    """Node 0 joined to every other."""
    return hub(nodes, degree=nodes - 1, kappa=kappa, seed=seed)


def hub(nodes: int, *, degree: int = 9, kappa: float | None = None, seed: int = 0) -> Precision:
    """Separate stars, each a hub followed by `degree` leaves. The last may have fewer."""
    leaves = np.flatnonzero(np.arange(nodes) % (degree + 1))
    return _signed(np.column_stack([leaves - leaves % (degree + 1), leaves]), nodes, kappa, seed)


def tree(nodes: int, *, degree: int = 3, kappa: float | None = None, seed: int = 0) -> Precision:
    """A random tree: each node joins a free place on an earlier one, which has `degree` in all."""
    if degree < min(2, nodes - 1):
        raise InputError(f"A tree on {nodes:,} nodes needs a degree of 2 or more. Raise `degree`.")
    degree, rng = min(degree, nodes - 1), np.random.default_rng(seed)
    open_nodes, used, parents = [0], [0] + [1] * (nodes - 1), []
    for child, draw in enumerate(rng.random(nodes - 1).tolist(), start=1):
        place = int(draw * len(open_nodes))
        parent = open_nodes[place]
        parents.append(parent)
        used[parent] += 1
        if used[parent] == degree:
            open_nodes[place] = child
        else:
            open_nodes.append(child)
    return _signed(np.column_stack([parents, np.arange(1, nodes)]), nodes, kappa, rng)


def regular(nodes: int, *, degree: int = 3, kappa: float | None = None, seed: int = 0) -> Precision:
    """A random graph in which every node has `degree` neighbours."""
    if degree >= nodes or nodes * degree % 2:
        raise InputError(
            f"No graph on {nodes:,} nodes has degree {degree:,} everywhere. The degree must be "
            "less than the number of nodes, and one of the two must be even."
        )
    rng = np.random.default_rng(seed)
    return _signed(_regular_edges(nodes, degree, rng), nodes, kappa, rng)


def _regular_edges(nodes: int, degree: int, rng: np.random.Generator) -> Ints:
    if 2 * degree >= nodes:  # clashes are hard to mend in a dense graph, so draw its complement
        absent = np.zeros((nodes, nodes), bool)
        absent[tuple(_regular_edges(nodes, nodes - 1 - degree, rng).T)] = True
        return np.argwhere(np.triu(~absent, 1))
    while True:
        stubs = rng.permutation(np.repeat(np.arange(nodes), degree))
        pairs = [(a, b) for a, b in np.sort(stubs.reshape(-1, 2)).tolist()]
        if _mend(pairs, rng):
            return np.array(pairs, np.int64).reshape(-1, 2)


def small_world(
    nodes: int, *, degree: int = 4, kappa: float | None = None, seed: int = 0
) -> Precision:
    """Watts and Strogatz's graph: a ring lattice with a tenth of its edges rewired at random."""
    if degree % 2 or degree >= nodes - 1:
        raise InputError(
            f"A small world on {nodes:,} nodes needs an even degree below {nodes - 1:,}. "
            "Change `degree` or `nodes`."
        )
    ring = [(a, (a + step) % nodes) for step in range(1, degree // 2 + 1) for a in range(nodes)]
    edges, rng = {_ordered(a, b) for a, b in ring}, np.random.default_rng(seed)
    for index in np.flatnonzero(rng.random(len(ring)) < _REWIRED_SHARE):
        (kept, left), new = ring[index], int(rng.integers(nodes))
        if new != kept and _ordered(kept, new) not in edges:
            edges.remove(_ordered(kept, left))
            edges.add(_ordered(kept, new))
    return _signed(np.array(sorted(edges)), nodes, kappa, rng)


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


def _links(sources: Ints, step: int) -> Ints:
    return np.column_stack([sources, sources + step])


def _ordered(a: int, b: int) -> tuple[int, int]:
    return (a, b) if a < b else (b, a)


def _mend(pairs: list[tuple[int, int]], rng: np.random.Generator) -> bool:
    """Remove loops and repeats by trading ends with random edges. False if one will not go."""
    copies = Counter(pairs)
    for index in range(len(pairs)):
        a, b = pairs[index]
        if a != b and copies[a, b] == 1:
            continue
        for other, flip in rng.integers((len(pairs), 2), size=(100, 2)).tolist():
            c, d = pairs[other][::-1] if flip else pairs[other]
            first, second = _ordered(a, c), _ordered(b, d)
            if a != c and b != d and first != second and not (copies[first] or copies[second]):
                copies.subtract([pairs[index], pairs[other]])
                copies.update([first, second])
                pairs[index], pairs[other] = first, second
                break
        else:
            return False
    return True


def _signed(
    edges: Ints, nodes: int, kappa: float | None, seed: int | np.random.Generator
) -> Precision:
    """I + κS for a signed adjacency matrix S. It is positive definite while κ < -1 / λ_min(S)."""
    signs = _symmetric(edges, np.random.default_rng(seed).choice([-1.0, 1.0], len(edges)), nodes)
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
