"""The last check of the whole fit: pairs without an edge must score as chance would have them.

That needs no theory of what went wrong (Efron's empirical null).
"""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.diagnostics.excess import FALSE_ALARM
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit, correlation_z
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.sandwich import Sandwich
from dunes_cli.core.statistics.significance import Rule, two_sided_z

# The pairs among this many nodes are tested. Their 500 or so give the spread to within 5%.
_NODES = 32
# With more rows a misfit shows so plainly that half the nodes will do, at a fifth of the cost.
_MANY_ROWS = 10_000
# Scores are clipped here, so that no single one counts for much. A clipped normal has this mean
# square, and its square has this deviation.
_CLIP, _MEAN_SQUARE, _DEVIATION = 2.0, 0.9205, 1.1117
# Each node may have so many edges that are too weak to pass, and yet reach the clip. Each casts a
# shadow on the tests of its ends' other neighbours, which triples that number.
_UNSEEN_EACH = 1.5
# A graph with over half of all possible edges, and this many at each node, leaves too few to check.
_DENSE_DEGREE = 5


class Spread(NamedTuple):
    """The mean square of the z values of pairs without an edge, which should be 1."""

    value: float
    error: float

    @classmethod
    def of(cls, z: Floats, pairs: float) -> "Spread":
        value = float(np.minimum(z**2, _CLIP**2).mean()) / _MEAN_SQUARE if len(z) else 1.0
        return cls(value, _DEVIATION / _MEAN_SQUARE / max(pairs, 1) ** 0.5)


def check_null_tests(fit: Fit) -> Finding | None:
    """Test a sample of the pairs, just as an edge would be tested."""
    duel, regression, count = fit.estimates, fit.regression, len(fit.nodes)
    order = np.random.default_rng(0).permutation(count)
    size = _NODES if regression.rows <= _MANY_ROWS else _NODES // 2
    roles = (regression.responses, regression.candidates)
    nodes, probes = (order[role[order]][:size] for role in roles)
    nodes, probes = np.repeat(nodes, len(probes)), np.tile(probes, len(nodes))
    sample = Pairs.of(count, nodes[nodes != probes], probes[nodes != probes])
    rule = Rule.DIRECTED if duel.criterion.rule is Rule.DIRECTED else Rule.POOLED
    criterion = duel.criterion._replace(rule=rule)
    statistic, pairs = duel.statistic, duel.pairs
    if isinstance(statistic, LeastSquares | Sandwich):  # only the sample's nodes need read the data
        few = replace(regression, responses=regression.responses & (sample.degree > 0))
        statistic = replace(statistic, dataset=statistic.dataset.under(few))
        pairs = duel.graph.symmetric()
    tested = Duel.of(statistic, pairs.union(sample), duel.graph, criterion, duel.tests)
    is_null = tested.pairs.within(sample) & reportable(tested) & ~tested.members & (tested.z != 0)
    spread = Spread.of(tested.z[is_null], tested.discoveries(is_null))
    return _verdict(fit, spread, 3 * _UNSEEN_EACH)


def check_null_correlations(fit: Fit) -> Finding | None:
    """In a table, correlate the two ends' residuals. That is each pair given both ends' sets."""
    if fit.regression.factor_count:  # which leave the residuals correlated
        return check_null_tests(fit)
    return _verdict(fit, residual_spread(fit), _UNSEEN_EACH)


def residual_spread(fit: Fit) -> Spread:
    (nodes, residuals, is_open), regression = fit.some_residuals, fit.regression
    z = correlation_z(residuals, residuals, regression.robust)[is_open]
    if regression.dependence:
        first, second = nodes[np.argwhere(is_open).T]
        z /= regression.dependence.inflation(first, second, np.zeros(len(z)))
    return Spread.of(z, len(z) / 2)


def _verdict(fit: Fit, spread: Spread, unseen_each: float) -> Finding | None:
    count = int(fit.regression.candidates.sum())
    degree = (fit.duel.members & ~fit.duel.is_term).sum() / fit.regression.responses.sum()
    is_dense = degree > max(_DENSE_DEGREE, count / 2)
    limit = 1 + unseen_each * (_CLIP**2 - 1) / count + two_sided_z(2 * FALSE_ALARM) * spread.error
    if spread.value <= limit and not is_dense:
        return None
    cause = "Most pairs have an edge." if is_dense else "Pairs without an edge score too high."
    causes = "a signal that many nodes share, or many edges too weak to see"
    if not fit.regression.scheme.takes_turns:
        factor = "" if fit.regression.factors else ' (try `hidden="auto"`)'
        causes = (
            f"a common factor that was not allowed for{factor}, many edges too weak to see, or a "
            "warm-up in the first rows (leave it out with `burn_in`)"
        )
    return Finding("unexplained_dependence", cause, f"Likely causes are {causes}.")
