"""The edges of a result as a table, in the data's own names and units."""

from collections.abc import Mapping, Sequence
from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.recovery import MEASURES
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.significance import Rule, p_values, two_sided_z

# Each column is an array with an entry for each edge. The ends are positions among the nodes.
Columns = dict[str, Any]
_WHERE_THEY_APPLY = ("q_value", "log_odds_ratio", "lag", "required", "stability")


def edge_columns(fit: Fit, slots: Ints) -> Columns:
    """The ends and the measures of the edge or arrow at each slot."""
    duel, regression, scale = fit.duel, fit.regression, fit.regression.preparation.scale
    pairs, probes, rule = duel.pairs, fit.estimates.evidence.probes, duel.criterion.rule
    value, error = (part[slots] for part in strengths(fit.estimates))
    reach, limit = two_sided_z(0.05) * error, np.inf if rule is Rule.DIRECTED else 1
    beta = np.where(probes.freedom > 0, probes.coefficient, np.nan)
    # An on/off node's coefficients are those of its log odds.
    on_off = regression.preparation.on_off
    beta *= np.where(on_off, 2, scale)[pairs.node] / scale[pairs.probe]
    ends = on_off[np.array([pairs.node[slots], pairs.probe[slots]])].sum(axis=0)
    coupling = probes.coefficient[slots] if regression.looks_back else value
    low, value, high = (
        as_correlation(each, ends * (not regression.looks_back), limit)
        for each in (value - reach, value, value + reach)
    )
    odds = {"log_odds_ratio": np.where(ends == 2, 4 * coupling, np.nan)}
    both_tested = (probes.freedom[slots] > 0) & (probes.freedom[pairs.twin[slots]] > 0)
    # An arrow's slot is at its target, whose regression it is.
    at_source = pairs.twin[slots] if rule is Rule.DIRECTED else slots
    width = pairs.node_count // (regression.lags + 1 if regression.looks_back else 1)
    lags, sources = np.divmod(pairs.node[at_source], width)
    return {
        "source": sources,
        "target": pairs.probe[at_source],
        "partial_correlation": value,
        "statistic": duel.z[slots],
        "p_value": p_values(duel.z[slots], np.where(both_tested, duel.overlap(slots), 1.0), rule),
        "ci_low": low,
        "ci_high": high,
        "beta_source": beta[at_source],
        "beta_target": beta[pairs.twin[at_source]],
        **({"lag": lags} if regression.lags else {}),
        **(odds if regression.on_off.any() else {}),
    }


def as_correlation(strength: Floats, on_off_ends: Ints, limit: float) -> Floats:
    """A coupling, as the correlation of its ends were each on/off one on for half of the time."""
    numeric, mixed = np.clip(strength, -limit, limit), np.sin(np.arctan(strength))
    return np.asarray(np.choose(on_off_ends, [numeric, mixed, np.tanh(strength)]))


def joined(parts: Sequence[Columns]) -> Columns:
    """The rows of all the parts. A column that one of them lacks is NaN there."""
    names = {name for part in parts for name in part}
    return {
        name: np.concatenate([part.get(name, np.nan * part["source"]) for part in parts])
        for name in names
    }


def edge_table(nodes: Nodes, columns: Mapping[str, Any]) -> Any:
    order = np.lexsort([columns[key] for key in ("target", "source", "lag") if key in columns])
    table = {end: node_column(nodes, columns[end][order]) for end in ("source", "target")}
    table |= {name: number_column(columns[name][order]) for name in MEASURES}
    for name in filter(columns.__contains__, _WHERE_THEY_APPLY):
        table[name] = number_column(columns[name][order], absent=np.isnan(columns[name][order]))
    return pa.Table.from_arrays(list(table.values()), names=list(table))


def noise_scales(fit: Fit) -> Floats:
    """σ_i in the data's own units, or NaN for a node that was set aside."""
    noise = fit.estimates.evidence.nodes.noise * fit.regression.preparation.scale
    return np.where(fit.regression.responses, noise, np.nan)
