"""A node's previous value predicts its next one, which in Glauber dynamics it never does.

Either the updates are lazy, and the own value becomes a term. Or a neighbour is read badly or not
at all, and the own value is one of its echoes.
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.excess import Diagnostic, departing
from dunes_cli.core.diagnostics.findings import Finding, Remedy
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.search.echoes import echo_share
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.sandwich import Sandwich

# Edges are left out up to this share of their paths' product. Sensor noise as large as the nodes'
# own leaves about half of it.
_ECHO_SHARE = 0.8


def own_values(fit: Fit) -> Diagnostic:
    nodes = fit.estimates.evidence.nodes
    return Diagnostic(nodes.own, nodes.own_error)


def persistent_nodes(fit: Fit) -> Bools:
    """An unseen edge leaves an own coefficient of its strength squared, so allow for two."""
    allowance = 2 * fit.detectable_strength**2
    return departing(own_values(fit), allowance)


def check_own_value(fit: Fit) -> Finding | None:
    regression = fit.regression
    if regression.own_value or regression.echo_share or not (found := persistent_nodes(fit)).any():
        return None
    seen = f"a node's own previous value predicts its next one ({fit.at(found)})."
    if not fit.duel.statistic.tests_groups:
        advice = 'Use `method="ls"`, which adjusts for it.'
        return Finding("own_value", f"Updates seem lazy: {seen}", advice)
    lazy = Remedy("own_value", "The search adjusted for it.", replace(regression, own_value=True))
    if fit.census.scan is Scan.FIXED:
        cause = f"The sweeps may be thinned, out of order or incomplete: {seen}"
        advice = "For a sampler, check `order`, and that no sweep or variable is left out."
        return Finding("own_value", cause, advice, lazy._replace(restores_bound=False))
    done = "Weak edges that only echo a path of stronger ones were left out."
    pruned = Remedy("echoes", done, replace(regression, echo_share=_ECHO_SHARE), False)
    own = own_values(fit).estimate
    foremost = found & (np.abs(own) > np.abs(own[found]).max() / 3)
    if 3 * foremost.sum() < regression.responses.sum():
        cause = f"A node next to these seems to be unrecorded, or read badly ({fit.at(foremost)})."
        advice = "Edges among them may run through that node, so look for it."
        return Finding("hidden_node", cause, advice, pruned)
    if _has_echoes(fit, lazy, float(np.median(np.abs(own[found])))):
        cause = f"Readings seem to be noisy, rounded, dropped or out of order ({fit.at(found)})."
        advice = "Strengths come out too low. Check the sensors and their clock."
        return Finding("echoes", cause, advice, pruned)
    advice = "Strengths are those of the Glauber dynamics with the same long-run law."
    return Finding("own_value", f"Updates are lazy, as in DeGroot averaging: {seen}", advice, lazy)


def _has_echoes(fit: Fit, lazy: Remedy, own: float) -> bool:
    """Whether the pairs two steps apart have half the share that the own value would as an echo."""
    duel = fit.estimates
    squares = np.square(np.nan_to_num(strengths(duel).value[duel.pairs.within(duel.network)])).sum()
    statistic = Sandwich(fit.dataset.under(lazy.regression), instrumented=bool(fit.regression.gain))
    share, error = echo_share(duel, statistic)
    expected = own * fit.regression.responses.sum() / max(squares, 1e-300)
    return share > min(3 * error + 0.03, expected / 2)
