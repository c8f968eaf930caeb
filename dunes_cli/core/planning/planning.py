"""How long must I record? Practical lengths beside the paper's. A plan's fields are its JSON."""

from dataclasses import dataclass
from math import inf

from dunes_cli.core.arguments import number_between
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.model.hints import matrix_hints
from dunes_cli.core.model.precision import ZERO_STRENGTH, Precision
from dunes_cli.core.planning import horizons
from dunes_cli.core.search.exhaustive import constants
from dunes_cli.core.search.exhaustive.conditioning import Radius, radius_and_relaxation
from dunes_cli.core.search.exhaustive.noise import noise_of

_LARGEST_DEGREE = 100_000


@dataclass(frozen=True)
class Length:
    """A number of updates, with the rough size of their file in the events layout."""

    steps: int
    file_bytes: int


@dataclass(frozen=True)
class Practical:
    ls: Length
    au: Length
    samples: int


@dataclass(frozen=True)
class LsTheorem:
    """The horizon is `rate` times a constant that the paper does not give.

    At less than the length `clear_of_noise`, noise alone passes the paper's threshold.
    """

    rate: float
    clear_of_noise: Length


@dataclass(frozen=True)
class AuTheorem:
    threshold: float
    blocks: int
    horizon: Length


@dataclass(frozen=True)
class Theorems:
    ls: LsTheorem
    au: AuTheorem
    dice_samples: int


@dataclass(frozen=True)
class MatrixFacts:
    edges: int
    rho_2d: Radius | None
    initial_potential: float
    relaxation_time: float
    simulate_default: Length


@dataclass(frozen=True)
class Plan:
    """`kappa` is None without edges, and `paper` outside the paper's class, d ≥ 1 and p ≥ 2d+1."""

    nodes: int
    degree: int
    kappa: float | None
    delta: float
    practical: Practical
    paper: Theorems | None
    matrix: MatrixFacts | None
    warnings: tuple[Caveat, ...]


def plan_for_class(nodes: int, degree: int, kappa: float, delta: float) -> Plan:
    """For any graph of that size, degree and weakest edge."""
    number_between("kappa", kappa, ZERO_STRENGTH, 1, closed=True)
    if degree >= min(nodes, _LARGEST_DEGREE):
        raise InputError(
            f"`degree` is {degree:,}. It must be less than `nodes`, and than {_LARGEST_DEGREE:,}."
        )
    return _plan(horizons.hardest_edges(nodes, degree, kappa), delta, None, ())


def plan_for_matrix(precision: Precision, initial_potential: float, delta: float) -> Plan:
    """For one model, from a start with the potential E₀ = xᵀΘx."""
    if not initial_potential < inf:
        raise InputError("The start's potential overflows float64. Give a start nearer to zero.")
    edges = horizons.edges_of(precision)
    radius, relaxation = radius_and_relaxation(precision, edges.largest_degree)
    default = _length(horizons.default_steps(edges)[0], edges.node_count)
    facts = MatrixFacts(len(edges.counts), radius, initial_potential, relaxation, default)
    return _plan(edges, delta, facts, matrix_hints(precision))


def _plan(
    edges: horizons.Edges, delta: float, facts: MatrixFacts | None, warnings: tuple[Caveat, ...]
) -> Plan:
    number_between("delta", delta, 0, 1)
    nodes, degree = edges.node_count, edges.largest_degree
    kappa = float(edges.strengths.min()) if degree else None
    ls, au = (_length(horizons.practical_steps(edges, m, delta), nodes) for m in ("ls", "au"))
    paper = None
    if kappa is not None and nodes >= 2 * degree + 1:
        paper = Theorems(
            _ls_theorem(nodes, degree, kappa, delta, facts),
            _au_theorem(nodes, degree, kappa, delta),
            constants.dice_samples(nodes, degree, kappa, delta),
        )
    practical = Practical(ls, au, horizons.practical_samples(edges, delta))
    return Plan(nodes, degree, kappa, delta, practical, paper, facts, warnings)


def _ls_theorem(
    nodes: int, degree: int, kappa: float, delta: float, facts: MatrixFacts | None
) -> LsTheorem:
    """Without a matrix, ρ_2d and E₀ take their least values, 1 and 0."""
    radius = facts.rho_2d.upper if facts and facts.rho_2d else 1.0
    potential = facts.initial_potential if facts else 0.0
    # τ hardly moves with m, once m is large.
    threshold = constants.ls_threshold(10**6 * degree, degree, kappa)
    steps = 2 * nodes * noise_of("ls", nodes, degree, delta).least_budget(threshold)
    rate = constants.ls_rate(nodes, degree, kappa, delta, radius, potential)
    return LsTheorem(rate, _length(horizons.rounded_up(steps), nodes))


def _au_theorem(nodes: int, degree: int, kappa: float, delta: float) -> AuTheorem:
    blocks = constants.au_blocks(nodes, degree, kappa, delta)
    horizon = _length(constants.au_horizon(nodes, degree, blocks), nodes)
    return AuTheorem(constants.au_threshold(kappa), blocks, horizon)


def _length(steps: int, nodes: int) -> Length:
    """An update takes a float64 and a bit-packed label, and the initial state is p rows more."""
    return Length(steps, (steps + nodes) * (65 + (nodes - 1).bit_length()) // 8)
