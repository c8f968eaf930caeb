"""The result of a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import Caveat
from dunes_cli.core.extras import require_extra
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import positions_of

if TYPE_CHECKING:
    from dunes_cli.core.model.precision import Precision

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
    on the other, `beta_source` and `beta_target`. Some searches add columns after these.

    `adjustments` names the remedies that were applied to the data. `error_bound` is the δ or the Q
    that was asked for, or None where a misfit remains. If `directed`, each row is an influence of
    `source` on `target`.
    """

    nodes: Nodes
    edges: pa.Table
    detectable_strength: float
    warnings: tuple[Caveat, ...]
    provenance: Mapping[str, Any]
    # The estimate of each σ_i. It is NaN for a node that was set aside.
    _noise_scales: Floats = field(repr=False)
    adjustments: tuple[str, ...] = ()
    error_bound: float | None = None
    directed: bool = False

    def to_networkx(self) -> Any:
        """A `networkx.Graph` of every node. Its edges carry the columns of `edges`."""
        try:
            import networkx as nx
        except ImportError:
            require_extra("plot", "`to_networkx`")
            raise
        graph = nx.Graph(detectable_strength=self.detectable_strength)
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(
            (edge.pop("source"), edge.pop("target"), edge) for edge in self.edges.to_pylist()
        )
        return graph

    def to_sparse(self) -> Any:
        """The partial correlations as a symmetric SciPy CSR array, in the order of `nodes`.

        It stores two entries an edge and nothing on the diagonal.
        """
        from scipy import sparse

        sources = positions_of(self.edges["source"].to_pylist(), self.nodes)
        targets = positions_of(self.edges["target"].to_pylist(), self.nodes)
        values = np.array(self.edges["partial_correlation"].to_pylist(), np.float64)
        places = np.concatenate([sources, targets]), np.concatenate([targets, sources])
        return sparse.csr_array((np.tile(values, 2), places), shape=(len(self.nodes),) * 2)

    def to_precision(self) -> "Precision":
        """A symmetric positive definite estimate of Θ on this graph, which `simulate` accepts."""
        from dunes_cli.core.results.precision_estimate import estimate_precision

        return estimate_precision(self.to_sparse(), self._noise_scales, self.nodes)

    def __repr__(self) -> str:
        return f"<Recovery of {len(self.edges):,} edges among {len(self.nodes):,} nodes>"
