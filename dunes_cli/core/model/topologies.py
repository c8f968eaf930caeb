"""Graphs to put a model on. Each function returns its edges as an array with two columns."""

from collections import Counter
from math import isqrt

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError

_REWIRED_SHARE = 0.1


def chain(nodes: int) -> Ints:
    """The path 0 – 1 – … – p-1."""
    return np.column_stack([np.arange(nodes - 1), np.arange(1, nodes)])


def grid(nodes: int) -> Ints:
    """A square lattice in rows of ⌈√p⌉ nodes. The last row may be short."""
    width = isqrt(nodes - 1) + 1
    across = chain(nodes)
    above = np.arange(nodes - width)
    return np.vstack([across[across[:, 1] % width != 0], np.column_stack([above, above + width])])


def stars(nodes: int, degree: int) -> Ints:
    """Separate stars, each a hub followed by `degree` leaves. The last may have fewer."""
    leaves = np.flatnonzero(np.arange(nodes) % (degree + 1))
    return np.column_stack([leaves - leaves % (degree + 1), leaves])


def tree(nodes: int, degree: int, rng: np.random.Generator) -> Ints:
    """A random tree: each node joins a free place on an earlier one, which has `degree` in all."""
    if degree < min(2, nodes - 1):
        raise InputError(f"A tree on {nodes:,} nodes needs a degree of 2 or more. Raise `degree`.")
    degree = min(degree, nodes - 1)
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
    return np.column_stack([parents, np.arange(1, nodes)])


def regular(nodes: int, degree: int, rng: np.random.Generator) -> Ints:
    """A random graph in which every node has `degree` neighbours."""
    if degree >= nodes or nodes * degree % 2:
        raise InputError(
            f"No graph on {nodes:,} nodes has degree {degree:,} everywhere. The degree must be "
            "less than the number of nodes, and one of the two must be even."
        )
    if 2 * degree >= nodes:  # clashes are hard to mend in a dense graph, so draw its complement
        absent = np.zeros((nodes, nodes), bool)
        absent[tuple(regular(nodes, nodes - 1 - degree, rng).T)] = True
        return np.argwhere(np.triu(~absent, 1))
    while True:
        stubs = rng.permutation(np.repeat(np.arange(nodes), degree))
        pairs = [(a, b) for a, b in np.sort(stubs.reshape(-1, 2)).tolist()]
        if _mend(pairs, rng):
            return np.array(pairs, np.int64).reshape(-1, 2)


def small_world(nodes: int, degree: int, rng: np.random.Generator) -> Ints:
    """Watts and Strogatz's graph: a ring lattice with a tenth of its edges rewired at random."""
    if degree % 2 or degree >= nodes - 1:
        raise InputError(
            f"A small world on {nodes:,} nodes needs an even degree below {nodes - 1:,}. "
            "Change `degree` or `nodes`."
        )
    ring = [(a, (a + step) % nodes) for step in range(1, degree // 2 + 1) for a in range(nodes)]
    edges = {_ordered(a, b) for a, b in ring}
    for index in np.flatnonzero(rng.random(len(ring)) < _REWIRED_SHARE):
        (kept, left), new = ring[index], int(rng.integers(nodes))
        if new != kept and _ordered(kept, new) not in edges:
            edges.remove(_ordered(kept, left))
            edges.add(_ordered(kept, new))
    return np.array(sorted(edges))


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
