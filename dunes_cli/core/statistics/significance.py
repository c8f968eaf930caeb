"""From a statistic to a verdict: z values, the rules that join two ends, and thresholds."""

import math
from enum import StrEnum
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats

DEFAULT_DELTA = 0.01


class Rule(StrEnum):
    """How node i's test of j and node j's test of i make one verdict."""

    POOLED = "pooled"
    OR = "or"
    AND = "and"
    DIRECTED = "directed"  # they do not: each is the verdict on one arrow


# For a 90% chance, the mean z must exceed the threshold by the normal quantile of what each test
# needs: 0.9 if it decides alone, 1 - √0.1 if either end will do, and √0.9 if both must pass.
_MARGIN = {Rule.POOLED: 1.2816, Rule.DIRECTED: 1.2816, Rule.OR: 0.4783, Rule.AND: 1.6322}


class Criterion(NamedTuple):
    """What an edge must pass. `level` bounds the chance of any false edge, or their share."""

    rule: Rule
    node_count: int
    level: float
    bounds_share: bool = False
    family: int | None = None  # the number of hypotheses, where that is not one for every pair

    @property
    def hypotheses(self) -> int:
        if self.family is not None:
            return max(self.family, 1)
        ends = max(2, self.node_count * (self.node_count - 1))
        return ends if self.rule is Rule.DIRECTED else ends // 2

    def threshold(self, edges: int = 1) -> float:
        """Bonferroni's critical z, or that of Benjamini and Hochberg for so many discoveries."""
        allowed = self.level * (min(max(edges, 1), self.hypotheses) if self.bounds_share else 1)
        tests_each = 2 if self.rule in (Rule.OR, Rule.AND) else 1
        return two_sided_z(allowed / (self.hypotheses * tests_each))


def two_sided_z(chance: float) -> float:
    """The z that a standard normal exceeds in size with this chance."""
    return -NormalDist().inv_cdf(max(chance / 2, 1e-300))


def largest_by_chance(count: int) -> float:
    """About the largest of so many standard normal values."""
    return math.sqrt(2 * math.log(max(count, 2)))


def critical_z(node_count: int, delta: float) -> float:
    """The default threshold: δ is shared among all pairs, each of which has one pooled test."""
    return Criterion(Rule.POOLED, node_count, delta).threshold()


def likely_z(threshold: float, rule: Rule = Rule.POOLED) -> float:
    """The mean z of an edge that passes the threshold with a chance of 90%."""
    return threshold + _MARGIN[rule]


def z_from_t(t: Floats, freedom: Floats) -> Floats:
    """The normal value with the tail area of Student's t, by Hill's expansion (1970)."""
    a = freedom - 0.5
    b = 48 * a * a
    y = a * np.log1p(t * t / freedom)
    correction = (((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y * y + 100 + b)
    return np.asarray(np.sign(t) * np.sqrt(y) * (1 + (correction + y + 3) / b))


def joint_z(
    z: Floats, rows: Floats, other_z: Floats, other_rows: Floats, overlap: Floats, rule: Rule
) -> Floats:
    """One signed z for a pair. An end without rows has z = 0 and leaves it to the other.

    Pooled is (√m_i z_i + √m_j z_j) / √(m_i + m_j + 2c √(m_i m_j)), which is standard normal where
    there is no edge. c, the `overlap`, is the correlation of the two ends' z values.
    """
    if rule is Rule.DIRECTED:
        return z
    if rule is Rule.POOLED:
        variance = np.maximum(rows + other_rows + 2 * overlap * np.sqrt(rows * other_rows), 1)
        return np.asarray((np.sqrt(rows) * z + np.sqrt(other_rows) * other_z) / np.sqrt(variance))
    larger = np.abs(z) >= np.abs(other_z)
    wants_larger = (rule is Rule.OR) | (rows == 0) | (other_rows == 0)
    return np.where(larger == wants_larger, z, other_z)


def p_values(z: Floats, overlap: Floats, rule: Rule) -> Floats:
    """The chance of a joint z this large for one pair that is no edge.

    A pair of which only one end is tested has the law of an `overlap` of 1.
    """
    one = np.array([math.erfc(size / math.sqrt(2)) for size in np.abs(z).tolist()])
    if rule not in (Rule.OR, Rule.AND):
        return one
    # Plackett's identity gives the chance that both ends exceed |z|, as an integral over the angle
    # whose sine is their correlation.
    points, weights = np.polynomial.legendre.leggauss(32)
    angle = np.arcsin(overlap)
    sines, squares = np.sin(np.outer(angle, points + 1) / 2), np.square(z)[:, None]
    density = np.exp(-squares / (1 + sines)) - np.exp(-squares / np.maximum(1 - sines, 1e-100))
    both = np.minimum(one**2 + angle * (density * weights).sum(axis=1) / (2 * np.pi), one)
    return np.asarray(both if rule is Rule.AND else 2 * one - both)


def q_values(p: Floats, hypotheses: int) -> Floats:
    """The least false discovery rate at which each of the smallest p-values is a discovery."""
    order = np.argsort(p, kind="stable")
    q = np.empty(len(p))
    q[order] = np.minimum.accumulate((p[order] * hypotheses / np.arange(1, len(p) + 1))[::-1])[::-1]
    return np.minimum(q, 1.0)
