"""The graph of Algorithm 1 as a result, with the effect sizes that the paper does not give."""

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.data.triage import set_aside_warnings
from dunes_cli.core.data.workers import Data, Workers
from dunes_cli.core.diagnostics.checks import diagnose
from dunes_cli.core.diagnostics.findings import warnings_of
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import Caveat, name_some
from dunes_cli.core.inference.edge_table import edge_columns, edge_table, noise_scales
from dunes_cli.core.inference.recovery import provenance
from dunes_cli.core.inference.study import Study
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.exhaustive.search import PaperResult
from dunes_cli.core.search.options import STATISTICS
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.significance import Criterion, Rule, likely_z

# A false edge stays under this z 99 times in 100. A true one that passed τ is far above it.
_LEAST_SUPPORT = 2.6


def refitted(data: Data, result: PaperResult, workers: Workers) -> Recovery:
    """The edges stay as the paper chose them. Their estimates come from all the data."""
    settings, nodes = result.settings, data.nodes
    study = Study.of(data, workers, workers.width)
    graph = Pairs.of(len(nodes), result.sources, result.targets)
    statistic = STATISTICS["au" if settings.method == "au" else "ls"](study.dataset)
    duel = Duel.of(statistic, graph, graph, Criterion(Rule.POOLED, len(nodes), settings.delta))
    fit = Fit(data, study.census, duel)
    slots = np.flatnonzero(graph.node < graph.probe)
    doubts = result.warnings or _unsupported_edges(duel, slots, nodes, settings.method)
    # The residuals of a graph that is known to be wrong would blame the model.
    findings = list(diagnose(fit)) if study.triage.analysed.any() and not doubts else []
    return Recovery(
        nodes,
        edge_table(nodes, edge_columns(fit, slots) | {"statistic": result.statistics}),
        _detectable_strength(result),
        (
            *doubts,
            *warnings_of(findings, adjusted=False),
            *data.warnings,
            *set_aside_warnings(study.triage, nodes),
        ),
        provenance(fit, data, "paper", settings.record()),
        noise_scales(fit),
        error_bound=settings.delta if settings.is_proved and not (doubts or findings) else None,
    )


def _unsupported_edges(duel: Duel, slots: Ints, nodes: Nodes, method: str) -> tuple[Caveat, ...]:
    """The paper's LS and DICE have no intercept, so a nonzero mean can pass for an edge."""
    pairs = duel.pairs
    weak = slots[np.abs(duel.z[slots]) < _LEAST_SUPPORT]
    if not len(weak):
        return ()
    names = [f"{nodes[pairs.node[slot]]} – {nodes[pairs.probe[slot]]}" for slot in weak]
    remedy = "Subtract each node's mean, since these regressions have no intercept"
    message = (
        f"A refit on all the data does not support these edges: {name_some(names, 4)}. "
        f"{'Use more blocks' if method == 'au' else remedy}, or leave out `paper=True`."
    )
    return (Caveat("unsupported_edges", message),)


def _detectable_strength(result: PaperResult) -> float:
    """On n rows or blocks, Ψ, √Φ and κ̂ are about κ ± 1/√n.

    One end above τ is enough, but in samples the two ends are as one.
    """
    settings = result.settings
    if any(caveat.code == "no_accepted_candidate" for caveat in result.warnings):
        return 1.0  # such a node names no neighbour, however strong
    threshold = settings.threshold ** (0.5 if settings.method == "au" else 1)
    count = settings.budget
    rule = Rule.POOLED if settings.method == "dice" else Rule.OR
    return min(1.0, float(likely_z(threshold * count**0.5, rule) / count**0.5))
