"""The regression that every test makes, as a value. A remedy is another such value."""

from dataclasses import dataclass, replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints, offsets
from dunes_cli.core.data.readings import Preparation
from dunes_cli.core.data.scheme import Scheme
from dunes_cli.core.data.traces import Design
from dunes_cli.core.data.workers import Workers, split_nodes, split_work
from dunes_cli.core.statistics.pairs import Pairs

# Rows wait in memory for each node of a block. This many nodes fill an 8 MB cache, but more
# blocks than `_MOST_BLOCKS` cost more in replaying than they save.
_BLOCK, _MOST_BLOCKS = 1024, 6


@dataclass(frozen=True, eq=False)
class Dependence:
    """How each row of a table depends on those before: autocorrelations at the lags 1, 2, …

    A pair's score is a node's residual times its probe. The variance of its sum is then too large
    by the factor 1 + 2 Σ_k ρ_i(k) ρ_j(k) (Bartlett). That misses a dependence that shows only in
    the products, as in Hamiltonian Monte Carlo, so their own typical factor is the `least`.
    """

    of_residuals: Floats
    of_values: Floats
    noise: Floats
    least: float

    def inflation(self, nodes: Ints, probes: Ints, variance: Floats) -> Floats:
        """How much too wide each z is. Beyond its own noise, a probe is as slow as its value."""
        own = np.minimum(self.noise[probes] ** 2 / np.maximum(variance, 1e-300), 1.0)
        fast, slow = (
            np.einsum("sk,sk->s", self.of_residuals[nodes], each[probes])
            for each in (self.of_residuals, self.of_values)
        )
        return np.asarray(np.sqrt(np.maximum(1 + 2 * (own * fast + (1 - own) * slow), self.least)))

    @property
    def design_effect(self) -> float:
        """The number of rows that one independent sample is worth, at the median node."""
        return max(1 + 2 * float(np.median(np.square(self.of_residuals).sum(axis=1))), self.least)


class HiddenFactors(NamedTuple):
    weights: Floats  # of the columns in the estimate of each factor, or NaN for no response
    loadings: Floats  # their correlations with it
    covariance: Floats  # of the responses, to which the factors were fitted


@dataclass(frozen=True, eq=False)
class Regression:
    """x_i = mean_i + Σ_j β_ij x_j + noise for each response i, where j is a neighbour or a term.

    A column of the data that is neither a response nor a candidate is a covariate.
    """

    preparation: Preparation  # what makes a row, in which units, and which readings are unknown
    responses: Bools  # the columns that are explained
    candidates: Bools  # the columns that may become their neighbours
    terms: Pairs  # the slots that are in the regression whatever they score
    has_gaps: bool = False  # whether any value is unknown
    lags: int = 0  # the ticks of the past that are candidates, or whose effect has been taken out
    factors: HiddenFactors | None = None  # those whose scores are terms

    own_value: bool = False  # whether a node's previous value is a term
    periods: Ints | None = None  # the times at which one intercept ends and the next begins
    gain: float = 0.0  # the rate at which a running average follows the mean, if one does

    robust: bool = False  # whether the standard errors are White's, for noise of uneven size
    dependence: Dependence | None = None  # what widens them where rows depend on each other
    # The share of a path's strength by which faulty readings can link its two ends.
    echo_share: float = 0.0

    @property
    def scheme(self) -> Scheme:
        return self.preparation.scheme

    @property
    def rows(self) -> float:
        """The usual number of rows of one node."""
        return self.preparation.length / self.scheme.time_per_row(len(self.responses))

    @cached_property
    def in_network(self) -> Bools:
        return np.asarray(self.responses | self.candidates)

    @property
    def looks_back(self) -> bool:
        """Whether the candidates are the past of the responses."""
        return bool(self.lags) and not (self.responses & self.candidates).any()

    @property
    def factor_count(self) -> int:
        return self.factors.weights.shape[1] if self.factors else 0

    @cached_property
    def on_off(self) -> Bools:
        """The responses that have just two values."""
        return np.asarray(self.responses & self.preparation.on_off)

    @property
    def design_effect(self) -> float:
        return self.dependence.design_effect if self.dependence else 1.0


@dataclass(frozen=True, eq=False)
class Dataset:
    """The data under a regression, and who reads them."""

    workers: Workers
    jobs: int  # threads for the work that reads no data
    regression: Regression

    def under(self, regression: Regression) -> "Dataset":
        return replace(self, regression=regression)

    def blocks(self, nodes: Ints, work: Floats | None = None) -> list[Ints]:
        """The nodes, shared out among the tasks of one pass, by number or by each one's `work`."""
        largest = max(_BLOCK, -(-len(nodes) // _MOST_BLOCKS))
        even = split_nodes(nodes, self.workers.width, largest)
        return even if work is None or len(even) < 2 else split_work(nodes, work[nodes], len(even))


class Coefficients(NamedTuple):
    """x_i = intercept_i + own_i · x_i + Σ_j slope_ij · x_j + noise, in standard units."""

    graph: Pairs
    slope: Floats  # for each slot of the graph
    intercept: Floats
    own: Floats
    noise: Floats
    is_starved: Bools  # too few rows are complete, so unknown neighbours were read as their means

    @property
    def needed(self) -> Pairs:
        """The slots whose probes must be known for a row to count."""
        return self.graph.select(~self.is_starved[self.graph.node])

    def at(self, nodes: Ints) -> tuple[Design, Floats, Floats]:
        """The design of `nodes`, the coefficient of each of its columns, and their intercepts."""
        firsts = offsets(self.graph.degree[nodes])[:-1]
        slopes = np.insert(self.slope[self.graph.slots_of(nodes)], firsts, self.own[nodes])
        return design_of(self.graph, nodes), slopes, self.intercept[nodes]


def design_of(pairs: Pairs, nodes: Ints) -> Design:
    """Each node's own previous value, and then its probes."""
    degree = pairs.degree[nodes]
    columns = np.insert(pairs.probe[pairs.slots_of(nodes)], offsets(degree)[:-1], nodes)
    return Design(nodes, offsets(degree + 1), columns)
