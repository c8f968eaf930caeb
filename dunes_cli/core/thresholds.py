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


# For a 90% chance, the mean z must exceed the threshold by the normal quantile of what each test
# needs: 0.9 if pooled, 1 - √0.1 if either end will do, and √0.9 if both must pass.
_MARGIN = {Rule.POOLED: 1.2816, Rule.OR: 0.4783, Rule.AND: 1.6322}


class Bar(NamedTuple):
    """What a pair must clear to be an edge."""

    rule: Rule
    threshold: float


def two_sided_z(chance: float) -> float:
    """The z that a standard normal exceeds in size with this chance."""
    return -NormalDist().inv_cdf(max(chance / 2, 1e-300))


def critical_z(node_count: int, delta: float, rule: Rule = Rule.POOLED) -> float:
    """Bonferroni's threshold: δ is shared among the pairs, or among their ends if not pooled."""
    pairs = max(1, node_count * (node_count - 1) // 2)
    return two_sided_z(delta / (pairs if rule is Rule.POOLED else 2 * pairs))


def likely_z(bar: Bar) -> float:
    """The mean z of an edge that passes the threshold with a chance of 90%."""
    return bar.threshold + _MARGIN[bar.rule]


def z_from_t(t: Floats, freedom: Floats) -> Floats:
    """The normal value with the tail area of Student's t, by Hill's expansion (1970)."""
    a = freedom - 0.5
    b = 48 * a * a
    y = a * np.log1p(t * t / freedom)
    correction = (((-0.4 * y - 3.3) * y - 24) * y - 85.5) / (0.8 * y * y + 100 + b)
    return np.asarray(np.sign(t) * np.sqrt(y) * (1 + (correction + y + 3) / b))


def joint_z(z: Floats, rows: Floats, other_z: Floats, other_rows: Floats, rule: Rule) -> Floats:
    """One signed z for a pair. An end without rows has z = 0 and leaves it to the other.

    Pooled is (√m_i z_i + √m_j z_j) / √(m_i + m_j). The ends use different innovations, so this is
    standard normal where there is no edge.
    """
    if rule is Rule.POOLED:
        total = np.maximum(rows + other_rows, 1)
        return np.asarray((np.sqrt(rows) * z + np.sqrt(other_rows) * other_z) / np.sqrt(total))
    larger = np.abs(z) >= np.abs(other_z)
    wants_larger = (rule is Rule.OR) | (rows == 0) | (other_rows == 0)
    return np.where(larger == wants_larger, z, other_z)


def p_values(z: Floats, rule: Rule) -> Floats:
    """The chance of a joint z this large for one pair that is no edge."""
    tail = np.array([math.erfc(size / math.sqrt(2)) for size in np.abs(z).tolist()])
    return tail * (2 - tail) if rule is Rule.OR else tail
