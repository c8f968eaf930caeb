"""What can be amiss in a log with on/off nodes. Any rule is allowed that sees the present alone."""

import numpy as np

from dunes_cli.core.diagnostics.excess import Diagnostic, departing
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.statistics.on_off.statistic import cells_at, evidence_of


def check_clock(fit: Fit) -> Finding | None:
    """Waiting times must be known, or a node's flips seem to slow whenever the others hurry."""
    waits = fit.regression.responses & fit.regression.preparation.waits
    if fit.data.clock is not None or not waits.any():
        return None
    cause = "Only changes are logged, with no times, so the order of events served as the clock."
    return Finding("no_clock", cause, "Add a column of times, or name it with `time_column`.")


def check_memory(fit: Fit) -> Finding | None:
    """Given a node and its neighbours now, its earlier value must not predict its flips.

    An unseen edge leaves a coupling of its strength squared, so allow for two.
    """
    dataset, graph, chosen = fit.dataset, fit.duel.graph, fit.regression.on_off
    nodes, cells = np.flatnonzero(chosen), cells_at(dataset, graph, graph, chosen, remembers=True)
    members = [np.arange(degree + 1) < degree for degree in graph.degree[nodes]]
    tests = evidence_of(dataset, nodes, cells, members, nodes).probes
    lasts = np.cumsum(graph.degree[nodes] + 1) - 1
    error, found = tests.error[lasts], np.zeros(len(chosen), np.bool_)
    memory = Diagnostic(tests.z[lasts] * np.where(error < np.inf, error, 0.0), error)
    found[nodes] = departing(memory, 2 * fit.detectable_strength**2)
    if not found.any():
        return None
    cause = f"A node's past predicts its flips better than the present does ({fit.at(found)})."
    advice = "Look for a timer or a program, an unrecorded node, or a change over time."
    return Finding("memory", cause, advice)
