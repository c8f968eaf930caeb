"""The result of a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_positions, positions_of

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
    that was asked for, or None where a misfit remains.

    If `directed`, each row is an arrow: `source` helps to predict the updates of `target`, with the
    coefficient `beta_target`. `partial_correlation` is then that coefficient in units of the two
    nodes' noise, and may exceed 1. Two nodes may have an arrow each way.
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
        """A NetworkX `Graph` or `DiGraph` of every node. Edges carry the columns of `edges`."""
        try:
            import networkx as nx
        except ImportError:
            require_extra("plot", "`to_networkx`")
            raise
        graph = (nx.DiGraph if self.directed else nx.Graph)(
            detectable_strength=self.detectable_strength
        )
        graph.add_nodes_from(self.nodes)
        graph.add_edges_from(
            (edge.pop("source"), edge.pop("target"), edge) for edge in self.edges.to_pylist()
        )
        return graph

    def to_sparse(self) -> Any:
        """The partial correlations as a SciPy CSR array, in the order of `nodes`.

        It stores an edge in both triangles, and an arrow in its source's row alone.
        """
        from scipy import sparse

        rows, columns, values = edge_arrays(self)
        if not self.directed:
            rows, columns, values = np.r_[rows, columns], np.r_[columns, rows], np.tile(values, 2)
        return sparse.csr_array((values, (rows, columns)), shape=(len(self.nodes),) * 2)

    def to_precision(self) -> "Precision":
        """A symmetric positive definite estimate of Θ on this graph, which `simulate` accepts."""
        from dunes_cli.core.results.precision_estimate import estimate_precision

        if self.directed:
            raise InputError(
                "A directed result has no precision matrix, since that is symmetric and one-way "
                "influence is not. Recover the graph without `directed=True`."
            )
        return estimate_precision(self.to_sparse(), self._noise_scales, self.nodes)

    def __repr__(self) -> str:
        kind = "arrows" if self.directed else "edges"
        return f"<Recovery of {len(self.edges):,} {kind} among {len(self.nodes):,} nodes>"


def edge_arrays(recovery: Recovery) -> tuple[Ints, Ints, Floats]:
    """The positions of the sources and of the targets, and the partial correlations."""
    edges, nodes = recovery.edges, recovery.nodes
    sources, targets = (positions_of(edges[end].to_pylist(), nodes) for end in ("source", "target"))
    return sources, targets, np.array(edges["partial_correlation"].to_pylist(), np.float64)


def graph_of_recovery(recovery: Recovery) -> Graph:
    return graph_of_positions(recovery.nodes, *edge_arrays(recovery), directed=recovery.directed)
