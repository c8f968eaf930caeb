"""How long to record for the default search. The paper's horizons are in `exhaustive`.

A test on n rows gives an edge of strength κ a mean z of about √(n·log(1 + κ²)), or more. Pooling
adds up the rows of both ends. Of its m updates, a node of degree d has m rows under LS, and
m / (d+1)³ blocks under AU.
"""

from dataclasses import dataclass, replace
from math import ceil, floor, log10

import numpy as np
from scipy.special import ndtr

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import Caveat
from dunes_cli.core.model.precision import Precision, couplings, true_edges
from dunes_cli.core.statistics.significance import DEFAULT_DELTA, critical_z

MOST_DEFAULT_STEPS = 50_000_000

# A practical length leaves this chance of missing any edge, and adds a share for the search, which
# has to find the other neighbours first.
_CHANCE_OF_A_MISS = 0.02
_ALLOWANCE = 1.2
_FEWEST_ROWS = 20
# The default length puts the weakest edge's mean z this far above the threshold.
_COMFORTABLE_MARGIN = 5.5
_FEWEST_DEFAULT_ROWS = 1000
_FROZEN_FIELD = 20.0  # no run is long enough to see such a spin flip


@dataclass(frozen=True)
class Edges:
    """What a length depends on. Kind k stands for `counts[k]` edges, with ends of `degrees[k]`."""

    node_count: int
    strengths: Floats
    degrees: Floats
    counts: Floats

    @property
    def largest_degree(self) -> int:
        return int(self.degrees.max(initial=0))


def edges_of(precision: Precision) -> Edges:
    sources, targets, correlations = true_edges(precision)
    ends = np.column_stack([sources, targets])
    degrees = np.bincount(ends.ravel())[ends].astype(np.float64)
    return Edges(len(precision.nodes), np.abs(correlations), degrees, np.ones(len(ends)))


def ising_edges(precision: Precision, changes_only: bool) -> Edges:
    """Rough Gaussian equals of an Ising model's edges, by what an update tells of them.

    An edge is seen from its calmer end, which is at worst held by all its neighbours at once: that
    gives tanh |J_ij| / cosh Σ_k |J_ik|. Flips alone carry about half of the information.
    """
    sources, targets, _ = true_edges(precision)
    sizes = abs(couplings(precision))
    fields = sizes.sum(axis=1).clip(max=_FROZEN_FIELD)
    own = sizes[sources, targets] if len(sources) else np.empty(0)
    strengths = np.tanh(own) / np.cosh(np.minimum(fields[sources], fields[targets]))
    return replace(edges_of(precision), strengths=strengths / np.sqrt(1 + changes_only))


def hardest_edges(nodes: int, degree: int, kappa: float) -> Edges:
    """The worst graph of a class: every node has the full degree, and every edge is the weakest."""
    degrees = np.full((1, 2), float(degree))
    return Edges(nodes, np.array([kappa]), degrees, np.array([nodes * degree / 2]))


def practical_steps(edges: Edges, method: str, delta: float) -> int:
    """A length at which the default search is unlikely to miss any edge."""
    rows_per_update = 2.0 if method == "ls" else ((edges.degrees + 1) ** -3).sum(axis=1)
    return rounded_up(edges.node_count * _per_node(edges, rows_per_update, delta))


def practical_samples(edges: Edges, delta: float) -> int:
    """Likewise for independent samples, where both ends of an edge see the same rows."""
    return rounded_up(_per_node(edges, 1.0, delta))


def _per_node(edges: Edges, rows_each: Floats | float, delta: float) -> float:
    """The updates or samples of each node, if each gives an edge's test so many rows."""
    gains = rows_each * np.log1p(edges.strengths**2)
    threshold = critical_z(edges.node_count, delta)
    # The weakest edge has a mean z between these.
    low, high = threshold, threshold + 10
    weakest = gains.min(initial=np.inf)
    for _ in range(20):
        middle = (low + high) / 2
        misses = (edges.counts * ndtr(threshold - middle * np.sqrt(gains / weakest))).sum()
        low, high = (middle, high) if misses > _CHANCE_OF_A_MISS else (low, middle)
    return float(max(_ALLOWANCE * high**2 / weakest + 2 * edges.largest_degree, _FEWEST_ROWS))


def default_steps(edges: Edges) -> tuple[int, tuple[Caveat, ...]]:
    """The length that `simulate` chooses, and a warning if the cap cut it short."""
    z = critical_z(edges.node_count, DEFAULT_DELTA) + _COMFORTABLE_MARGIN
    gain = 2 * np.log1p(edges.strengths.min(initial=1) ** 2)
    updates = max(z**2 / gain + 2 * edges.largest_degree, _FEWEST_DEFAULT_ROWS)
    steps = rounded_up(edges.node_count * updates)
    if steps <= MOST_DEFAULT_STEPS:
        return steps, ()
    message = (
        f"To be sure of every edge, this matrix needs about {steps:,} updates, but the default "
        f"length stops at {MOST_DEFAULT_STEPS:,}. The weakest edges may be missed. "
        "Set `steps` for more."
    )
    return MOST_DEFAULT_STEPS, (Caveat("length_capped", message),)


def rounded_up(steps: float) -> int:
    """Two significant digits, which is all that such an estimate has."""
    unit = 10 ** max(floor(log10(steps)) - 1, 0)
    return int(ceil(steps / unit) * unit)
