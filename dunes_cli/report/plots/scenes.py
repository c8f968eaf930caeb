"""What a picture of a graph shows: its nodes, and its edges in groups of one look each."""

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.graph import positions_of
from dunes_cli.core.results.recovery import Recovery, counted_links, edge_arrays, lags_of
from dunes_cli.report.console import counted
from dunes_cli.report.plots.style import BLUE, GREY, SKY, VERMILION

if TYPE_CHECKING:
    from dunes_cli.core.results.scoring import Edges, Evaluation


class Look(NamedTuple):
    """Dashes and markers repeat what colour says, for print in grey."""

    colour: str
    dashes: str = "solid"
    marker: str = "s"
    stands_out: bool = False
    shapes_layout: bool = True


@dataclass(frozen=True)
class EdgeGroup:
    label: str
    look: Look
    ends: Ints  # n×2 positions of nodes
    strengths: Floats  # NaN where unknown
    lags: Ints | None = None  # an edge is then an arrow just if its lag is above 0


@dataclass(frozen=True)
class Scene:
    title: str
    legend: str
    nodes: Nodes
    groups: Sequence[EdgeGroup]  # later groups are drawn on top
    directed: bool
    node_groups: Mapping[Node, str] = field(default_factory=dict)

    @property
    def shaping_edges(self) -> tuple[Ints, Floats]:
        """The ends and the strengths of the edges that decide where nodes go."""
        groups = [group for group in self.groups if group.look.shapes_layout]
        return np.vstack([each.ends for each in groups]), np.hstack(
            [each.strengths for each in groups]
        )

    @property
    def is_lagged(self) -> bool:
        return self.groups[0].lags is not None

    @property
    def has_arrows(self) -> bool:
        return self.directed or self.is_lagged

    def arrows(self, group: EdgeGroup) -> Bools:
        return np.full(len(group.ends), self.directed) if group.lags is None else group.lags > 0


def recovery_scene(recovery: Recovery, node_groups: Mapping[Node, str]) -> Scene:
    sources, targets, correlations = edge_arrays(recovery)
    ends, lags = np.column_stack([sources, targets]), lags_of(recovery)
    kinds = [
        ("Positive", Look(BLUE), correlations >= 0),
        ("Negative", Look(VERMILION, "dashed", "D"), correlations < 0),
    ]
    if np.isnan(correlations).any():
        kinds.append(("No estimate", Look(GREY, "dotted", "o"), np.isnan(correlations)))
    groups = [
        _group(name, look, ends[kept], correlations[kept], None if lags is None else lags[kept])
        for name, look, kept in kinds
    ]
    legend = "Influence" if recovery.directed else "Partial correlation"
    title = f"{counted_links(recovery)} among {counted(len(recovery.nodes), 'node')}"
    if math.isfinite(recovery.detectable_strength):
        title += f" (detectable strength {recovery.detectable_strength:.2g})"
    return Scene(title, legend, recovery.nodes, groups, recovery.directed, node_groups)


def evaluation_scene(evaluation: "Evaluation") -> Scene:
    nodes = evaluation.nodes
    # The truth alone shapes the layout, so that pictures of several methods can be compared.
    false = Look(VERMILION, marker="X", stands_out=True, shapes_layout=False)
    missed = Look(BLUE, "dashed", "o", stands_out=True)
    kinds = [
        ("Found", Look(GREY), evaluation.found_edges),
        ("False", false, evaluation.false_edges),
        ("Missed", missed, evaluation.missed_edges),
    ]
    if evaluation.ignored_edges:
        kinds.insert(0, ("Not counted", Look(SKY, "dotted", "D"), evaluation.ignored_edges))
    groups = [_group(name, look, *_arrays(edges, evaluation)) for name, look, edges in kinds]
    noun = "link" if evaluation.lagged else "arrow" if evaluation.directed else "edge"
    found = evaluation.true_positives
    true = counted(found + evaluation.false_negatives, noun)
    verdict = f"{found:,} of {true} found, and {evaluation.false_positives:,} false"
    title = f"{'Exact recovery' if evaluation.exact else verdict} ({counted(len(nodes), 'node')})"
    return Scene(title, f"{noun.title()}s", nodes, groups, evaluation.directed)


def _arrays(edges: "Edges", evaluation: "Evaluation") -> tuple[Ints, Floats, Ints | None]:
    ends = positions_of([end for edge in edges for end in edge[:2]], evaluation.nodes)
    lags = np.array([edge[-1] for edge in edges], np.int64) if evaluation.lagged else None
    return ends.reshape(-1, 2), np.array([edge.strength for edge in edges], np.float64), lags


def _group(name: str, look: Look, ends: Ints, strengths: Floats, lags: Ints | None) -> EdgeGroup:
    return EdgeGroup(f"{name} ({len(ends):,})", look, ends, np.minimum(np.abs(strengths), 1), lags)
