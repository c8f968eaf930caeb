"""The graph of Algorithm 1 as a result, with the effect sizes that the paper does not give."""

import numpy as np

from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.data.triage import set_aside_warnings
from dunes_cli.core.data.workers import Workers
from dunes_cli.core.learning.default import model_warnings, provenance
from dunes_cli.core.learning.edge_table import edge_table
from dunes_cli.core.learning.study import Findings, Study
from dunes_cli.core.paper.search import PaperResult
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.thresholds import Bar, Rule, likely_z


def refitted(trajectory: Trajectory, result: PaperResult, workers: Workers) -> Recovery:
    """The edges stay as the paper chose them. Their estimates come from all the data."""
    settings, nodes = result.settings, trajectory.nodes
    study = Study(workers, trajectory.initial, workers.width)
    graph = Pairs.of(len(nodes), result.sources, result.targets)
    contest = study.refit(settings["method"], graph, settings["delta"])
    detectable = _detectable_strength(result)
    # The residuals of a graph that is known to be wrong would blame the model.
    if study.triage.analysed.any() and not result.warnings:
        findings = Findings(contest, contest.statistic.symptoms(graph), detectable)
        misfits = model_warnings(study, findings, trajectory)
    else:
        misfits = set_aside_warnings(study.triage, nodes)
    slots = np.flatnonzero(graph.node < graph.probe)
    return Recovery(
        nodes,
        edge_table(contest, slots, result.statistics, nodes, study.units.scale),
        detectable,
        (*trajectory.warnings, *result.warnings, *misfits),
        provenance(trajectory, "paper", settings),
        study.noise_scales(contest),
    )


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
