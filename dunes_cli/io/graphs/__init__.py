"""Graph files: those that dunes writes, and those of other tools that it reads."""

import os

from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.io.graphs.writing import check_graph_size, choose_format, write_graph
from dunes_cli.io.source import reading

__all__ = ["check_graph_size", "choose_format", "read_graph", "write_graph"]


def read_graph(path: str | os.PathLike[str], expected: Nodes | None = None) -> Graph:
    """Read any graph that dunes writes but DOT, an edge list, a matrix or an INLA graph.

    The `expected` nodes, where they are known, help to tell a header from an edge.
    """
    # The readers load SciPy, which `recover` should not wait for when it only writes.
    from dunes_cli.io.graphs.detection import graph_from

    with reading(path) as source:
        return graph_from(source, expected)
