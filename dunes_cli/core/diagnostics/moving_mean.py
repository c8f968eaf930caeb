"""A mean that moves: drift, a trend, a cycle, or shifts of level.

Any other node that moves slowly then helps to predict this one, and more data only make that surer.
The remedy measures every column from its running average, and confirms each edge by the fast part
of its probe alone.
"""

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.diagnostics.case import (
    FALSE_ALARM,
    Case,
    Diagnostic,
    Finding,
    Reach,
    Remedy,
    affected_nodes,
    correlation,
)
from dunes_cli.core.diagnostics.own_value import persistent_nodes
from dunes_cli.core.diagnostics.residuals import BLOCK, TREND_RATE, ResidualSums
from dunes_cli.core.diagnostics.trend import trend_share
from dunes_cli.core.search.instruments import stand_ins
from dunes_cli.core.statistics.significance import two_sided_z

# An edge too weak to see leaves a z² of up to about 20 in a node's residuals, some of it slow. So
# a slow share of the variance counts from this over the number of rows: on average, and at one.
_UNSEEN_ON_AVERAGE, _UNSEEN_AT_ONE_NODE = 3.0, 25.0
# Noisy readings leave a slow share of about the own coefficient squared, and it stays under this.
_LARGEST_ECHO = 0.08
# Faulty readings make residuals three rows apart correlate by up to half of this.
_FAST_MEMORY = 0.03
# An own coefficient above this comes from no unseen edge.
_LARGE_OWN = 0.45
# On clean data, one own coefficient stands out with half this chance, and prompts a needless pass.
_HINT = 0.04
# Unseen edges leave a few stand-ins, but far under this share of the edges.
_WEB_SHARE = 0.15
# The gain is this multiple of the best one for forecasting, so that little of the movement is left.
# At the least gain an edge keeps 90% of its z, and at the most about half.
_GAIN_MULTIPLE, _LEAST_GAIN, _MOST_GAIN = 2.5, 0.15, 0.7
# Successive blocks of filtered residuals correlate by -0.4 if the mean is steady, and by -0.15 if
# it is a random walk. Above this they still move together, and the gain is doubled.
_LEAK = -0.05
# In a table the gain is small, so that its rows stay nearly independent.
_GAIN_IN_TABLE = 0.04
# Its mean may move by this share of the noise's variance, since no real table is quite steady.
_HARMLESS_SHARE = 0.01
_CAUSE = "The mean drifts over time, as with a trend, a cycle or a level shift ({}).".format


def diagnose(case: Case) -> Finding | None:
    if not case.fits_rows or case.model.preparation.is_table:
        return None
    # A plain case shows in the fit as it stands, which saves a pass or two.
    is_plain = case.model.gains is None and _moving(case, case.residuals).any()
    sums = case.residuals if is_plain else case.residuals_without(gains=None)
    signs = (sign(case, sums) for sign in (_moving, _trending, _absorbed))
    if (found := next(filter(np.any, signs), None)) is None:
        return None
    left = _fast_memory(case.residuals)
    remains = affected_nodes(left._replace(estimate=np.maximum(left.estimate, 0)), 2 * _FAST_MEMORY)
    is_mended = case.model.gains is None or not remains.any()
    done = "Each node was measured from its running average, and edges rest on fast changes alone."
    advice = "See when it moves with `dunes inspect --plot`."
    if not is_mended:
        advice = "Some of it is too fast to follow, so edges may be false. Subtract it if you can."
    gains, reach = _gains(sums), Reach.SEARCH
    if (earlier := case.model.gains) is not None:
        # False edges had explained some of the movement, so the first gains may be too low.
        leaks = np.median(_slow_memory(case.residuals)[0][0].estimate) > _LEAK
        is_low = leaks and np.median(earlier) < _MOST_GAIN
        gains = np.clip(2 * earlier, gains, _MOST_GAIN) if is_low else earlier
        reach = Reach.DUELS
    remedy = Remedy("moving_mean", done, {"gains": gains}, reach, is_mended)
    return Finding("autocorrelated_residuals", _CAUSE(case.at(found)), advice, remedy)


def diagnose_table(case: Case) -> Finding | None:
    """One filter on all columns leaves the graph of a table as it was. There are no instruments."""
    if not case.model.preparation.is_table:
        return None
    gains = case.model.gains
    sums = case.residuals if gains is None else case.residuals_without(gains=None)
    memory = np.clip(correlation(sums.rows, sums.lag_1, sums.squares, sums.squares)[0], 0, 0.99)
    between = _between_parts(case, sums, (1 + memory) / (1 - memory))
    if not (found := affected_nodes(between, *_allowances(sums, _HARMLESS_SHARE))).any():
        return None
    changes = {"gains": np.full(len(found), _GAIN_IN_TABLE) if gains is None else gains}
    done = "Each column was measured from its running average."
    advice = "A faster movement would remain, so look for one with `dunes inspect --plot`."
    remedy = Remedy("moving_mean", done, changes, Reach.SEARCH, restores_bound=False)
    return Finding("autocorrelated_residuals", _CAUSE(case.at(found)), advice, remedy)


def _between_parts(case: Case, sums: ResidualSums, widening: Floats | float = 1.0) -> Diagnostic:
    """The share of the residuals' variance between the parts of a single run, by Cochran's Q.

    False edges can take up most of a trend. What is left shows far better here than between blocks.
    `widening` is the factor by which dependence between rows enlarges Q.
    """
    rows = np.maximum(sums.rows, 1)
    known = (sums.mean_freedom > 0) & (len(case.model.preparation.runs.starts) == 1)
    share = np.maximum(sums.mean_chi2 / widening - sums.mean_freedom, 0) / rows
    return Diagnostic(share, np.where(known, np.sqrt(2 * sums.mean_freedom) / rows, np.inf))


def _allowances(sums: ResidualSums, base: float) -> tuple[float, float]:
    """The slow share that unseen edges may add to `base`: on average, and at one node."""
    rows = max(float(np.median(sums.rows[sums.rows > 0])), 1.0) if sums.rows.any() else 1.0
    return base + _UNSEEN_ON_AVERAGE / rows, base + _UNSEEN_AT_ONE_NODE / rows


def _moving(case: Case, sums: ResidualSums) -> Bools:
    """The nodes whose residuals remember more than unseen edges and faulty readings explain."""
    fast = _FAST_MEMORY + 2 * case.detectable_strength**2
    found = affected_nodes(_fast_memory(sums), fast, fast + case.unseen_share)
    found |= _hidden_by_own_value(case, sums)
    echo = min(abs(float(np.median(case.duel.evidence.nodes.own))), _LARGEST_ECHO) ** 2
    on_average, at_one = _allowances(sums, echo)
    singly = at_one + case.unseen_share
    for diagnostic, per_share in _slow_memory(sums):
        found |= affected_nodes(diagnostic, per_share * on_average, per_share * singly)
    between = _between_parts(case, sums)
    found |= affected_nodes(between, *_allowances(sums, echo + case.unseen_share))
    # A node that seems lazy is a misfit in any case, and real laziness leaves its parts alike.
    return found | persistent_nodes(case) & affected_nodes(between, np.inf, on_average)


def _fast_memory(sums: ResidualSums) -> Diagnostic:
    estimate, error = correlation(sums.rows, sums.lag_3, sums.squares, sums.squares)
    return Diagnostic(estimate, error * sums.unevenness)


def _trending(case: Case, sums: ResidualSums) -> Bools:
    """The nodes at which time is a predictor. It takes a pass, so own values must hint at it."""
    duel = case.duel
    z = (duel.evidence.nodes.own / duel.evidence.nodes.own_error)[sums.rows > 0]
    is_hinted = (z > two_sided_z(_HINT / max(len(z), 1))).any() or z.sum() > 2 * np.sqrt(len(z))
    if case.model.gains is None and not is_hinted:
        return np.zeros(len(case.nodes), np.bool_)
    share = trend_share(duel.statistic.dataset.under(gains=None), duel.pairs.select(duel.members))
    on_average, at_one = _allowances(sums, 0.0)
    return affected_nodes(share, on_average, at_one + case.unseen_share)


def _absorbed(case: Case, _: ResidualSums) -> Bools:
    """A few shared shifts can vanish into a web of weak false edges, which have no fast part.

    Some echoes have none either, but they join nodes that are two steps apart.
    """
    duel, found = case.duel, np.zeros(len(case.nodes), np.bool_)
    if case.model.gains is None and case.unseen_share:
        slow = stand_ins(duel, strictly=True)
        paths = duel.pairs.select(duel.members & ~slow).two_steps()[2]
        slow &= ~np.isin(duel.pairs.keys, paths.keys)
        found[duel.pairs.node[slow]] = slow.sum() > max(10, _WEB_SHARE * duel.members.sum())
    return found


def _hidden_by_own_value(case: Case, sums: ResidualSums) -> Bools:
    """The nodes that seem lazy, but whose residuals correlate more at lag 3 than at lag 1.

    A regression on the own value takes up most of a slow share s, but leaves a gap of s / (1 + s).
    After a lazy update it leaves none. Once the mean is followed, no node seems lazy any more.
    """
    gap, error = correlation(sums.rows, sums.lag_3 - sums.lag_1, sums.squares, sums.squares)
    seems_lazy = case.duel.evidence.nodes.own > _LARGE_OWN
    chance = two_sided_z(5 * FALSE_ALARM / max(seems_lazy.sum(), 1)) * np.sqrt(2) * error
    is_wide = gap > np.maximum(chance * sums.unevenness, _LARGE_OWN / (1 + _LARGE_OWN) / 2)
    return np.asarray(is_wide & (seems_lazy | (case.model.gains is not None)))


def _slow_memory(sums: ResidualSums) -> list[tuple[Diagnostic, float]]:
    """A block's correlation with the last one and with their trend, and its size per slow share.

    Fitting the intercept lowers each by about its size for a share of 1/m, which is added back.
    """
    with_last = correlation(sums.blocks, sums.block_lag, sums.block_squares, sums.block_squares)
    with_trend = correlation(
        sums.blocks, sums.trend_products, sums.block_squares, sums.trend_squares
    )
    sized = [(with_last, float(BLOCK)), (with_trend, BLOCK * float(np.sqrt(2 / TREND_RATE - 1)))]
    rows = np.maximum(sums.rows, 1)
    return [
        (Diagnostic(estimate + size / 2 / rows, error * sums.unevenness), size)
        for (estimate, error), size in sized
    ]


def _gains(sums: ResidualSums) -> Floats:
    """A random walk with steps of variance qσ² is best followed at a gain of about √q.

    The difference of two successive blocks of n rows has the variance (2n + 2qn³/3) σ².
    """
    noise = np.maximum(sums.squares - sums.lag_1, 1e-300) / np.maximum(sums.rows, 1)
    blocks = np.maximum(sums.blocks, 1)
    excess = (sums.block_squares - sums.block_lag) / (blocks * BLOCK * noise) - 1
    typical = np.median(excess[sums.rows > 0])
    q = np.maximum(excess - 2 * np.sqrt(3 / blocks), max(typical, 0.0)) * 3 / BLOCK**2
    return np.asarray(np.clip(_GAIN_MULTIPLE * np.sqrt(q), _LEAST_GAIN, _MOST_GAIN))
