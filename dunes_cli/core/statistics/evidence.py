"""What a statistic tells the adaptive search. No method here changes its object."""

from typing import Any, ClassVar, NamedTuple, Protocol

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Coefficients, Dataset
from dunes_cli.core.statistics.significance import z_from_t

# With fewer degrees of freedom an end abstains.
_LEAST_FREEDOM = 4
# Beyond this coefficient on its own value a node is a random walk, with no conditional mean.
LAZIEST = 0.98


class ProbeTests(NamedTuple):
    """For each slot, the test of its probe given the node's other members, in standard units."""

    z: Floats  # signed, and standard normal where the probe is no neighbour
    freedom: Floats  # the degrees of freedom behind z; 0 if the test cannot be made
    coefficient: Floats  # the estimate of β_ij
    error: Floats  # its standard error; infinite if the test cannot be made
    overlap: Floats  # times its twin's, the correlation of their z values; 0 in a trajectory


class NodeFits(NamedTuple):
    """For each node, the rest of its regression on its members."""

    noise: Floats  # the estimate of σ_i
    intercept: Floats
    own: Floats  # the coefficient of its own previous value, were that a regressor
    own_error: Floats
    persistence: Floats  # the same where it is a regressor, and otherwise 0
    rows: Floats  # the rows behind the fit; negative if too few were complete to test anything


class Evidence(NamedTuple):
    probes: ProbeTests
    nodes: NodeFits

    @classmethod
    def blank(cls, pairs: Pairs) -> "Evidence":
        slots, nodes = np.zeros(len(pairs)), np.zeros(pairs.node_count)
        probes = ProbeTests(slots, slots, slots, slots + np.inf, slots)
        return cls(probes, NodeFits(nodes + 1, nodes, nodes, nodes + np.inf, nodes, nodes))

    def updated(self, slots: Ints, nodes: Ints, news: "Evidence") -> "Evidence":
        """A copy, with `news` in the place of these slots and nodes."""
        probes, fits = np.array(self.probes), np.array(self.nodes)
        probes[:, slots], fits[:, nodes] = news.probes, news.nodes
        return Evidence(ProbeTests(*probes), NodeFits(*fits))

    def coefficients(self, pairs: Pairs, members: Bools) -> Coefficients:
        fits = self.nodes
        slope = self.probes.coefficient * (1 - laziness(fits.persistence))[pairs.node]
        rest = (fits.intercept, fits.persistence, fits.noise, fits.rows < 0)
        return Coefficients(pairs.select(members), slope[members], *rest)


def blank_coefficients(node_count: int) -> Coefficients:
    """The fit that explains nothing, whose residuals are the values."""
    nothing = Pairs.none(node_count)
    return Evidence.blank(nothing).coefficients(nothing, np.zeros(0, np.bool_))


class Tests(Protocol):
    """A statistic, made ready for a fixed set of pairs."""

    @property
    def pairs(self) -> Pairs: ...

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        """The evidence on `nodes` and their slots alone, in that order.

        `members` marks the slots that are edges so far. Node i's members are its candidate C, and
        the slot (i, j) is tested on the set A = C ∪ {j}.
        """


class Statistic(Protocol):
    """A local statistic Ψ_{i,A}(j) on a dataset, for many nodes i at once. It is a dataclass."""

    __dataclass_fields__: ClassVar[dict[str, Any]]

    @property
    def dataset(self) -> Dataset: ...

    @property
    def tests_groups(self) -> bool:
        """Whether a whole dueling set can join the tested set at little cost in power."""

    def prepare(self, pairs: Pairs, graph: Pairs, earlier: Tests | None = None) -> Tests:
        """The tests of these pairs, for graphs near this one. It may reuse its `earlier` tests."""


def t_tests(regressions: Floats, inflation: Floats | float = 1.0) -> ProbeTests:
    """The tests t = β̂ √(squares · freedom / RSS), from n×4 regressions as in `linear_algebra`.

    So t² / freedom is the paper's Ψ² or Φ. z is known to be too wide by the factor `inflation`.
    """
    coefficient, squares, rss, freedom = regressions.T
    testable = (freedom >= _LEAST_FREEDOM) & (squares > 0) & (rss > 0) & (rss < np.inf)
    freedom = np.where(testable, freedom, _LEAST_FREEDOM)
    error = np.full(len(regressions), np.inf)
    error[testable] = np.sqrt(rss[testable] / (freedom * squares)[testable])
    coefficient = np.where(testable, coefficient, 0.0)
    z = z_from_t(coefficient / error, freedom) / inflation
    return ProbeTests(z, freedom * testable, coefficient, error * inflation, np.zeros(len(z)))


def laziness(persistence: Floats) -> Floats:
    """The a of a lazy update x ← a·x + (1 - a)·βᵀx + noise.

    If its noise has the variance (1 - a²)σ², it has the law of Glauber dynamics with β and σ.
    """
    return np.where(np.abs(persistence) > LAZIEST, 0.0, persistence)
