"""What the adaptive search asks of a statistic."""

from dataclasses import dataclass
from typing import NamedTuple, Protocol

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.units import Units
from dunes_cli.core.data.workers import Workers
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.thresholds import z_from_t

# With fewer degrees of freedom an end abstains.
_LEAST_FREEDOM = 4


@dataclass(frozen=True)
class Setting:
    """What a statistic is built from."""

    workers: Workers
    jobs: int  # threads for the work that reads no data
    units: Units
    analysed: Bools  # the nodes that make tests
    predictors: Bools  # the nodes that may be probes


class Challengers(NamedTuple):
    """Nominations: `probes[k]` may be a neighbour of `nodes[k]`, with a rough z of `scores[k]`."""

    nodes: Ints
    probes: Ints
    scores: Floats


@dataclass(frozen=True)
class Evidence:
    """For each slot, the test of its probe given the node's other members, in standard units."""

    z: Floats  # signed, and standard normal where the probe is no neighbour
    rows: Floats  # the degrees of freedom behind z; 0 if the test cannot be made
    coefficient: Floats  # the estimate of β_ij
    error: Floats  # its standard error; infinite if the test cannot be made
    noise: Floats  # for each node, the estimate of σ_i

    @classmethod
    def blank(cls, pairs: Pairs) -> "Evidence":
        z, rows, coefficient = np.zeros((3, len(pairs)))
        return cls(z, rows, coefficient, np.full(len(pairs), np.inf), np.ones(pairs.node_count))

    def record(
        self,
        slots: Ints,
        coefficient: Floats,
        spread: Floats,
        rss: Floats,
        freedom: Floats,
        inflation: Floats | float = 1.0,
    ) -> None:
        """Enter regressions whose t is coefficient · √(spread · freedom / rss).

        `spread` is the probe's sum of squares, and `rss` what remains with the probe in. So
        t² / freedom is the drop in the residual sum of squares over what remains: the paper's Ψ²
        and its Φ. `inflation` is the factor by which z is known to be too wide.
        """
        testable = (freedom >= _LEAST_FREEDOM) & (spread > 0) & (rss > 0) & (rss < np.inf)
        freedom = np.where(testable, freedom, _LEAST_FREEDOM)
        error = np.full(len(slots), np.inf)
        error[testable] = np.sqrt(rss[testable] / (freedom * spread)[testable])
        coefficient = np.where(testable, coefficient, 0.0)
        self.z[slots] = z_from_t(coefficient / error, freedom) / inflation
        self.rows[slots] = freedom * testable
        self.coefficient[slots] = coefficient
        self.error[slots] = error * inflation


class Symptom(NamedTuple):
    """For each node, a quantity that is 0 under Glauber dynamics, with its standard error."""

    estimate: Floats
    error: Floats


class Symptoms(NamedTuple):
    own_value: Symptom  # the coefficient of a node's previous value
    heavy_tails: Symptom
    autocorrelations: tuple[Symptom, ...]


class Statistic(Protocol):
    """A local statistic Ψ_{i,A}(j), for many nodes i at once.

    `members` marks the slots of the enlisted pairs that are edges so far. Node i's members are its
    candidate C, and the slot (i, j) is tested on the set A = C ∪ {j}.
    """

    @property
    def fights_in_groups(self) -> bool:
        """Whether a whole dueling set can join the tested set at little cost in power."""

    def shortlist(self, graph: Pairs, nodes: Ints) -> Challengers:
        """Look over all other nodes for likely neighbours. `graph` is the members last scored."""

    def enlist(self, pairs: Pairs) -> None:
        """Prepare to test these pairs."""

    def score(self, members: Bools, nodes: Ints) -> Evidence:
        """Test the slots of `nodes` anew. The other slots keep their evidence."""

    def symptoms(self, graph: Pairs) -> Symptoms:
        """How the data depart from the model. `graph` is the members last scored."""

    def adjust_for_own_values(self) -> bool:
        """From now on allow for each node's own previous value. Say whether that is possible."""


def tail_weight(count: Floats, absolute: Floats, squares: Floats) -> Symptom:
    """1 - E|r| / √(2 E r² / π), after Geary: 0 for normal noise, and 0.11 for Laplace noise."""
    known = squares > 0
    ratio = absolute / np.sqrt(np.where(known, 2 / np.pi * count * squares, 1.0))
    error = np.sqrt((np.pi - 3) / 2 / np.maximum(count, 1))
    return Symptom(np.where(known, 1 - ratio, 0.0), np.where(known, error, np.inf))


def correlation(count: Floats, products: Floats, squares: Floats, other_squares: Floats) -> Symptom:
    """The correlation Σab / √(Σa² Σb²) of two series of `count` terms."""
    known = (squares > 0) & (other_squares > 0)
    estimate = products / np.where(known, np.sqrt(squares) * np.sqrt(other_squares), np.inf)
    return Symptom(estimate, np.where(known, np.maximum(count, 1) ** -0.5, np.inf))
