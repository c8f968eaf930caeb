"""Means that differ between runs, or move within one: drift, a trend, a cycle or a shift of level.

Any other node that moves slowly then helps to predict this one, so false edges can take up most of
the movement and leave innocent residuals. The test is therefore an analysis of covariance: an
intercept for each period is the better predictor, and still wins beside those edges.
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.diagnostics.excess import Diagnostic, exceeding
from dunes_cli.core.diagnostics.findings import Finding, Remedy
from dunes_cli.core.diagnostics.fit import MOST_COLUMNS, Fit
from dunes_cli.core.diagnostics.null_scores import residual_spread
from dunes_cli.core.diagnostics.own_value import own_values
from dunes_cli.core.diagnostics.residuals import PARTS
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.statistics.evidence import LAZIEST, NodeFits, laziness
from dunes_cli.core.statistics.least_squares import LeastSquares, fitted
from dunes_cli.core.statistics.significance import largest_by_chance

# Quicker movements show between periods of this many rows, which one update's echo hardly crosses.
_SHORT_PERIOD = 24
# The cube root of an F ratio may be this much above 1: faulty readings raise F to about 1.3.
_ALLOWANCE = 0.1
# The analysis takes four passes, so it needs a hint, which clean data give with this chance.
_NEEDLESS = 0.05
# The gains to try in a log. At the first an edge keeps 85% of its z, and at the second about half.
_GAINS = (0.25, 0.6)
# In a table the gain is small, so that its rows stay nearly independent.
_GAIN_IN_TABLE = 0.04
_CAUSE = "The mean drifts over time, as with a trend, a cycle or a level shift ({}).".format


def check_run_means(fit: Fit) -> Finding | None:
    """A run that starts afresh shares the others' means, and a subject may have its own."""
    regression, ends = fit.regression, fit.regression.preparation.run_times[1:]
    if len(ends) < 2 or regression.periods is not None or regression.gain:
        return None
    if regression.scheme.takes_turns and regression.rows < _SHORT_PERIOD * len(ends):
        # An update's echo lasts through so short a run, and would pass for its mean.
        found = exceeding(_between_parts(fit), _ALLOWANCE)
    else:
        found = _differing(fit, [ends])
    if not found.any():
        return None
    remedy = Remedy("run_means", "", replace(regression, periods=ends))
    cause = f"The runs have different means ({fit.at(found)})."
    return Finding("run_means", cause, "Subtract each run's means.", remedy)


def check_moving_mean(fit: Fit) -> Finding | None:
    """The remedy measures every column from its running average, at a higher gain if need be."""
    regression, sums = fit.regression, fit.residuals
    if regression.gain:
        # Where the filter keeps up, it leaves residuals that correlate negatively.
        memory = Diagnostic.per_row(sums.scaled(sums.lag_3), sums.kurtosis / 3, sums.rows)
        found = exceeding(memory, 0.0)
    else:
        own = own_values(fit)
        found = own.estimate > LAZIEST  # the own value has taken up a shift, and hides it
        if any(exceeding(each, 0.0, alarm=_NEEDLESS).any() for each in (own, _between_parts(fit))):
            found |= _differing(fit, _periods(fit))
    if not found.any():
        return None
    gain = next((gain for gain in _GAINS if gain > regression.gain), None)
    done = "Each node was measured from its running average, and edges rest on fast changes alone."
    remedy = Remedy("moving_mean", done, replace(regression, gain=gain)) if gain else None
    advice = "" if gain else "Some of it is too fast to follow. Subtract it if you can."
    return Finding("autocorrelated_residuals", _CAUSE(fit.at(found)), advice, remedy)


def check_trend(fit: Fit) -> Finding | None:
    """In a table, one filter on all columns leaves the graph as it was. There are no instruments.

    But rows that were sorted, or that follow the graph's own slow modes, have a moving mean too.
    Taking that out would create edges, so the pairs without one must not score higher for it.
    """
    regression, sums = fit.regression, fit.residuals
    if regression.gain or fit.census.is_sorted.any():
        return None
    memory = np.clip(sums.scaled(sums.lag_1), 0, 0.99)
    if not (found := _differing(fit, _periods(fit), (1 + memory) / (1 - memory))).any():
        return None
    filtered = replace(regression, gain=_GAIN_IN_TABLE)
    graph = fit.duel.graph
    trial = Duel.of(
        LeastSquares(fit.dataset.under(filtered)), graph.symmetric(), graph, fit.duel.criterion
    )
    before, after = residual_spread(fit), residual_spread(replace(fit, duel=trial))
    if after.value > max(before.value, 1) + 2 * after.error:
        return None
    done = "Each column was measured from its running average, which leaves faster movements in."
    advice = "If the first rows are a warm-up, leave them out with `burn_in`."
    remedy = Remedy("moving_mean", done, filtered, restores_bound=False)
    return Finding("autocorrelated_residuals", _CAUSE(fit.at(found)), advice, remedy)


def _between_parts(fit: Fit) -> Diagnostic:
    """Of the residuals' means. That needs no further pass, but false edges can hide it."""
    return Diagnostic.of_chi2(fit.residuals.mean_chi2, fit.residuals.mean_freedom)


def _periods(fit: Fit) -> list[Ints]:
    """The ends of a few long periods, and of many short ones. No period spans two runs."""
    times = fit.regression.preparation.run_times
    shortest = _SHORT_PERIOD * max(1, fit.regression.lags / 4)  # each lag adds to the echo
    counts = {PARTS, max(PARTS, int(fit.regression.rows / shortest))}
    cuts = (np.linspace(0, times[-1], count + 1)[1:].astype(np.int64) for count in sorted(counts))
    return [np.union1d(each, times[1:]) for each in cuts]


def _worth_testing(fit: Fit) -> Bools:
    """Enough nodes to show what is common to many, and as many of those that stand out alone."""
    responses, hints = fit.regression.responses, (own_values(fit), _between_parts(fit))
    z = np.max([estimate / error for estimate, error in hints], axis=0)
    chosen = responses & (responses.cumsum() <= MOST_COLUMNS)
    foremost = np.argsort(-z)[:MOST_COLUMNS]
    chosen[foremost] |= z[foremost] > largest_by_chance(len(z))
    return np.asarray(chosen & responses)


def _differing(fit: Fit, divisions: list[Ints], widening: Floats | float = 1.0) -> Bools:
    """The nodes with a large F ratio for an intercept in each period, under any of the divisions.

    `widening` is the factor by which dependence between rows enlarges F.
    """
    regression = replace(
        fit.regression, responses=_worth_testing(fit), own_value=fit.regression.scheme.takes_turns
    )
    before, *others = (
        fitted(fit.dataset.under(each), fit.duel.graph).nodes
        for each in (regression, *(replace(regression, periods=ends) for ends in divisions))
    )
    found = np.zeros(len(fit.nodes), np.bool_)
    for after in others:
        freedom = (before.rows - after.rows) * (after.rows > 0)
        chi2 = before.rows * _variance(before) / np.maximum(_variance(after), 1e-300) - after.rows
        # Intercepts take up part of a lazy node's memory (Nickell's bias).
        lazy = laziness(before.persistence)
        bias = 1 + (1 + lazy) / (1 - lazy) * freedom / np.maximum(before.rows, 1)
        # An edge that just failed leaves a z² of up to the threshold's, which may all be slow.
        unseen = np.cbrt(1 + fit.duel.threshold**2 / max(freedom.max(), 1)) - 1
        whole = Diagnostic.of_chi2(chi2 / widening / bias, freedom)
        # Where the noise changes in size, the loudest few periods make up most of χ².
        unevenness = np.median(fit.residuals.kurtosis.clip(3)) / 3
        whole = whole._replace(error=whole.error * np.sqrt(unevenness))
        found |= exceeding(whole, _ALLOWANCE, _ALLOWANCE + unseen)
    return found


def _variance(fits: NodeFits) -> Floats:
    """Of the residuals. The noise is that of the same law without laziness."""
    return fits.noise**2 * (1 - laziness(fits.persistence) ** 2)
