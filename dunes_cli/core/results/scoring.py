"""How a graph compares with the true one."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Ints
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.model.precision import Precision, true_edges
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.graph import Graph, edge_codes, graph_of_positions, undirected
from dunes_cli.core.results.matching import count_from_zero, on_same_nodes

# An edge built with strength 0.3 can come out as 0.29999999999999993, and still counts at 0.3.
_ROUNDING = 1e-9


class Edge(NamedTuple):
    """An edge with its |partial correlation|, or None where the graph gives none."""

    source: Node
    target: Node
    strength: float | None


class LaggedEdge(NamedTuple):
    """An edge within a tick if `lag` is 0, and otherwise an arrow."""

    source: Node
    target: Node
    strength: float | None
    lag: int


Edges = tuple[Edge | LaggedEdge, ...]


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A graph's score against the truth.

    Each list of edges starts with the strongest. A false edge has its estimated strength, and the
    others their true one. `ignored_edges` are the true edges weaker than `min_strength`: they
    enter no count, whether or not they were found. A ratio of 0 to 0 is 1, as nothing is wrong.
    If `directed`, arrows were scored, so one that points the wrong way is both false and missed.
    If `lagged`, both graphs have lags, each edge has its `lag`, and that must be right too.
    """

    nodes: Nodes = field(repr=False)
    found_edges: Edges
    false_edges: Edges
    missed_edges: Edges
    ignored_edges: Edges
    min_strength: float
    warnings: tuple[Caveat, ...]
    directed: bool = False
    lagged: bool = False

    @property
    def exact(self) -> bool:
        """Whether no edge is false and none is missed."""
        return not self.false_edges and not self.missed_edges

    @property
    def true_positives(self) -> int:
        return len(self.found_edges)

    @property
    def false_positives(self) -> int:
        return len(self.false_edges)

    @property
    def false_negatives(self) -> int:
        return len(self.missed_edges)

    @property
    def precision(self) -> float:
        """TP / (TP + FP): the share of the graph's edges that are true."""
        return _share(self.true_positives, self.false_positives)

    @property
    def recall(self) -> float:
        """TP / (TP + FN): the share of the true edges that were found."""
        return _share(self.true_positives, self.false_negatives)

    @property
    def f1(self) -> float:
        """2 TP / (2 TP + FP + FN): the harmonic mean of precision and recall."""
        return _share(2 * self.true_positives, self.false_positives + self.false_negatives)

    def __repr__(self) -> str:
        return (
            f"<Evaluation: {self.true_positives:,} found, {self.false_positives:,} false, "
            f"{self.false_negatives:,} missed>"
        )


def score(graph: Graph, truth: Graph | Precision, min_strength: float = 0.0) -> Evaluation:
    """Sort the edges of both into found, false, missed and ignored.

    They are arrows if both graphs have direction, and have lags if both graphs do.
    """
    truth_is = "truth"
    if isinstance(truth, Precision):
        truth, truth_is = graph_of_positions(truth.nodes, *true_edges(truth)), "matrix"
    if min_strength and len(truth.strengths) and np.isnan(truth.strengths).all():
        raise InputError(
            "The truth gives its edges no strengths. Leave out `min_strength`, or give them in a "
            "column called partial_correlation."
        )
    graph, truth = on_same_nodes(graph, truth, truth_is)
    directed, direction_warnings = _direction(graph, truth, truth_is)
    lagged = graph.lags is not None and truth.lags is not None
    if not directed:
        graph, truth = undirected(graph, lagged), undirected(truth, lagged)
    nodes = truth.nodes
    claimed, true = (edge_codes(len(nodes), g.sources, g.targets, g.lags) for g in (graph, truth))

    counts = ~(truth.strengths < min_strength * (1 - _ROUNDING))
    found = np.isin(true, claimed)
    return Evaluation(
        nodes,
        found_edges=_edges(truth, counts & found),
        false_edges=_edges(graph, ~np.isin(claimed, true)),
        missed_edges=_edges(truth, counts & ~found),
        ignored_edges=_edges(truth, ~counts),
        min_strength=float(min_strength),
        warnings=(
            *graph.warnings,
            *(Caveat(each.code, f"In the truth: {each.message}") for each in truth.warnings),
            *direction_warnings,
            *_shifted_numbering(graph, "graph", claimed, true),
            *_shifted_numbering(truth, truth_is, true, claimed),
            *([] if lagged else _every_pair(len(nodes), directed, claimed, true)),
        ),
        directed=directed,
        lagged=lagged,
    )


def _direction(graph: Graph, truth: Graph, truth_is: str) -> tuple[bool, list[Caveat]]:
    """Whether to score arrows, with a warning wherever a graph is not taken as it stands."""
    kinds = {graph.directed, truth.directed}
    directed, other = ("graph", truth_is) if graph.directed else (truth_is, "graph")
    if True in kinds and (graph.lags is not None or truth.lags is not None):
        message = f"Direction was ignored, as the {other} has lags and the {directed} has none."
        return False, [Caveat("direction_ignored", f"{message} Give both a column called lag.")]
    if kinds == {True, False}:
        remedy = (
            "To score arrows, give a directed graph as `truth`."
            if other == "matrix"
            else f"If the {other} is a list of arrows, add a column called directed that holds "
            "true, or write each as a -> b."
        )
        message = f"Direction was ignored, as the {directed} is directed and the {other} is not."
        return False, [Caveat("direction_ignored", f"{message} {remedy}")]
    if kinds == {True, None} and len((truth if graph.directed else graph).sources):
        message = (
            f"The {other} fills one triangle of a matrix, and was read as arrows from rows to "
            "columns. If it has no direction, fill both triangles."
        )
        return True, [Caveat("one_triangle", message)]
    return True in kinds, []


def _share(right: int, wrong: int) -> float:
    return right / (right + wrong) if wrong else 1.0


def _edges(graph: Graph, chosen: Bools) -> Edges:
    """The chosen edges by name, strongest first."""
    rows = np.flatnonzero(chosen)
    rows = rows[np.argsort(-graph.strengths[rows].round(12), kind="stable")]
    columns = (each[rows].tolist() for each in (graph.sources, graph.targets, graph.strengths))
    edges = tuple(
        Edge(graph.nodes[i], graph.nodes[j], strength if math.isfinite(strength) else None)
        for i, j, strength in zip(*columns, strict=True)
    )
    if graph.lags is None:
        return edges
    return tuple(LaggedEdge(*e, int(lag)) for e, lag in zip(edges, graph.lags[rows], strict=True))


def _shifted_numbering(graph: Graph, graph_is: str, own: Ints, other: Ints) -> list[Caveat]:
    """An edge list that counts from 1 fits the other's nodes when its last node has no edge."""
    names_zero = graph.lists_nodes or 0 in graph.sources or 0 in graph.targets
    if names_zero or not count_from_zero(graph.nodes):
        return []
    hits, shifted_hits = (np.isin(own - shift, other).sum() for shift in (0, len(graph.nodes) + 1))
    if shifted_hits <= max(hits, len(own) / 2):
        return []
    message = (
        f"The {graph_is} never names node 0. With 1 subtracted from each node, {shifted_hits:,} of "
        f"its edges would match, and not {hits:,}. If it counts from 1, renumber it from 0."
    )
    return [Caveat("counts_from_one", message)]


def _every_pair(node_count: int, directed: bool, claimed: Ints, true: Ints) -> list[Caveat]:
    """A dense estimate, or a score for each pair, is seldom meant as a complete graph."""
    if len(claimed) < math.comb(node_count, 2) * (1 + directed) or len(claimed) - len(true) < 2:
        return []
    message = (
        "The graph joins every pair of nodes. If it is a dense estimate or a score for each pair, "
        "set the weak entries to 0 or remove their rows."
    )
    return [Caveat("every_pair", message)]
