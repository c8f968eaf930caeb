"""The edges of a result as a table, in the data's own names and units."""

from typing import Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.learning.estimation import two_ended
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.recovery import MEASURES
from dunes_cli.core.search.contest import Contest
from dunes_cli.core.thresholds import p_values, two_sided_z


def edge_table(
    contest: Contest, slots: Ints, statistic: Floats, nodes: Nodes, scale: Floats
) -> Any:
    """A row for each slot, whose node is the source. `scale` is each node's standard unit."""
    pairs, evidence = contest.pairs, contest.evidence
    value, error = (part[slots] for part in two_ended(pairs, evidence))
    reach = two_sided_z(0.05) * error
    beta = evidence.coefficient * scale[pairs.node] / scale[pairs.probe]
    beta[evidence.rows == 0] = np.nan
    measures = {
        "partial_correlation": np.clip(value, -1, 1),
        "statistic": statistic,
        "p_value": p_values(contest.z[slots], contest.bar.rule),
        "ci_low": np.clip(value - reach, -1, 1),
        "ci_high": np.clip(value + reach, -1, 1),
        "beta_source": beta[slots],
        "beta_target": beta[pairs.twin[slots]],
    }
    ends = [node_column(nodes, end[slots]) for end in (pairs.node, pairs.probe)]
    numbers = [number_column(measures[name]) for name in MEASURES]
    return pa.Table.from_arrays([*ends, *numbers], names=["source", "target", *MEASURES])
