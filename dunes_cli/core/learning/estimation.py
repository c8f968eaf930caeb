"""From the tests of a settled graph to its edges: strengths, intervals and the limit of sight."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Evidence
from dunes_cli.core.thresholds import Bar, joint_z, likely_z

# A probe's fresh innovations give a gain of √rows, and its neighbours add to that. An edge may
# hide where they add nothing, so they count only as far as leaves it a chance of 80%.
_MOST_CREDIT = 1.07


class Estimate(NamedTuple):
    """A partial correlation for each slot, with its standard error."""

    value: Floats
    error: Floats


def one_ended(pairs: Pairs, evidence: Evidence) -> Estimate:
    """β_ij σ_j / σ_i: node i's own estimate of the partial correlation."""
    ratio = evidence.noise[pairs.probe] / evidence.noise[pairs.node]
    return Estimate(evidence.coefficient * ratio, evidence.error * ratio)


def two_ended(pairs: Pairs, evidence: Evidence) -> Estimate:
    """Both ends' estimates, weighted by their precisions. NaN where neither end has one.

    An error in σ_j / σ_i moves the ends in opposite ways, so it counts only as far as their
    weights differ.
    """
    value, error = one_ended(pairs, evidence)
    weight = error**-2.0
    total = weight + weight[pairs.twin]
    total[total == 0] = np.nan
    mean = (weight * value + (weight * value)[pairs.twin]) / total
    imbalance = (weight - weight[pairs.twin]) / total
    from_ratio = (mean * imbalance) ** 2 * _ratio_variance(pairs, evidence)
    return Estimate(mean, np.sqrt(1 / total + from_ratio))


def disagreement(pairs: Pairs, evidence: Evidence) -> Estimate:
    """By how much each end's estimate exceeds the other's. Under the model that is 0."""
    value, error = one_ended(pairs, evidence)
    other = value[pairs.twin]
    from_ratio = (value + other) ** 2 * _ratio_variance(pairs, evidence)
    return Estimate(value - other, np.sqrt(error**2 + error[pairs.twin] ** 2 + from_ratio))


def _ratio_variance(pairs: Pairs, evidence: Evidence) -> Floats:
    """The variance of log(σ_j / σ_i). On m rows that of log σ is 1/2m."""
    each = 0.5 / np.maximum(evidence.rows, 1)
    return np.asarray(each + each[pairs.twin])


def detection_limits(pairs: Pairs, evidence: Evidence, bar: Bar) -> Floats:
    """For each slot's pair, the strength that passes the threshold with a chance of 90%."""
    rows, other_rows = evidence.rows, evidence.rows[pairs.twin]
    # The mean t of an edge, for each unit of its strength.
    gain = np.minimum(1 / one_ended(pairs, evidence).error, _MOST_CREDIT * np.sqrt(rows))
    joint_gain = joint_z(gain, rows, gain[pairs.twin], other_rows, bar.rule)
    needed = likely_z(bar)
    # z falls short of t by a share of t²/4m, at each end.
    needed_t = needed * (1 + needed**2 / (4 * np.maximum(rows + other_rows, 1)))
    return np.asarray(np.minimum(needed_t / np.maximum(joint_gain, 1e-300), 1.0))


def strongest_within_degree(pairs: Pairs, chosen: Bools, strength: Floats, degree: int) -> Bools:
    """The chosen pairs, taken from the strongest down while both ends have room."""
    crowded = np.bincount(pairs.node[chosen], minlength=pairs.node_count) > degree
    contested = chosen & (crowded[pairs.node] | crowded[pairs.probe])
    kept, room = chosen & ~contested, np.full(pairs.node_count, degree)
    slots = np.flatnonzero(contested & (pairs.node < pairs.probe))
    for slot in slots[np.argsort(-strength[slots])]:
        ends = [pairs.node[slot], pairs.probe[slot]]
        if room[ends].all():
            room[ends] -= 1
            kept[[slot, pairs.twin[slot]]] = True
    return kept
