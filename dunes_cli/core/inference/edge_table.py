"""The edges of a result as a table, in the data's own names and units."""

from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.significance import Rule, p_values, q_values, two_sided_z


def edge_table(fit: Fit, slots: Ints, found: Bools, statistic: Floats) -> Any:
    """A row for each slot. `found` marks all the discoveries, among which q-values are ranked."""
    duel, scale = fit.duel, fit.regression.preparation.scale
    pairs, probes, rule = duel.pairs, fit.estimates.evidence.probes, duel.criterion.rule
    value, error = (part[slots] for part in strengths(fit.estimates))
    reach, limit = two_sided_z(0.05) * error, np.inf if rule is Rule.DIRECTED else 1
    beta = (
        np.where(probes.freedom > 0, probes.coefficient, np.nan)
        * scale[pairs.node]
        / scale[pairs.probe]
    )
    # An arrow's slot is at its target, whose regression it is.
    at_source = pairs.twin[slots] if rule is Rule.DIRECTED else slots
    measures = {
        "partial_correlation": np.clip(value, -limit, limit),
        "statistic": statistic,
        "p_value": _p_values(fit, slots),
        "ci_low": np.clip(value - reach, -limit, limit),
        "ci_high": np.clip(value + reach, -limit, limit),
        "beta_source": beta[at_source],
        "beta_target": beta[pairs.twin[at_source]],
    }
    if duel.criterion.bounds_share:
        ranked = np.flatnonzero(found & (np.arange(len(pairs)) <= duel.mate))
        q = q_values(_p_values(fit, ranked), duel.criterion.hypotheses)
        measures["q_value"] = q[np.searchsorted(ranked, slots)]
    order = np.argsort(at_source)
    ends = [node_column(fit.nodes, end[at_source[order]]) for end in (pairs.node, pairs.probe)]
    numbers = [number_column(column[order]) for column in measures.values()]
    return pa.Table.from_arrays([*ends, *numbers], names=["source", "target", *measures])


def noise_scales(fit: Fit) -> Floats:
    """σ_i in the data's own units, or NaN for a node that was set aside."""
    noise = fit.estimates.evidence.nodes.noise * fit.regression.preparation.scale
    return np.where(fit.regression.responses, noise, np.nan)


def _p_values(fit: Fit, slots: Ints) -> Floats:
    duel, rows = fit.duel, fit.duel.evidence.probes.freedom
    both_tested = (rows[slots] > 0) & (rows[duel.pairs.twin[slots]] > 0)
    return p_values(
        duel.z[slots], np.where(both_tested, duel.overlap(slots), 1.0), duel.criterion.rule
    )
