"""The graph of Algorithm 1 as a result, with the effect sizes that the paper does not give."""

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.data.triage import set_aside_warnings
from dunes_cli.core.data.workers import Workers
from dunes_cli.core.errors import Caveat, name_some
from dunes_cli.core.learning.default import model_warnings, provenance
from dunes_cli.core.learning.edge_table import edge_table
from dunes_cli.core.learning.study import Findings, Study
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.paper.search import PaperResult
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.contest import Contest
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.thresholds import Bar, Rule, likely_z

# A false edge stays under this z 99 times in 100. A true one that passed τ is far above it.
_LEAST_SUPPORT = 2.6


def refitted(trajectory: Trajectory, result: PaperResult, workers: Workers) -> Recovery:
    """The edges stay as the paper chose them. Their estimates come from all the data."""
    settings, nodes = result.settings, trajectory.nodes
    study = Study(workers, trajectory.initial, workers.width)
    graph = Pairs.of(len(nodes), result.sources, result.targets)
    contest = study.refit(settings["method"], graph, settings["delta"])
    detectable = _detectable_strength(result)
    slots = np.flatnonzero(graph.node < graph.probe)
    doubts = result.warnings or _unsupported_edges(contest, slots, nodes, settings["method"])
    # The residuals of a graph that is known to be wrong would blame the model.
    if study.triage.analysed.any() and not doubts:
        findings = Findings(contest, contest.statistic.symptoms(graph), detectable)
        misfits = model_warnings(study, findings, trajectory)
    else:
        misfits = set_aside_warnings(study.triage, nodes)
    return Recovery(
        nodes,
        edge_table(contest, slots, result.statistics, nodes, study.units.scale),
        detectable,
        (*trajectory.warnings, *doubts, *misfits),
        provenance(trajectory, "paper", settings),
        study.noise_scales(contest),
    )


def _unsupported_edges(
    contest: Contest, slots: Ints, nodes: Nodes, method: str
) -> tuple[Caveat, ...]:
    """The paper's LS has no intercept, so a mean that is not zero can pass for an edge."""
    pairs = contest.pairs
    weak = slots[np.abs(contest.z[slots]) < _LEAST_SUPPORT]
    if not len(weak):
        return ()
    names = [f"{nodes[pairs.node[slot]]} – {nodes[pairs.probe[slot]]}" for slot in weak]
    remedy = "Subtract each node's mean, since the paper's LS has no intercept"
    message = (
        f"A refit on all the data does not support these edges: {name_some(names, 4)}. "
        f"{remedy if method == 'ls' else 'Use more blocks'}, or leave out --paper."
    )
    return (Caveat("unsupported_edges", message),)


def _detectable_strength(result: PaperResult) -> float:
    """On n rows or blocks, Ψ and √Φ are about κ ± 1/√n, and one end above τ is enough."""
    settings = result.settings
    if any(caveat.code == "no_accepted_candidate" for caveat in result.warnings):
        return 1.0  # such a node names no neighbour, however strong
    if settings["method"] == "ls":
        threshold, count = settings["threshold"], settings["rows"]
    else:
        threshold, count = settings["threshold"] ** 0.5, settings["blocks"]
    return min(1.0, float(likely_z(Bar(Rule.OR, threshold * count**0.5)) / count**0.5))
