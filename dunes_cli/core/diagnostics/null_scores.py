"""The last check of the whole fit: pairs without an edge must score as chance would have them.

That needs no theory of what went wrong (Efron's empirical null).
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.diagnostics.excess import FALSE_ALARM
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.significance import Rule, two_sided_z

# The pairs among this many nodes are scored. Their 500 or so give the spread to within 4%.
_NODES = 32
# Scores are clipped here, so that edges too weak to see count for little. A clipped normal has
# this mean square, and its square has this deviation.
_CLIP, _MEAN_SQUARE, _DEVIATION = 2.0, 0.9205, 1.1117


class Spread(NamedTuple):
    value: float  # the mean square of the scores, relative to that under the model
    error: float


def null_scores(duel: Duel, statistic: Statistic) -> Floats:
    """A matrix of z values among some nodes, given the graph. It is NaN where there is an edge."""
    regression, count, graph = duel.regression, duel.pairs.node_count, duel.graph
    order = np.random.default_rng(0).permutation(count)
    rows, columns = (
        np.sort(order[role[order]][:_NODES])
        for role in (regression.responses, regression.candidates)
    )
    grid = Pairs(count, (rows[:, None] * count + columns).ravel())
    is_pair = grid.node != grid.probe
    directed = duel.criterion.rule is Rule.DIRECTED
    criterion = duel.criterion._replace(rule=Rule.DIRECTED if directed else Rule.POOLED)
    pairs = duel.pairs.union(grid.select(is_pair).symmetric())
    tested = Duel.of(statistic, pairs, graph, criterion, duel.tests)
    freedom = tested.evidence.probes.freedom
    is_null = ~tested.members & (freedom + freedom[tested.mate] > 0)
    z = np.full(len(grid), np.nan)
    z[is_pair] = np.where(is_null, tested.z, np.nan)[
        tested.pairs.within(grid) & (tested.pairs.node != tested.pairs.probe)
    ]
    if not directed:
        z[grid.node > grid.probe] = np.where(
            grid.select(grid.node > grid.probe).within(grid), z[grid.node > grid.probe], np.nan
        )
    return z.reshape(len(rows), len(columns))


def spread(z: Floats) -> Spread:
    known = z[~np.isnan(z)]
    if not len(known):
        return Spread(1.0, np.inf)
    is_symmetric = z.shape[0] == z.shape[1] and np.array_equal(z, z.T, equal_nan=True)
    count = len(known) / (2 if is_symmetric else 1)
    value = float(np.minimum(known**2, _CLIP**2).mean()) / _MEAN_SQUARE
    return Spread(value, _DEVIATION / _MEAN_SQUARE / count**0.5)


def check_null_scores(fit: Fit) -> Finding | None:
    z = null_scores(fit.duel, fit.duel.statistic)
    value, error = spread(z)
    if value <= 1 + two_sided_z(2 * FALSE_ALARM) * error:
        return None
    cause = "Pairs without an edge score higher than chance allows."
    if fit.regression.scheme.takes_turns:
        advice = "Likely causes are a signal that many nodes share, or many edges too weak to see."
    else:
        advice = (
            'Likely causes are a common factor that was not recorded (try `hidden="auto"`), many '
            "edges too weak to see, repeated rows, or a warm-up (leave it out with `burn_in`)."
        )
    return Finding("unexplained_dependence", cause, advice)
