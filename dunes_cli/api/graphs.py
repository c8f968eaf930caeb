"""A graph as an argument: a result, a file, a NetworkX graph, a table, a list or a matrix."""

from collections.abc import Callable
from functools import partial
from numbers import Integral
from os import PathLike
from typing import Any, TypeGuard

import numpy as np
import pyarrow as pa
from scipy import sparse

from dunes_cli.core.errors import InputError
from dunes_cli.core.model.precision import Precision
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.recovery import Recovery, graph_of_recovery
from dunes_cli.io.graphs.adjacency import graph_of_matrix
from dunes_cli.io.graphs.columns import columns_of, graph_of_edges, graph_of_table, headed_ends
from dunes_cli.io.graphs.reading import graph_from
from dunes_cli.io.matrices.grid import is_frame, read_frame
from dunes_cli.io.source import blamed, reading


def is_path(graph: Any) -> TypeGuard[str | PathLike[str]]:
    return isinstance(graph, str | PathLike)


def graph_reader(graph: Any, parameter: str) -> Callable[[Nodes | None], Graph]:
    """A function from the expected nodes to the graph. Even a pipe can be read twice by it."""
    if not is_path(graph):
        return partial(_held_graph, graph, parameter)
    with reading(graph) as source:

        def read(expected: Nodes | None) -> Graph:
            with blamed(source.name):
                return graph_from(source, expected)

        return read


def _held_graph(graph: Any, parameter: str, expected: Nodes | None) -> Graph:
    if isinstance(graph, Recovery):
        return graph_of_recovery(graph)
    if isinstance(graph, pa.Table):
        return graph_of_table(graph.to_pydict(), expected)
    if isinstance(graph, Precision):
        return graph_of_matrix(graph.matrix, graph.nodes)
    if is_frame(graph):
        # The nodes of a square frame may be called x1 and x2, or i and j.
        may_list = "source" in graph.columns or len(graph) != len(graph.columns)
        if may_list and headed_ends(graph.columns) and "source" not in graph.index:
            return graph_of_table(pa.table(graph).to_pydict(), expected)
        return graph_of_matrix(*read_frame(graph))
    if isinstance(graph, np.ndarray) or sparse.issparse(graph):
        return graph_of_matrix(graph)
    if isinstance(graph, list | tuple | set) and all(map(_is_edge, graph)):
        sources, targets = ([edge[end] for edge in graph] for end in (0, 1))
        lags = columns_of([dict(zip(["lag"], edge[2:], strict=False)) for edge in graph])
        return graph_of_edges(sources, targets, lags)
    if is_networkx(graph):
        edges = list(graph.edges(data=True))
        sources, targets, records = ([edge[part] for edge in edges] for part in range(3))
        columns = columns_of(records)
        return graph_of_edges(sources, targets, columns, graph.nodes, graph.is_directed())
    raise InputError(
        f"The {parameter} is of type {type(graph).__name__}. "
        "Give a Recovery, a path, a NetworkX graph, a table or list of edges, or a matrix."
    )


def is_networkx(graph: Any) -> bool:
    return hasattr(graph, "is_multigraph")  # told without importing it


def _is_edge(item: Any) -> bool:
    """Two ends, and perhaps a lag. The rows of a matrix are lists, and its entries floats."""
    is_sized = isinstance(item, tuple) and len(item) in (2, 3)
    return is_sized and all(isinstance(part, str | Integral) for part in item)
