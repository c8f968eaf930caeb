"""What a picture of a graph shows: its nodes, and its edges in groups of one look each."""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.nodes import Node, Nodes
from dunes_cli.core.results.graph import positions_of
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.report.console import counted
from dunes_cli.report.plots.style import BLUE, GREY, SKY, VERMILION

if TYPE_CHECKING:
    from dunes_cli.core.results.scoring import Evaluation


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

    @property
    def shaping_edges(self) -> Ints:
        """The ends of the edges that decide where nodes go."""
        return np.concatenate([group.ends for group in self.groups if group.look.shapes_layout])


def recovery_scene(recovery: Recovery) -> Scene:
    nodes = recovery.nodes
    columns = (recovery.edges[name] for name in ("source", "target", "partial_correlation"))
    edges = list(zip(*(column.to_pylist() for column in columns), strict=True))
    groups = [
        _group("Positive", Look(BLUE), nodes, [edge for edge in edges if edge[2] >= 0]),
        _group("Negative", Look(VERMILION, "dashed", "D"), nodes, [e for e in edges if e[2] < 0]),
    ]
    if unsigned := [edge for edge in edges if math.isnan(edge[2])]:
        groups.append(_group("No estimate", Look(GREY, "dotted", "o"), nodes, unsigned))
    title = f"{counted(len(edges), 'edge')} among {counted(len(nodes), 'node')}"
    if math.isfinite(recovery.detectable_strength):
        title += f" (detectable strength {recovery.detectable_strength:.2g})"
    return Scene(title, "Partial correlation", nodes, groups)


def evaluation_scene(evaluation: "Evaluation") -> Scene:
    nodes = evaluation.nodes
    # The truth alone shapes the layout, so that pictures of several methods can be compared.
    false = Look(VERMILION, marker="X", stands_out=True, shapes_layout=False)
    missed = Look(BLUE, "dashed", "o", stands_out=True)
    groups = [
        _group("Found", Look(GREY), nodes, evaluation.found_edges),
        _group("False", false, nodes, evaluation.false_edges),
        _group("Missed", missed, nodes, evaluation.missed_edges),
    ]
    if evaluation.ignored_edges:
        ignored = _group("Not counted", Look(SKY, "dotted", "D"), nodes, evaluation.ignored_edges)
        groups.insert(0, ignored)
    wrong = evaluation.false_positives + evaluation.false_negatives
    verdict = counted(wrong, "wrong edge") if wrong else "Exact recovery"
    return Scene(f"{verdict} on {counted(len(nodes), 'node')}", "Edges", nodes, groups)


def _group(
    name: str, look: Look, nodes: Nodes, edges: Sequence[tuple[Node, Node, float | None]]
) -> EdgeGroup:
    ends = positions_of([end for edge in edges for end in edge[:2]], nodes).reshape(-1, 2)
    strengths = np.abs(np.array([edge[2] for edge in edges], np.float64))
    return EdgeGroup(f"{name} ({len(edges):,})", look, ends, np.minimum(strengths, 1))
