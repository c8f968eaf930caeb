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

    The ends stand as they were given, until `undirected` joins the two ways. `directed` is None for
    a graph that can be read either way, such as one triangle of a matrix.
    `strengths` holds each edge's |partial correlation|, or NaN where none was given.
    `lists_nodes` is False for an edge list, whose `nodes` are only those that its edges name.
    A graph with `lags` is not `directed`: an edge is an arrow just if its lag is above 0.
    """

    nodes: Nodes
    sources: Ints
    targets: Ints
    strengths: Floats
    lists_nodes: bool
    directed: bool | None = False
    warnings: tuple[Caveat, ...] = ()
    lags: Ints | None = None


def graph_of_positions(
    nodes: Nodes,
    sources: Ints,
    targets: Ints,
    strengths: Floats,
    lists_nodes: bool = True,
    directed: bool | None = False,
    lags: Ints | None = None,
) -> Graph:
    """Join the nodes at the given positions. Repeats and self-loops are dropped."""
    sources, targets = sources.astype(np.int64), targets.astype(np.int64)
    _, kept = np.unique(edge_codes(len(nodes), sources, targets, lags), return_index=True)
    kept = kept[sources[kept] != targets[kept]]
    edges = sources[kept], targets[kept], np.abs(strengths[kept])
    if lags is None:
        return Graph(nodes, *edges, lists_nodes, directed)
    return Graph(nodes, *edges, lists_nodes, lags=lags[kept])


def edge_codes(node_count: int, sources: Ints, targets: Ints, lags: Ints | None) -> Ints:
    """One number for each edge: (lag·p + source)·p + target."""
    return ((0 if lags is None else lags) * node_count + sources) * node_count + targets


def graph_of_names(
    sources: Sequence[object],
    targets: Sequence[object],
    partial_correlations: ArrayLike | None = None,
    nodes: Iterable[object] | None = None,
    directed: bool = False,
    lags: Ints | None = None,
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
    return graph_of_positions(names, *ends, strengths, nodes is not None, directed, lags)


def undirected(graph: Graph, keep_lags: bool = False) -> Graph:
    """Each pair once, from its lower end, with its strongest link. A kept lag keeps its arrow."""
    order = np.argsort(-graph.strengths, kind="stable")
    lags = graph.lags[order] if keep_lags and graph.lags is not None else None
    ends = np.stack([graph.sources, graph.targets])[:, order]
    sources, targets = np.where(False if lags is None else lags > 0, ends, np.sort(ends, axis=0))
    edges = sources, targets, graph.strengths[order]
    joined = graph_of_positions(graph.nodes, *edges, graph.lists_nodes, lags=lags)
    return warned(joined, graph.warnings)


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
