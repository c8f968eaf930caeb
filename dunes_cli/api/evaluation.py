"""`evaluate`: score a graph against a precision matrix, or against another graph."""

import logging
from collections.abc import Callable
from contextlib import nullcontext
from dataclasses import replace
from functools import partial
from os import PathLike, fspath
from typing import Any, TypeGuard

import numpy as np
import pyarrow as pa
from scipy import sparse

from dunes_cli.core.errors import InputError
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import Precision
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.recovery import Recovery, graph_of_recovery
from dunes_cli.core.results.scoring import Evaluation, score
from dunes_cli.io.graphs.adjacency import graph_of_matrix
from dunes_cli.io.graphs.columns import columns_of, graph_of_edges, graph_of_table, headed_ends
from dunes_cli.io.graphs.reading import graph_from
from dunes_cli.io.matrices import read_precision
from dunes_cli.io.matrices.grid import is_frame, read_frame
from dunes_cli.io.source import blamed, reading


def evaluate(
    graph: Recovery | str | PathLike[str] | Any,
    precision: Any = None,
    *,
    min_strength: float = 0.0,
    truth: Recovery | str | PathLike[str] | Any = None,
) -> Evaluation:
    """Compare `graph` with that of `precision`, or with `truth`, matching nodes by their text.

    `graph` and `truth` are each a `Recovery`, the path of a graph file ("-" is standard input), a
    NetworkX graph, a PyArrow or pandas table with the columns `source` and `target`, or a square
    matrix, such as another method's estimate. If both are directed, arrows are scored. `precision`
    is anything that `read_precision` takes. True edges weaker than `min_strength` are neither
    missed nor false.

    Raises `InputError` if either cannot be read, or if the two have different nodes.
    """
    if not 0 <= min_strength <= 1:
        raise InputError(
            f"`min_strength` is {min_strength}, but a strength is the size of a partial "
            "correlation. Give a number from 0 to 1."
        )
    if (precision is None) == (truth is None):
        raise InputError("Give either `precision`, the true matrix, or `truth`, the true graph.")
    if sum(isinstance(each, str) and each == "-" for each in (graph, precision, truth)) > 1:
        raise InputError("The graph and the truth cannot both be -. Give one as a file.")
    if truth is not None:
        return _against_graph(graph, truth, min_strength)
    matrix = read_precision(precision)
    claimed = _reader(graph, "graph")(matrix.nodes)
    name = ("standard input" if graph == "-" else fspath(graph)) if _is_path(graph) else None
    with blamed(name) if name else nullcontext():
        result = score(claimed, matrix, min_strength)
    return replace(result, warnings=(*matrix_hints(matrix, min_strength), *result.warnings))


def _against_graph(graph: Any, truth: Any, min_strength: float) -> Evaluation:
    """A graph that lists its nodes helps to read the other, as by telling a header from an edge."""
    read_truth, read_claimed = _reader(truth, "truth"), _reader(graph, "graph")
    true = read_truth(None)
    claimed = read_claimed(true.nodes if true.lists_nodes else None)
    strangers = set(map(str, claimed.nodes)) - set(map(str, true.nodes))
    if claimed.lists_nodes or (true.lists_nodes and strangers):
        true = read_truth(claimed.nodes)
    if not claimed.directed and not true.directed:
        logging.getLogger("dunes_cli").info("Neither graph is directed, so direction was ignored.")
    return score(claimed, true, min_strength)


def _is_path(graph: Any) -> TypeGuard[str | PathLike[str]]:
    return isinstance(graph, str | PathLike)


def _reader(graph: Any, parameter: str) -> Callable[[Nodes | None], Graph]:
    """A function from the expected nodes to the graph. Even a pipe can be read twice by it."""
    if not _is_path(graph):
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
    if hasattr(graph, "is_multigraph"):  # NetworkX's, told without importing it
        edges = list(graph.edges(data=True))
        sources, targets, records = ([edge[part] for edge in edges] for part in range(3))
        columns = columns_of(records)
        return graph_of_edges(sources, targets, columns, graph.nodes, graph.is_directed())
    raise InputError(
        f"The {parameter} is of type {type(graph).__name__}. "
        "Give a Recovery, a path, a NetworkX graph, a pyarrow.Table of edges or a matrix."
    )
