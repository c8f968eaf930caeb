"""DICE, for independent samples: κ̂_{i,A}(j) = |β̂_ij| √(Θ̂_ii / Θ̂_jj), from the regression on A.

It is the statistic of Misra, Vuffray and Lokhov, *Information Theoretic Optimal Learning of
Gaussian Graphical Models* (2020). κ̂ has no units, so columns of length 1 serve throughout.
"""

from collections.abc import Iterator
from dataclasses import dataclass
from threading import Event

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.search.exhaustive.algorithm import subsets
from dunes_cli.core.search.exhaustive.least_squares import SubsetRegressions
from dunes_cli.core.statistics.linear_algebra import COEFFICIENT, RSS


def conditional_variance(columns: Floats, node: int, degree: int, abandoned: Event) -> float:
    """1 / Θ̂_ii: the least residual sum of squares of the node on any d others."""
    least_squares, least = SubsetRegressions(columns, node), np.inf
    for regressors in subsets(np.delete(np.arange(len(columns)), node), degree):
        if abandoned.is_set():
            raise InterruptedError
        least = min(least, least_squares.regressions(regressors)[:, 0, RSS].min())
    return float(least)


@dataclass(frozen=True)
class NormalisedCoefficients:
    """The `LocalStatistic` of DICE. `variances` has every node's `conditional_variance`."""

    least_squares: SubsetRegressions
    variances: Floats
    node: int

    def scores(self, tested: Ints) -> Floats:
        """As with LS, a singular set scores +∞. So does a node that d others determine."""
        fits, own = self.least_squares.regressions(tested), self.variances[self.node]
        if own == 0:
            return np.full(tested.shape, np.inf)
        strengths = np.abs(fits[..., COEFFICIENT]) * np.sqrt(self.variances[tested] / own)
        return np.where(fits[..., RSS] > 0, strengths, np.inf)

    def unsettled(self, candidate: Ints, rivals: Ints, threshold: float) -> Iterator[Ints]:
        """All of them. A bound would save little, since the variances cost as much as the duels."""
        return subsets(rivals, len(candidate))
