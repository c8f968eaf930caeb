"""Edges that a user knows to be present or absent, put in the names of the data's nodes."""

from typing import NamedTuple

from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.spellings import named


class KnownEdge(NamedTuple):
    """`lag` is None where none was given. Without direction, `source` is the earlier node."""

    source: Node
    target: Node
    lag: int | None


def known_edges(
    graph: Graph, parameter: str, nodes: Nodes, directed: bool, most_lag: int
) -> tuple[KnownEdge, ...]:
    """The graph's edges. In a `directed` search, or at a lag, the ends keep their order."""
    if most_lag and graph.directed:
        raise InputError(
            f"With `lags`, the arrows of `{parameter}` need their lags. Add a column called lag, "
            "or list pairs without direction."
        )
    sources, targets = (
        [str(graph.nodes[i]) for i in end] for end in (graph.sources, graph.targets)
    )
    node_of = named(sources + targets, nodes, f"`{parameter}`")
    position = {node: index for index, node in enumerate(nodes)}
    lags = [None] * len(sources) if graph.lags is None else graph.lags.tolist()
    edges = []
    for source, target, lag in zip(sources, targets, lags, strict=True):
        if lag and lag > most_lag:
            raise InputError(
                f"`{parameter}` has an arrow from {source!r} to {target!r} at lag {lag}, which the "
                f"search does not reach. Give `lags={lag}` or more."
            )
        ends = [node_of[source], node_of[target]]
        if not directed and not lag:
            ends.sort(key=position.__getitem__)
        edges.append(KnownEdge(ends[0], ends[1], lag if most_lag else None))
    return tuple(dict.fromkeys(edges))


def require_agreement(
    required: tuple[KnownEdge, ...], forbidden: tuple[KnownEdge, ...], directed: bool
) -> None:
    """An edge with no lag stands for its pair at every lag, and so meets any edge of that pair."""
    lagless = any(edge.lag is None for edge in (*required, *forbidden))

    def identity(edge: KnownEdge) -> object:
        return frozenset(edge[:2]) if lagless and not directed else edge

    absent = set(map(identity, forbidden))
    for edge in required:
        if identity(edge) in absent:
            raise InputError(
                f"The pair {edge.source!r}, {edge.target!r} is in both `require` and `forbid`. "
                "Take it out of one."
            )
