"""How a graph compares with the true graph of a precision matrix."""

import math
from dataclasses import dataclass, field
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.core.model.precision import Precision, true_edges
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.graph import Graph, graph_of_positions, positions_of
from dunes_cli.core.results.spellings import matched

# An edge built with strength 0.3 can come out as 0.29999999999999993, and still counts at 0.3.
_ROUNDING = 1e-9


class Edge(NamedTuple):
    """An edge with its |partial correlation|, or None where the graph gives none."""

    source: Node
    target: Node
    strength: float | None


@dataclass(frozen=True, eq=False)
class Evaluation:
    """A graph's score against the truth.

    Each list of edges starts with the strongest. A false edge has its estimated strength, and the
    others their true one. `ignored_edges` are the true edges weaker than `min_strength`: they
    enter no count, whether or not they were found. A ratio of 0 to 0 is 1, as nothing is wrong.
    """

    nodes: Nodes = field(repr=False)
    found_edges: tuple[Edge, ...]
    false_edges: tuple[Edge, ...]
    missed_edges: tuple[Edge, ...]
    ignored_edges: tuple[Edge, ...]
    min_strength: float
    warnings: tuple[Caveat, ...]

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


def score(graph: Graph, precision: Precision, min_strength: float = 0.0) -> Evaluation:
    """Sort the edges of `graph` and of Θ into found, false, missed and ignored."""
    nodes = precision.nodes
    position = _positions_in(nodes, graph)
    aligned = graph_of_positions(
        nodes, position[graph.sources], position[graph.targets], graph.strengths
    )
    claimed = aligned.sources * len(nodes) + aligned.targets
    sources, targets, partial_correlations = true_edges(precision)
    true, strengths = sources * len(nodes) + targets, np.abs(partial_correlations)

    counts = strengths >= min_strength * (1 - _ROUNDING)
    found, false = np.isin(true, claimed), ~np.isin(claimed, true)
    return Evaluation(
        nodes,
        found_edges=_edges(nodes, true[counts & found], strengths[counts & found]),
        false_edges=_edges(nodes, claimed[false], aligned.strengths[false]),
        missed_edges=_edges(nodes, true[counts & ~found], strengths[counts & ~found]),
        ignored_edges=_edges(nodes, true[~counts], strengths[~counts]),
        min_strength=float(min_strength),
        warnings=(
            *graph.warnings,
            *_shifted_numbering(graph, nodes, claimed, true),
            *_every_pair(len(nodes), claimed, true),
        ),
    )


def _share(right: int, wrong: int) -> float:
    return right / (right + wrong) if wrong else 1.0


def _edges(nodes: Nodes, pairs: Ints, strengths: Floats) -> tuple[Edge, ...]:
    """Name the pairs, each coded as i·p + j, strongest first."""
    order = np.argsort(-strengths.round(12), kind="stable")
    sources, targets = np.divmod(pairs[order], len(nodes))
    return tuple(
        Edge(nodes[i], nodes[j], strength if math.isfinite(strength) else None)
        for i, j, strength in zip(
            sources.tolist(), targets.tolist(), strengths[order].tolist(), strict=True
        )
    )


def _positions_in(nodes: Nodes, graph: Graph) -> Ints:
    """Where each of the graph's nodes stands among the matrix's, or an error if they differ."""
    names = matched(map(str, graph.nodes), nodes)
    theirs = set(names.values())
    foreign = [repr(node) for node in graph.nodes if str(node) not in names]
    lacking = [repr(node) for node in nodes if str(node) not in theirs]
    if foreign:
        cause = f"it has {name_some(foreign)}, and the matrix has {_described(nodes)}"
    elif lacking and graph.lists_nodes:
        cause = f"it lacks {name_some(lacking)}, having {len(theirs):,} nodes of {len(nodes):,}"
    else:
        return positions_of([names[str(node)] for node in graph.nodes], nodes)
    remedy = "Check that the two belong together, and that they name their nodes alike."
    if foreign == [str(len(nodes))] and _count_from_zero(nodes) and "0" not in theirs:
        remedy = "If the graph counts from 1, as R and MATLAB do, subtract 1 from each node."
    elif _count_from_zero(graph.nodes) and len(graph.nodes) == len(nodes):
        remedy = "If the graph only numbers them, save it as CSV with the matrix's names."
    raise InputError(f"The graph's nodes are not the matrix's: {cause}. {remedy}")


def _count_from_zero(nodes: Nodes) -> bool:
    return nodes == tuple(range(len(nodes)))


def _described(nodes: Nodes) -> str:
    if _count_from_zero(nodes):
        return f"the nodes 0 to {len(nodes) - 1}"
    return name_some([repr(node) for node in nodes])


def _shifted_numbering(graph: Graph, nodes: Nodes, claimed: Ints, true: Ints) -> list[Caveat]:
    """An edge list that counts from 1 passes `_positions_in` when its last node has no edge."""
    if 0 in graph.nodes or not _count_from_zero(nodes):
        return []
    hits, shifted_hits = (np.isin(claimed - shift, true).sum() for shift in (0, len(nodes) + 1))
    if shifted_hits <= max(hits, len(claimed) / 2):
        return []
    message = (
        f"The graph never names node 0. With 1 subtracted from each node, {shifted_hits:,} of its "
        f"edges would be true, and not {hits:,}. If it counts from 1, renumber it from 0."
    )
    return [Caveat("counts_from_one", message)]


def _every_pair(node_count: int, claimed: Ints, true: Ints) -> list[Caveat]:
    """A dense estimate, or a score for each pair, is seldom meant as a complete graph."""
    if len(claimed) < math.comb(node_count, 2) or len(claimed) - len(true) < 2:
        return []
    message = (
        "The graph joins every pair of nodes. If it is a dense estimate or a score for each pair, "
        "set the weak entries to 0 or remove their rows."
    )
    return [Caveat("every_pair", message)]
