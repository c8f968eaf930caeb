"""`evaluate`: score a graph against a precision matrix, or against another graph."""

import logging
from contextlib import nullcontext
from dataclasses import replace
from os import PathLike, fspath
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.api.graphs import graph_reader, is_networkx, is_path
from dunes_cli.core.errors import InputError
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import Precision, true_edges
from dunes_cli.core.model.validation import NotDefiniteError, checked_couplings, checked_precision
from dunes_cli.core.results.graph import Graph, graph_of_positions
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.results.scoring import Evaluation, score
from dunes_cli.io.matrices.reading import read_matrix
from dunes_cli.io.source import blamed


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
    matrix, such as another method's estimate. If both are directed, arrows are scored, and if
    both have lags, lags. `precision` is anything that `read_precision` takes. True edges weaker
    than `min_strength` are neither missed nor false.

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
    if is_networkx(precision) or isinstance(precision, Recovery | pa.Table):
        raise InputError("`precision` takes a matrix. Give the true graph as `truth=`.")
    matrix = precision if isinstance(precision, Precision) else read_matrix(precision, _true_model)
    claimed = graph_reader(graph, "graph")(matrix.nodes)
    name = ("standard input" if graph == "-" else fspath(graph)) if is_path(graph) else None
    with blamed(name) if name else nullcontext():
        result = score(claimed, matrix, min_strength)
    hints = matrix_hints(matrix, min_strength) if isinstance(matrix, Precision) else ()
    return replace(result, warnings=(*hints, *result.warnings))


def _true_model(matrix: Any, names: Any) -> Precision | Graph:
    """The precision matrix, or else the edges of an Ising model, which have no strengths."""
    try:
        return checked_precision(matrix, names)
    except NotDefiniteError:
        model = checked_couplings(matrix, names)
    logging.getLogger("dunes_cli").info(
        "The matrix is not positive definite, so it was taken for an Ising model's."
    )
    sources, targets, _ = true_edges(model)
    return graph_of_positions(model.nodes, sources, targets, np.full(len(sources), np.nan))


def _against_graph(graph: Any, truth: Any, min_strength: float) -> Evaluation:
    """A graph that lists its nodes helps to read the other, as by telling a header from an edge."""
    read_truth, read_claimed = graph_reader(truth, "truth"), graph_reader(graph, "graph")
    true = read_truth(None)
    claimed = read_claimed(true.nodes if true.lists_nodes else None)
    strangers = set(map(str, claimed.nodes)) - set(map(str, true.nodes))
    if claimed.lists_nodes or (true.lists_nodes and strangers):
        true = read_truth(claimed.nodes)
    if (claimed.lags is None) != (true.lags is None):
        logging.getLogger("dunes_cli").info("Only one graph has lags, so pairs were compared.")
    elif claimed.lags is None and not claimed.directed and not true.directed:
        logging.getLogger("dunes_cli").info("Neither graph is directed, so direction was ignored.")
    return score(claimed, true, min_strength)
