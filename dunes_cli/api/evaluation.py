"""`evaluate`: score a graph against a precision matrix."""

from dataclasses import replace
from os import PathLike, fspath
from typing import Any

import numpy as np
import pyarrow as pa
from scipy import sparse

from dunes_cli.core.errors import InputError
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import Precision
from dunes_cli.core.results.graph import Graph, graph_of_names, graph_of_table
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.results.scoring import Evaluation, score
from dunes_cli.io.graphs import read_graph
from dunes_cli.io.graphs.adjacency import graph_of_array
from dunes_cli.io.matrices import read_precision
from dunes_cli.io.matrices.grid import is_frame, read_frame
from dunes_cli.io.source import blamed


def evaluate(
    graph: Recovery | str | PathLike[str] | Any, precision: Any, *, min_strength: float = 0.0
) -> Evaluation:
    """Compare `graph` with the true graph of `precision`, matching nodes by their text.

    `graph` is a `Recovery`, the path of a graph file ("-" is standard input), a NetworkX graph, a
    PyArrow or pandas table with the columns `source` and `target`, or a square matrix, such as
    another method's estimate. `precision` is anything that `read_precision` takes. True edges
    weaker than `min_strength` are neither missed nor false.

    Raises `InputError` if either cannot be read, or if the graph's nodes are not the matrix's.
    """
    if not 0 <= min_strength <= 1:
        raise InputError(
            f"--min-strength is {min_strength}, but a strength is the size of a partial "
            "correlation. Give a number from 0 to 1."
        )
    truth = read_precision(precision)
    if isinstance(graph, str | PathLike):
        claimed = read_graph(graph, truth.nodes)
        with blamed("standard input" if graph == "-" else fspath(graph)):
            result = score(claimed, truth, min_strength)
    else:
        result = score(_held_graph(graph), truth, min_strength)
    return replace(result, warnings=(*matrix_hints(truth, min_strength), *result.warnings))


def _held_graph(graph: Any) -> Graph:
    if isinstance(graph, Recovery):
        return graph_of_table(graph.edges, graph.nodes)
    if isinstance(graph, pa.Table):
        return graph_of_table(graph)
    if isinstance(graph, Precision):
        return graph_of_array(graph.matrix, graph.nodes)
    if is_frame(graph):
        lists_edges = "source" in graph.columns and "source" not in graph.index
        return (
            graph_of_table(pa.table(graph)) if lists_edges else graph_of_array(*read_frame(graph))
        )
    if isinstance(graph, np.ndarray) or sparse.issparse(graph):
        return graph_of_array(graph)
    if hasattr(graph, "is_multigraph"):  # NetworkX's, told without importing it
        edges = list(graph.edges(data="partial_correlation"))
        sources, targets, correlations = ([edge[part] for edge in edges] for part in range(3))
        return graph_of_names(sources, targets, correlations, graph.nodes)
    raise InputError(
        f"`graph` is of type {type(graph).__name__}. "
        "Give a Recovery, a path, a NetworkX graph, a pyarrow.Table of edges or a matrix."
    )
