"""The result of a search."""

from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.columns import node_column, number_column
from dunes_cli.core.errors import Caveat, InputError, counted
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
# In a matrix or as a weight, an edge with no estimate must still differ from no edge.
FAINT_WEIGHT = 1e-6


@dataclass(frozen=True, eq=False)
class Recovery:
    """A recovered graph, with what it could have seen and what to beware of.

    `edges` has a row an edge: `source` and `target` (node names), `partial_correlation` with its
    95% interval `ci_low`…`ci_high`, `statistic`, `p_value`, and each end's regression coefficient
    on the other, `beta_source` and `beta_target`. These follow where they apply: `q_value`,
    `log_odds_ratio` (null where an end is numeric), `lag`, `required` and `stability`. A row whose
    `lag` is 0 is an edge within a tick, and any other an arrow. One pair may have several lags.

    `detectable_strength` is NaN where it is not measured for this kind of data. `hidden` counts
    the unrecorded factors that were allowed for, and is None if none was asked for.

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
    hidden: int | None = None
    # The share of each node's variance that its neighbours explain, and p×K loadings on factors.
    _predictability: Floats | None = field(default=None, repr=False)
    _loadings: Floats | None = field(default=None, repr=False)

    @property
    def node_table(self) -> pa.Table:
        """A row a node: `node`, `degree`, `strength`, `predictability`, and any `loading_1`….

        The degree counts the edges and arrows at a node, and the strength sums their absolute
        partial correlations. Predictability is the share of its variance that they explain.
        """
        count, (sources, targets, correlations) = len(self.nodes), edge_arrays(self)
        ends, sizes = np.r_[sources, targets], np.tile(np.nan_to_num(np.abs(correlations)), 2)
        explained = np.full(count, np.nan) if self._predictability is None else self._predictability
        loadings = () if self._loadings is None else self._loadings.T
        measures = {
            "degree": np.bincount(ends, minlength=count),
            "strength": np.bincount(ends, sizes, count).astype(np.float64),
            "predictability": explained,
            **{f"loading_{factor}": column for factor, column in enumerate(loadings, 1)},
        }
        columns = [
            node_column(self.nodes, np.arange(count)),
            *map(number_column, measures.values()),
        ]
        return pa.Table.from_arrays(columns, names=["node", *measures])

    def to_networkx(self) -> Any:
        """A NetworkX `Graph` or `DiGraph` of every node. Edges carry the columns of `edges`.

        `weight` is the size of the partial correlation, since NetworkX's algorithms take no
        negative one. With lags it is a `MultiDiGraph`, whose keys are the lags, and in which an
        edge within a tick runs both ways.
        """
        try:
            import networkx as nx
        except ImportError:
            require_extra("plot", "`to_networkx`")
            raise
        lagged = lags_of(self) is not None
        kind = nx.MultiDiGraph if lagged else nx.DiGraph if self.directed else nx.Graph
        graph = kind(detectable_strength=self.detectable_strength)
        graph.add_nodes_from(self.nodes)
        for edge in self.edges.to_pylist():
            source, target = edge.pop("source"), edge.pop("target")
            edge["weight"] = max(FAINT_WEIGHT, abs(edge["partial_correlation"]))
            key = [edge["lag"]] if lagged else []
            graph.add_edge(source, target, *key, **edge)
            if key == [0]:
                mirrored = {"beta_source": edge["beta_target"], "beta_target": edge["beta_source"]}
                graph.add_edge(target, source, 0, **edge | mirrored)
        return graph

    def to_sparse(self, lag: int | None = None) -> Any:
        """The partial correlations as a SciPy CSR array, in the order of `nodes`.

        It stores an edge in both triangles, and an arrow in its source's row alone. Of a result
        with lags it holds those at `lag`, or else the strongest that each cell has at any lag.
        """
        from scipy import sparse

        rows, columns, values = edge_arrays(self)
        lags, count = lags_of(self), len(self.nodes)
        if lags is None and lag is not None:
            raise InputError("This result has no lags. Leave out `lag`.")
        kept = np.full(len(rows), True) if lag is None else lags == lag
        back = kept & ~are_arrows(self)
        rows, columns = np.r_[rows[kept], columns[back]], np.r_[columns[kept], rows[back]]
        values = np.r_[values[kept], values[back]]
        order = np.argsort(-np.abs(values))
        best = order[np.unique((rows * count + columns)[order], return_index=True)[1]]
        return sparse.csr_array((values[best], (rows[best], columns[best])), shape=(count, count))

    def to_precision(self) -> "Precision":
        """A symmetric positive definite estimate of Θ on this graph, which `simulate` accepts."""
        from dunes_cli.core.results.precision_estimate import estimate_precision

        if self.directed:
            raise InputError(
                "A directed result has no precision matrix, since that is symmetric and one-way "
                "influence is not. Recover the graph without `directed=True`."
            )
        if lags_of(self) is not None:
            raise InputError(
                "A result with lags has no precision matrix, since that holds no arrows. "
                "Recover the graph without `lags`."
            )
        if "log_odds_ratio" in self.edges.column_names:
            raise InputError(
                "A result with on/off nodes has no precision matrix, since that describes Gaussian "
                "nodes. Use the edges' log_odds_ratio, which is -4 times an Ising model's entry."
            )
        return estimate_precision(self.to_sparse(), self._noise_scales, self.nodes)

    def __repr__(self) -> str:
        return f"<Recovery of {counted_links(self)} among {len(self.nodes):,} nodes>"


def edge_arrays(recovery: Recovery) -> tuple[Ints, Ints, Floats]:
    """The positions of the sources and of the targets, and the partial correlations."""
    edges, nodes = recovery.edges, recovery.nodes
    sources, targets = (positions_of(edges[end].to_pylist(), nodes) for end in ("source", "target"))
    return sources, targets, np.array(edges["partial_correlation"].to_pylist(), np.float64)


def lags_of(recovery: Recovery) -> Ints | None:
    edges = recovery.edges
    return np.array(edges["lag"].to_pylist(), np.int64) if "lag" in edges.column_names else None


def are_arrows(recovery: Recovery) -> Bools:
    lags = lags_of(recovery)
    return np.full(len(recovery.edges), recovery.directed) if lags is None else lags > 0


def counted_links(recovery: Recovery) -> str:
    """As in "1 edge", "5 arrows" or, with lags, "1 edge and 5 arrows"."""
    arrows = int(are_arrows(recovery).sum())
    kinds = counted(len(recovery.edges) - arrows, "edge"), counted(arrows, "arrow")
    return kinds[recovery.directed] if lags_of(recovery) is None else " and ".join(kinds)


def graph_of_recovery(recovery: Recovery) -> Graph:
    edges, lags = edge_arrays(recovery), lags_of(recovery)
    return graph_of_positions(recovery.nodes, *edges, directed=recovery.directed, lags=lags)
