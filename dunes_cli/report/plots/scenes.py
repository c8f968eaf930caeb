"""What a picture of a graph shows: its nodes, and its edges in groups of one look each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import positions_of
from dunes_cli.core.results.recovery import Recovery, edge_arrays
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


@dataclass(frozen=True)
class Scene:
    title: str
    legend: str
    nodes: Nodes
    groups: Sequence[EdgeGroup]  # later groups are drawn on top
    directed: bool

    @property
    def shaping_edges(self) -> Ints:
        """The ends of the edges that decide where nodes go."""
        return np.concatenate([group.ends for group in self.groups if group.look.shapes_layout])


def recovery_scene(recovery: Recovery) -> Scene:
    sources, targets, correlations = edge_arrays(recovery)
    ends = np.column_stack([sources, targets])
    kinds = [
        ("Positive", Look(BLUE), correlations >= 0),
        ("Negative", Look(VERMILION, "dashed", "D"), correlations < 0),
    ]
    if np.isnan(correlations).any():
        kinds.append(("No estimate", Look(GREY, "dotted", "o"), np.isnan(correlations)))
    groups = [_group(name, look, ends[kept], correlations[kept]) for name, look, kept in kinds]
    noun, legend = ("arrow", "Influence") if recovery.directed else ("edge", "Partial correlation")
    title = f"{counted(len(ends), noun)} among {counted(len(recovery.nodes), 'node')}"
    if math.isfinite(recovery.detectable_strength):
        title += f" (detectable strength {recovery.detectable_strength:.2g})"
    return Scene(title, legend, recovery.nodes, groups, recovery.directed)


def evaluation_scene(evaluation: "Evaluation") -> Scene:
    nodes = evaluation.nodes
    # The truth alone shapes the layout, so that pictures of several methods can be compared.
    false = Look(VERMILION, marker="X", stands_out=True, shapes_layout=False)
    missed = Look(BLUE, "dashed", "o", stands_out=True)
    groups = [
        _group("Found", Look(GREY), *_arrays(evaluation.found_edges, nodes)),
        _group("False", false, *_arrays(evaluation.false_edges, nodes)),
        _group("Missed", missed, *_arrays(evaluation.missed_edges, nodes)),
    ]
    if evaluation.ignored_edges:
        ignored = _group(
            "Not counted", Look(SKY, "dotted", "D"), *_arrays(evaluation.ignored_edges, nodes)
        )
        groups.insert(0, ignored)
    noun, found = "arrow" if evaluation.directed else "edge", evaluation.true_positives
    true = counted(found + evaluation.false_negatives, noun)
    verdict = f"{found:,} of {true} found, and {evaluation.false_positives:,} false"
    title = f"{'Exact recovery' if evaluation.exact else verdict} ({counted(len(nodes), 'node')})"
    return Scene(title, f"{noun.title()}s", nodes, groups, evaluation.directed)


def _arrays(edges: "Edges", nodes: Nodes) -> tuple[Ints, Floats]:
    ends = positions_of([end for edge in edges for end in edge[:2]], nodes).reshape(-1, 2)
    return ends, np.array([edge.strength for edge in edges], np.float64)


def _group(name: str, look: Look, ends: Ints, strengths: Floats) -> EdgeGroup:
    return EdgeGroup(f"{name} ({len(ends):,})", look, ends, np.minimum(np.abs(strengths), 1))
