"""Where noise alone passes a threshold. The paper does not say, so these are estimates.

With f degrees of freedom, f·log(1 + Ψ²) and f·log(1 + Φ) are near χ²₁ for a probe that is no
neighbour, and DICE's κ̂ is near Ψ or under it. A threshold is clear of noise when no such probe
passes it, but for a chance of δ.
"""

from dataclasses import dataclass
from math import comb, exp, expm1, inf, log, log1p

from dunes_cli.core.statistics.significance import two_sided_z


@dataclass(frozen=True)
class Noise:
    """`level` is the χ²₁ to clear, and `spent` the part of the budget that fitting uses up."""

    level: float
    spent: int
    power: int  # the statistic to this power is the ratio of sums of squares

    def least_budget(self, threshold: float) -> float:
        return self.level / log1p(threshold**self.power) + self.spent

    def least_threshold(self, budget: int) -> float:
        if budget <= self.spent:
            return inf
        return float(expm1(min(self.level / (budget - self.spent), 700)) ** (1 / self.power))


def noise_of(method: str, nodes: int, degree: int, delta: float) -> Noise:
    if method != "au":
        # A probe's duels share their rows, and so count as one test. The worst of them fits noise
        # better than its 2d columns would by chance, hence twice that many rows are set aside.
        return Noise(_level(nodes * (nodes - 1), delta), spent=4 * degree, power=2)
    # Each tested set has blocks of its own, so every duel of a winner is a new test.
    return Noise(_level(nodes * degree * comb(nodes - 1 - degree, degree), delta), spent=1, power=1)


def _level(tests: int, delta: float) -> float:
    return two_sided_z(exp(log(delta) - log(tests))) ** 2  # `tests` may be too large for a float
