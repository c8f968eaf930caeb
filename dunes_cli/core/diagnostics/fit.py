"""A graph that was found, with the data behind it: what a check looks at."""

from dataclasses import dataclass, replace
from functools import cached_property, partial

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.data.census import Census
from dunes_cli.core.data.workers import Data
from dunes_cli.core.diagnostics.findings import listed
from dunes_cli.core.diagnostics.residuals import ResidualSums, residual_sums
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import detectable_strength
from dunes_cli.core.statistics.least_squares import LeastSquares, fitted
from dunes_cli.core.statistics.on_off.statistic import OnOff, Tables, by_kind
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset, Regression
from dunes_cli.core.statistics.rows import residual_columns
from dunes_cli.core.statistics.sandwich import Sandwich
from dunes_cli.core.statistics.saturated import Saturated

# So many columns show what is common to many, and their products cost less than a screening.
MOST_COLUMNS = 128


@dataclass(frozen=True, eq=False)
class Fit:
    data: Data
    census: Census
    duel: Duel

    @property
    def nodes(self) -> Nodes:
        return self.data.nodes

    @property
    def dataset(self) -> Dataset:
        return self.duel.statistic.dataset

    @property
    def regression(self) -> Regression:
        return self.duel.regression

    @cached_property
    def detectable_strength(self) -> float:
        return detectable_strength(self.duel)

    @cached_property
    def unexplained_shares(self) -> Floats:
        """Of each node's variance given its terms, the share that its neighbours leave."""
        duel, regression = self.duel, self.regression
        nodes = np.flatnonzero(regression.responses & ~regression.preparation.waits)
        terms = regression.terms
        others = terms.select(~regression.responses[terms.probe])  # a required edge is a neighbour
        pairs = duel.pairs if isinstance(duel.statistic, LeastSquares) else others
        tests = LeastSquares(self.dataset).prepare(pairs, duel.graph, duel.tests)
        alone = tests.evidence(pairs.within(others), nodes).nodes.noise
        linear = fitted(self.dataset, duel.graph) if regression.on_off.any() else duel.evidence
        shares = np.full(len(self.nodes), np.nan)
        shares[nodes] = np.minimum(linear.nodes.noise[nodes] / alone, 1) ** 2
        return shares

    @cached_property
    def residuals(self) -> ResidualSums:
        return residual_sums(self.dataset, self.duel.coefficients)

    @cached_property
    def some_residuals(self) -> tuple[Ints, Floats, Bools]:
        """Some columns of a table, their residuals or else 0, and which pairs have no edge."""
        nodes, count = np.flatnonzero(self.regression.responses)[:MOST_COLUMNS], len(self.nodes)
        table = residual_columns(self.dataset, self.duel.coefficients, nodes)
        grid = Pairs(count, (nodes[:, None] * count + nodes).ravel())
        is_open = ~grid.within(self.duel.graph) & (grid.node != grid.probe)
        return nodes, np.nan_to_num(table), is_open.reshape(len(nodes), -1)

    @cached_property
    def estimates(self) -> Duel:
        """The duel to read sizes from. A running average biases them, and instruments do not."""
        duel = self.duel
        if self.regression.gain and self.regression.scheme.takes_turns:
            statistic = by_kind(partial(Sandwich, instrumented=True), self.dataset)
        elif self.regression.on_off.any() and isinstance(duel.statistic, Saturated):
            statistic = by_kind(Saturated, self.dataset)
        else:
            return duel
        return Duel.of(statistic, duel.pairs, duel.graph, duel.criterion)

    @cached_property
    def numeric(self) -> "Fit | None":
        """The same fit with the numeric nodes as its only responses, if there are any."""
        duel = self.duel
        if not isinstance(duel.statistic, OnOff) or not isinstance(duel.tests, Tables):
            return self
        statistic, tests = duel.statistic.numeric, duel.tests.numeric
        if statistic is None or tests is None:
            return None
        return replace(self, duel=replace(duel, statistic=statistic, tests=tests))

    def at(self, chosen: Bools) -> str:
        return listed(chosen, self.nodes)


def correlation_z(left: Floats, right: Floats, robust: bool) -> Floats:
    """Σab / √Σa²b² for each row a and each row b. Unless `robust`, a² and b² are their means."""
    sizes = [np.square(each) for each in (left, right)]
    if not robust:
        known = [each > 0 for each in sizes]
        sizes = [
            k * s.sum(1, keepdims=True) / k.sum(1, keepdims=True).clip(1)
            for s, k in zip(sizes, known, strict=True)
        ]
    with one_blas_thread():
        return np.asarray(left @ right.T / np.sqrt(np.maximum(sizes[0] @ sizes[1].T, 1e-300)))
