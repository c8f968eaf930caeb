"""A graph that was found, with the data behind it: what a check looks at."""

from dataclasses import dataclass
from functools import cached_property

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Census
from dunes_cli.core.data.workers import Data
from dunes_cli.core.diagnostics.findings import listed
from dunes_cli.core.diagnostics.residuals import ResidualSums, residual_sums
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import detectable_strength
from dunes_cli.core.statistics.regression import Dataset, Regression
from dunes_cli.core.statistics.sandwich import Sandwich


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
    def residuals(self) -> ResidualSums:
        return residual_sums(self.dataset, self.duel.coefficients)

    @cached_property
    def estimates(self) -> Duel:
        """The duel to read sizes from. A running average biases them, and instruments do not."""
        duel = self.duel
        if not (self.regression.gain and self.regression.scheme.takes_turns):
            return duel
        statistic = Sandwich(self.dataset, instrumented=True)
        return Duel.of(statistic, duel.pairs, duel.graph, duel.criterion)

    def at(self, chosen: Bools) -> str:
        return listed(chosen, self.nodes)
