"""What can be amiss in a log with on/off nodes. Any rule is allowed that sees the present alone."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.diagnostics.excess import Diagnostic, departing
from dunes_cli.core.diagnostics.findings import Finding, Remedy
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.diagnostics.one_way import check_symmetry
from dunes_cli.core.statistics.on_off.statistic import cells_at, evidence_of


def check_clock(fit: Fit) -> Finding | None:
    """Waiting times must be known, or a node's flips seem to slow whenever the others hurry."""
    waits = fit.regression.preparation.waits[fit.regression.on_off]
    if fit.data.clock is not None or 2 * waits.sum() <= len(waits):
        return None
    cause = "The log seems to hold only changes, and has no times. Their order served as the clock."
    return Finding("no_clock", cause, "Add a column of times, or name it with `time_column`.")


def check_memory(fit: Fit) -> Finding | None:
    """Given a node and its neighbours now, its earlier value must not predict its flips.

    An unseen edge leaves a coupling of less than half its strength squared, so allow for two.
    """
    dataset, graph, chosen = fit.dataset, fit.duel.graph, fit.regression.on_off
    nodes, cells = np.flatnonzero(chosen), cells_at(dataset, graph, graph, chosen, remembers=True)
    members = [np.arange(degree + 1) < degree for degree in graph.degree[nodes]]
    tests = evidence_of(dataset, nodes, cells, members, nodes).probes
    lasts = np.cumsum(graph.degree[nodes] + 1) - 1
    error, found = tests.error[lasts], np.zeros(len(chosen), np.bool_)
    memory = Diagnostic(tests.z[lasts] * np.where(error < np.inf, error, 0.0), error)
    found[nodes] = departing(memory, fit.detectable_strength**2)
    if not found.any():
        return None
    ends = fit.regression.preparation.run_times[1:]
    if len(ends) > 1 and fit.regression.periods is None:
        remedy = Remedy("run_means", "", replace(fit.regression, periods=ends))
        cause = f"The runs may differ in how much of the time a node is on ({fit.at(found)})."
        return Finding("run_means", cause, "Analyse each run alone.", remedy)
    cause = (
        f"A node's past helps to predict its flips, beyond its neighbours now ({fit.at(found)})."
    )
    advice = "Look for a timer or a program, an unrecorded node, or a change over time."
    return Finding("memory", cause, advice)


def check_lopsided_links(fit: Fit) -> Finding | None:
    """A vote or an epidemic moves a leaf more than its hub, and each end's test stays valid."""
    finding = check_symmetry(fit)
    return finding and finding._replace(keeps_bound=True)
