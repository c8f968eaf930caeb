"""Columns of a table in which one leads another by a few rows."""

import numpy as np

from dunes_cli.core.diagnostics.excess import FALSE_ALARM
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import Fit, correlation_z
from dunes_cli.core.errors import name_some
from dunes_cli.core.statistics.significance import two_sided_z

# So many lags are tried, beyond those that are allowed for already.
_FURTHER_LAGS = 3


def check_delays(fit: Fit) -> Finding | None:
    """The snapshots of Glauber dynamics correlate at a lag too, but equally both ways."""
    nodes, residuals, is_open = fit.some_residuals
    now, before = residuals[:, 1:], residuals[:, :-1]
    memory = (now * before).sum(axis=1) / np.maximum(np.square(residuals).sum(axis=1), 1e-300)
    fresh, leads = now - memory[:, None] * before, np.zeros(is_open.shape)
    lags = fit.regression.lags + np.arange(1, _FURTHER_LAGS + 1)
    for lag in lags:
        z = correlation_z(fresh[:, :-lag], fresh[:, lag:], robust=True)
        leads = np.maximum(leads, np.where(np.abs(z) > np.abs(z.T), np.abs(z - z.T) / 2**0.5, 0))
    limit = two_sided_z(FALSE_ALARM / len(lags) / max(is_open.sum(), 1))
    limit *= fit.census.repeats**0.5
    ends = nodes[np.argwhere(is_open & (leads > limit))]
    if not len(ends):
        return None
    arrows = name_some([f"{fit.nodes[source]} → {fit.nodes[target]}" for source, target in ends], 3)
    cause = f"Some nodes with no edge are linked after a delay of a few rows: {arrows}."
    return Finding("lagged_links", cause, f"Look for arrows with `lags={lags[-1]}`.")
