"""The result of a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

import pyarrow as pa

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import Caveat
from dunes_cli.core.nodes import Nodes

# The float64 columns of `Recovery.edges`, which follow `source` and `target`.
MEASURES = (
    "partial_correlation",
    "statistic",
    "p_value",
    "ci_low",
    "ci_high",
    "beta_source",
    "beta_target",
)


@dataclass(frozen=True, eq=False)
class Recovery:
    """A recovered graph, with what it could have seen and what to beware of.

    `edges` has a row an edge: `source` and `target` (node names), `partial_correlation` with its
    95% interval `ci_low`…`ci_high`, `statistic`, `p_value`, and each end's regression coefficient
    on the other, `beta_source` and `beta_target`.
    """

    nodes: Nodes
    edges: pa.Table
    detectable_strength: float
    warnings: tuple[Caveat, ...]
    provenance: Mapping[str, Any]
    # The estimate of each σ_i. It is NaN for a node that was set aside.
    _noise_scales: Floats = field(repr=False)

    def __repr__(self) -> str:
        return f"<Recovery of {len(self.edges):,} edges among {len(self.nodes):,} nodes>"
