"""What can be amiss in a log with on/off nodes. Any rule is allowed that sees the present alone."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.diagnostics.excess import FALSE_ALARM, Diagnostic, departing, exceeding
from dunes_cli.core.diagnostics.findings import Finding, Remedy
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.diagnostics.one_way import check_symmetry
from dunes_cli.core.diagnostics.residuals import PARTS
from dunes_cli.core.search.echoes import echo_share
from dunes_cli.core.statistics.on_off.cells import period_ends
from dunes_cli.core.statistics.on_off.statistic import cells_at, evidence_of
from dunes_cli.core.statistics.significance import two_sided_z

# The cube root of a trend's χ² may be this much above its mean, for the sake of unseen edges.
_ALLOWANCE = 0.1


def check_clock(fit: Fit) -> Finding | None:
    """Waiting times must be known, or a node's flips seem to slow whenever the others hurry."""
    waits = fit.regression.preparation.waits[fit.regression.on_off]
    if fit.data.clock is not None or 2 * waits.sum() <= len(waits):
        return None
    cause = "The log seems to hold only changes, and has no times. Their order served as the clock."
    return Finding("no_clock", cause, "Add a column of times, or name it with `time_column`.")


def check_shared_stamps(fit: Fit) -> Finding | None:
    """A neighbour's flip within the same stamp is unseen, and its own neighbours foretell it."""
    if fit.data.clock is None or np.diff(fit.data.clock.times()).all():
        return None
    share, error = echo_share(fit.duel, fit.duel.statistic)
    if share < two_sided_z(FALSE_ALARM) * error:
        return None
    cause = "Flips share time stamps, so nodes that are two steps apart seem to be linked."
    return Finding("coarse_clock", cause, "Record finer times.")


def check_memory(fit: Fit) -> Finding | None:
    """Given a node and its neighbours now, neither its past nor the time may predict its flips.

    An edge that just fails the threshold leaves a memory of less than its strength squared.
    """
    regression, (memory, trend) = fit.regression, _tests_of_past(fit)
    errors = memory.error[regression.on_off].clip(0, 1)
    remembers = departing(memory, (fit.duel.threshold * float(np.median(errors))) ** 2)
    squares = Diagnostic.of_chi2(np.divide(*trend) ** 2, 1.0 * (trend.error < np.inf))
    drifts = exceeding(squares, _ALLOWANCE)
    ends, known = regression.preparation.run_times[1:], period_ends(regression)
    if remembers.any() and len(ends) > len(known):
        cause = f"The runs may differ in how much of the time a node is on ({fit.at(remembers)})."
        remedy = Remedy("run_means", "", replace(regression, periods=np.union1d(known, ends)))
        return Finding("run_means", cause, "Analyse each run alone.", remedy)
    parts = np.union1d(known, np.linspace(0, ends[-1], PARTS + 1)[1:].astype(np.int64))
    if drifts.any() and len(parts) > len(known):
        cause = f"The chance of being on drifts over time ({fit.at(drifts)})."
        done = f"Each of {PARTS} periods was given its own chance."
        remedy = Remedy("moving_mean", done, replace(regression, periods=parts))
        return Finding("drifting_nodes", cause, "", remedy)
    if not remembers.any():
        return None
    cause = f"A node's past predicts its flips, beyond its neighbours now ({fit.at(remembers)})."
    advice = "Look for a timer or a program, an unrecorded node, or readings that were lost."
    return Finding("memory", cause, advice)


def _tests_of_past(fit: Fit) -> list[Diagnostic]:
    """Each node's coupling to its own earlier value, and to the time."""
    dataset, graph, chosen = fit.dataset, fit.duel.graph, fit.regression.on_off
    nodes, cells = np.flatnonzero(chosen), cells_at(dataset, graph, graph, chosen, with_past=True)
    members = [np.arange(degree + 2) < degree for degree in graph.degree[nodes]]
    tests = evidence_of(dataset, nodes, cells, members).probes
    slots = np.cumsum(graph.degree[nodes] + 2) - np.array([[2], [1]])
    estimates, errors = np.zeros((2, len(chosen))), np.full((2, len(chosen)), np.inf)
    errors[:, nodes] = tests.error[slots]
    estimates[:, nodes] = tests.z[slots] * np.nan_to_num(tests.error[slots], posinf=0.0)
    return list(map(Diagnostic, estimates, errors))


def check_lopsided_links(fit: Fit) -> Finding | None:
    """A vote or an epidemic moves a leaf more than its hub, and each end's test stays valid."""
    finding = check_symmetry(fit)
    return finding and finding._replace(keeps_bound=True)
