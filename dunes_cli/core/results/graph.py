"""A plain graph, from dunes or from any other tool."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import ArrayLike

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.nodes import Nodes, as_nodes


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge k runs from the node at position `sources[k]` to that at `targets[k]`. None repeats.

    Without direction, `sources[k]` < `targets[k]`. `directed` is None for a graph that can be read
    either way, such as one triangle of a matrix, and its edges are then kept as arrows.
    `strengths` holds each edge's |partial correlation|, or NaN where none was given.
    `lists_nodes` is False for an edge list, whose `nodes` are only those that its edges name.
    """

    nodes: Nodes
    sources: Ints
    targets: Ints
    strengths: Floats
    lists_nodes: bool
    directed: bool | None = False
    warnings: tuple[Caveat, ...] = ()


def graph_of_positions(
    nodes: Nodes,
    sources: Ints,
    targets: Ints,
    strengths: Floats,
    lists_nodes: bool = True,
    directed: bool | None = False,
) -> Graph:
    """Join the nodes at the given positions. Repeats and self-loops are dropped."""
    if directed is False:
        sources, targets = np.minimum(sources, targets), np.maximum(sources, targets)
    sources, targets = sources.astype(np.int64), targets.astype(np.int64)
    _, kept = np.unique(sources * len(nodes) + targets, return_index=True)
    kept = kept[sources[kept] != targets[kept]]
    sizes = np.abs(strengths[kept])
    return Graph(nodes, sources[kept], targets[kept], sizes, lists_nodes, directed)


def graph_of_names(
    sources: Sequence[object],
    targets: Sequence[object],
    partial_correlations: ArrayLike | None = None,
    nodes: Iterable[object] | None = None,
    directed: bool = False,
) -> Graph:
    """Join named nodes. Names are matched by their text, so 3 and "3" are one node."""
    if nodes is None:
        names = distinct_nodes(end for pair in zip(sources, targets, strict=True) for end in pair)
    else:
        listed = [str(node) for node in nodes]
        names = as_nodes(_numbered(listed) or listed, len(listed))
    if partial_correlations is None:
        strengths = np.full(len(sources), np.nan)
    else:
        strengths = np.asarray(partial_correlations, np.float64)
    ends = positions_of(sources, names), positions_of(targets, names)
    return graph_of_positions(names, *ends, strengths, nodes is not None, directed)


def undirected(graph: Graph) -> Graph:
    """An edge wherever there is an arrow. Of two arrows, the stronger gives the strength."""
    order = np.argsort(-graph.strengths, kind="stable")
    edges = graph.sources[order], graph.targets[order], graph.strengths[order]
    return warned(graph_of_positions(graph.nodes, *edges, graph.lists_nodes), graph.warnings)


def warned(graph: Graph, warnings: Iterable[Caveat]) -> Graph:
    """The same graph, with these warnings before its own."""
    return replace(graph, warnings=(*warnings, *graph.warnings))


def positions_of(names: Sequence[object], nodes: Nodes) -> Ints:
    """Where each name stands among `nodes`."""
    position = {str(node): index for index, node in enumerate(nodes)}
    try:
        return np.array([position[str(name)] for name in names], np.int64)
    except KeyError as error:
        raise InputError(
            f"An edge ends at {error}, which is not in the graph's list of nodes. Add it there."
        ) from None


def distinct_nodes(names: Iterable[object]) -> Nodes:
    """Numbered nodes in rising order, and others in order of appearance."""
    texts = list(dict.fromkeys(map(str, names)))
    return tuple(sorted(_numbered(texts)) or texts)


def _numbered(names: list[str]) -> list[int]:
    """The names as integers, or nothing if that would respell one, as it would 007."""
    try:
        numbers = [int(name) for name in names]
    except ValueError:
        return []
    return numbers if list(map(str, numbers)) == names else []
