"""A plain undirected graph, from dunes or from any other tool."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.core.nodes import Nodes, as_nodes


@dataclass(frozen=True, eq=False)
class Graph:
    """Edge k joins the nodes at positions `sources[k]` < `targets[k]`. No edge repeats.

    `strengths` holds each edge's |partial correlation|, or NaN where none was given.
    `lists_nodes` is False for an edge list, whose `nodes` are only those that its edges name.
    """

    nodes: Nodes
    sources: Ints
    targets: Ints
    strengths: Floats
    lists_nodes: bool
    warnings: tuple[Caveat, ...] = ()


def graph_of_positions(
    nodes: Nodes, sources: Ints, targets: Ints, strengths: Floats, lists_nodes: bool = True
) -> Graph:
    """Join the nodes at the given positions. Direction, repeats and self-loops are dropped."""
    low = np.minimum(sources, targets).astype(np.int64)
    high = np.maximum(sources, targets).astype(np.int64)
    _, kept = np.unique(low * len(nodes) + high, return_index=True)
    kept = kept[low[kept] != high[kept]]
    return Graph(nodes, low[kept], high[kept], np.abs(strengths[kept]), lists_nodes)


def graph_of_names(
    sources: Sequence[object],
    targets: Sequence[object],
    partial_correlations: ArrayLike | None = None,
    nodes: Iterable[object] | None = None,
) -> Graph:
    """Join named nodes. Names are matched by their text, so 3 and "3" are one node."""
    if nodes is None:
        names = _named_in(sources, targets)
    else:
        listed = [str(node) for node in nodes]
        names = as_nodes(_numbered(listed) or listed, len(listed))
    if partial_correlations is None:
        strengths = np.full(len(sources), np.nan)
    else:
        strengths = np.asarray(partial_correlations, np.float64)
    ends = positions_of(sources, names), positions_of(targets, names)
    return graph_of_positions(names, *ends, strengths, lists_nodes=nodes is not None)


def graph_of_table(edges: Any, nodes: Iterable[object] | None = None) -> Graph:
    """The graph in an Arrow table with `source`, `target` and perhaps `partial_correlation`."""
    columns = edges.column_names
    if "source" not in columns or "target" not in columns:
        raise InputError(
            f"The edges have the columns {name_some(columns)}. Name their ends source and target."
        )
    if edges["source"].null_count or edges["target"].null_count:
        raise InputError("An edge has no source or no target. Give every edge both its ends.")
    weights = edges["partial_correlation"].to_pylist() if "partial_correlation" in columns else None
    return graph_of_names(edges["source"].to_pylist(), edges["target"].to_pylist(), weights, nodes)


def positions_of(names: Sequence[object], nodes: Nodes) -> Ints:
    """Where each name stands among `nodes`."""
    position = {str(node): index for index, node in enumerate(nodes)}
    try:
        return np.array([position[str(name)] for name in names], np.int64)
    except KeyError as error:
        raise InputError(
            f"An edge ends at {error}, which is not in the graph's list of nodes. Add it there."
        ) from None


def _named_in(sources: Sequence[object], targets: Sequence[object]) -> Nodes:
    """Numbered nodes in rising order, and others in order of appearance."""
    ends = (str(name) for pair in zip(sources, targets, strict=True) for name in pair)
    names = list(dict.fromkeys(ends))
    return tuple(sorted(_numbered(names)) or names)


def _numbered(names: list[str]) -> list[int]:
    """The names as integers, or nothing if that would respell one, as it would 007."""
    try:
        numbers = [int(name) for name in names]
    except ValueError:
        return []
    return numbers if list(map(str, numbers)) == names else []
