"""The constants of the published theorems, for p nodes, degree d, weakest edge κ and risk δ."""

from math import ceil, comb, floor, log, sqrt

_C0 = log(3) / 4


def tested_triples(nodes: int, degree: int) -> int:
    """|𝔗| = p · C(p-1, 2d) · 2d."""
    return nodes * comb(nodes - 1, 2 * degree) * 2 * degree


def ls_rows(steps: int, nodes: int) -> int:
    """m = ⌊N / 2p⌋."""
    return steps // (2 * nodes)


def ls_threshold(rows: int, degree: int, kappa: float) -> float:
    """τ = (κ/2)·√λ⁻, where λ⁻ = c₀ g / 4m, g = ⌊(m-1) / (4d+2)⌋ and c₀ = ¼ log 3."""
    regenerated = (rows - 1) // (4 * degree + 2)
    return kappa / 2 * sqrt(_C0 * regenerated / (4 * rows))


def ls_fewest_rows(degree: int) -> int:
    """The least m at which τ is positive."""
    return 4 * degree + 3


def ls_rate(
    nodes: int, degree: int, kappa: float, delta: float, radius: float, potential: float
) -> float:
    """(p d² / κ²) · log(p d ρ (E₀+1) / κδ): the LS horizon, up to a constant that is not given."""
    inside = log(nodes * degree * radius) + log(potential + 1) - log(kappa) - log(delta)
    return nodes * degree**2 / kappa**2 * inside


def au_threshold(kappa: float) -> float:
    """τ = κ² / 128."""
    return kappa**2 / 128


def au_blocks(nodes: int, degree: int, kappa: float, delta: float) -> int:
    """n★ = ⌈(10240 / κ²) · log(61440 e |𝔗| / κ²δ)⌉."""
    inside = log(61440 * tested_triples(nodes, degree)) + 1 - 2 * log(kappa) - log(delta)
    return ceil(10240 / kappa**2 * inside)


def au_horizon(nodes: int, degree: int, blocks: int) -> int:
    """N = 256 p q³ n★, with q = 2d + 1."""
    return 256 * nodes * (2 * degree + 1) ** 3 * blocks


def dice_threshold(kappa: float) -> float:
    """τ = κ / 2."""
    return kappa / 2


def dice_samples(nodes: int, degree: int, kappa: float, delta: float) -> int:
    """The least n above 2d + (192 / κ²) d log p + (64 / κ²) log(4d / δ)."""
    logarithms = 192 * degree * log(nodes) + 64 * (log(4 * degree) - log(delta))
    return floor(2 * degree + logarithms / kappa**2) + 1
