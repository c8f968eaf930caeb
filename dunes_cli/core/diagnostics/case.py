"""What a check looks at, and what it reports."""

from collections.abc import Callable, Mapping
from dataclasses import dataclass
from enum import IntEnum
from functools import cached_property
from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.data.census import Census
from dunes_cli.core.data.workers import Data
from dunes_cli.core.diagnostics.residuals import ResidualSums, residual_sums
from dunes_cli.core.errors import name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.confirmation import confirmed
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.rows import Model
from dunes_cli.core.statistics.significance import two_sided_z

# The chance that one test raises a false alarm on clean data. There are about twenty tests.
FALSE_ALARM = 0.001
# AU fits no means, so its residuals are measured from a running average with this gain.
_GAIN_UNDER_AU = 0.5
# Chance alone leaves up to this share of the edges unconfirmed.
_FEW_DOUBTS = 0.05
# So many edges that barely pass suggest weaker ones. So does this share of weak edges, if they are
# under twice the detectable strength and half the upper quartile.
_SOME_FAINT, _WEAK_SHARE = 3, 0.07
# An unseen edge to a wandering node leaves up to this share of the variance unexplained.
_UNSEEN_SHARE = 0.25


class Reach(IntEnum):
    """How much of the work must be done again once a remedy is added or withdrawn."""

    CONFIRMATION = 0
    DUELS = 1
    SEARCH = 2


class Remedy(NamedTuple):
    name: str  # as listed under `adjustments`
    done: str  # what it does, as a sentence
    changes: Mapping[str, Any]  # to the fields of the `Model`
    reach: Reach
    restores_bound: bool = True
    doubts: Callable[[Duel], Bools] | None = None  # marks the edges to leave out at the end

    def is_among(self, applied: Mapping[str, "Remedy"]) -> bool:
        """Whether the model has these changes already."""
        earlier = applied[self.name].changes if self.name in applied else {}
        return all(earlier.get(field) is value for field, value in self.changes.items())


class Finding(NamedTuple):
    """A departure from the model: its likely cause, what can be done, and one next step."""

    code: str
    cause: str
    advice: str
    remedy: Remedy | None = None
    harmless: bool = False  # the bound on false edges holds even with no remedy
    explains: tuple[str, ...] = ()  # the codes of findings that would be mere symptoms of this one
    warns: bool = True  # a remedy that mends an ordinary feature of the data is only listed


class Diagnostic(NamedTuple):
    """For each node, a quantity that is 0 under the model, with its standard error."""

    estimate: Floats
    error: Floats


@dataclass(frozen=True, eq=False)
class Case:
    """A graph that was found, with the data behind it."""

    data: Data
    census: Census
    duel: Duel
    detectable_strength: float

    @property
    def nodes(self) -> Nodes:
        return self.data.nodes

    @property
    def model(self) -> Model:
        return self.duel.statistic.dataset.model

    @property
    def fits_rows(self) -> bool:
        """Whether the statistic regresses on the trace. AU's blocks cancel anything slow."""
        return self.duel.statistic.tests_groups

    @cached_property
    def confirmed(self) -> Bools:
        return confirmed(self.duel)

    @cached_property
    def unseen_share(self) -> float:
        """The share of an odd node's variance that may come from an edge too weak to see."""
        sizes = np.abs(np.nan_to_num(strengths(self.duel).value[self.duel.members]))
        upper = np.quantile(sizes, 0.75) if len(sizes) else 0.0
        weak = (sizes < min(2 * self.detectable_strength, upper / 2)).sum()
        some = 2 * _SOME_FAINT  # an edge has two slots
        is_likely = self.duel.faint.sum() >= some or weak > max(some, _WEAK_SHARE * len(sizes))
        return _UNSEEN_SHARE if is_likely else 0.0

    @cached_property
    def residuals(self) -> ResidualSums:
        """Of the fit as it stands, remedies included."""
        dataset = self.duel.statistic.dataset
        if not self.fits_rows:
            dataset = dataset.under(gains=np.full(len(self.nodes), _GAIN_UNDER_AU))
        return residual_sums(dataset, self.duel.fit)

    def residuals_without(self, **remedies: Any) -> ResidualSums:
        """Of the confirmed graph, fitted anew with these fields of the model set back.

        Doubtful edges are left out, since enough of them can explain a misfit away.
        """
        is_set_back = all(getattr(self.model, name) is value for name, value in remedies.items())
        doubts = (self.duel.members & ~self.confirmed).sum()
        if is_set_back and doubts <= _FEW_DOUBTS * self.confirmed.sum():
            return self.residuals
        dataset = self.duel.statistic.dataset.under(**remedies)
        graph = self.duel.pairs.select(self.confirmed)
        refit = Duel.of(LeastSquares(dataset), graph.symmetric(), graph, self.duel.criterion)
        return residual_sums(dataset, refit.fit)

    def at(self, chosen: Bools) -> str:
        return listed(chosen, self.nodes)


def listed(chosen: Bools, nodes: Nodes) -> str:
    if chosen.all() and len(nodes) > 4:
        return "at every node"
    return "at " + name_some([nodes[index] for index in np.flatnonzero(chosen)], 4)


def affected_nodes(diagnostic: Diagnostic, allowance: float, singly: float | None = None) -> Bools:
    """The nodes at which a diagnostic exceeds its `allowance` by more than chance.

    Nodes are tested one by one, perhaps with a larger allowance, and then all together, since a
    faint departure may be everywhere.
    """
    estimate, error = diagnostic
    known = np.isfinite(error)
    if not known.any():
        return known
    limit = (singly or allowance) + two_sided_z(FALSE_ALARM / len(error)) * error
    # A few odd nodes must not pass for a departure at all of them.
    weight, middle = error**-2.0, np.median(estimate[known])
    bulk = np.clip(estimate, middle - 3 * error, middle + 3 * error)
    mean = float((weight * bulk).sum() / weight.sum())
    if abs(mean) - allowance > two_sided_z(FALSE_ALARM) / np.sqrt(weight.sum()):
        return np.asarray((np.abs(estimate) > limit) | known & (estimate * mean >= mean**2 / 2))
    return np.asarray(np.abs(estimate) > limit)


def correlation(count: Floats, products: Floats, squares: Floats, other: Floats) -> Diagnostic:
    """The correlation Σab / √(Σa² Σb²) of two series of `count` terms."""
    known = (squares > 0) & (other > 0) & (count > 1)
    estimate = products / np.where(known, np.sqrt(squares) * np.sqrt(other), np.inf)
    return Diagnostic(estimate, np.where(known, np.maximum(count, 1) ** -0.5, np.inf))
