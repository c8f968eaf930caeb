"""From the tests of a settled graph to strengths, intervals and the limit of detection."""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.statistics.factor_model import variance_inflation
from dunes_cli.core.statistics.significance import Rule, joint_z, likely_z


class Estimate(NamedTuple):
    """A partial correlation for each slot, with its standard error."""

    value: Floats
    error: Floats


def one_ended(duel: Duel) -> Estimate:
    """β_ij σ_j / σ_i: node i's own estimate of the partial correlation."""
    probes, noise = duel.evidence.probes, duel.evidence.nodes.noise
    if duel.regression.looks_back:  # the past has no regression of its own, and so no σ_j
        t, rows = probes.coefficient / probes.error, np.maximum(probes.freedom, 1)
        value = t / np.sqrt(t**2 + rows)
        return Estimate(value, np.where(probes.freedom > 0, (1 - value**2) / np.sqrt(rows), np.inf))
    ratio = noise[duel.pairs.probe] / noise[duel.pairs.node]
    return Estimate(probes.coefficient * ratio, probes.error * ratio)


def strengths(duel: Duel) -> Estimate:
    """Both ends' estimates, weighted by their precisions. NaN where neither end has one.

    An error in σ_j / σ_i moves the ends in opposite ways, so it counts only as far as their
    weights differ. An arrow has one end, and so all the weight.
    """
    (value, error), twin = one_ended(duel), duel.pairs.twin
    if duel.regression.looks_back:
        return Estimate(value, error)
    weight = error**-2.0
    other = weight[twin] * (duel.criterion.rule is not Rule.DIRECTED)
    total = np.where(weight + other > 0, weight + other, np.nan)
    mean = (weight * value + other * value[twin]) / total
    shared = 2 * duel.overlap(np.arange(len(twin))) * np.sqrt(weight * other) / total
    from_ratio = (mean * (weight - other) / total) ** 2 * _ratio_variance(duel)
    return Estimate(mean, np.sqrt((1 + shared) / total + from_ratio))


def disagreement(duel: Duel) -> Estimate:
    """By how much each end's estimate exceeds the other's. Under the model that is 0."""
    (value, error), twin = one_ended(duel), duel.pairs.twin
    from_ratio = (value + value[twin]) ** 2 * _ratio_variance(duel)
    return Estimate(value - value[twin], np.sqrt(error**2 + error[twin] ** 2 + from_ratio))


def _ratio_variance(duel: Duel) -> Floats:
    """The variance of log(σ_j / σ_i). On m rows that of log σ is 1/2m."""
    each = 0.5 / np.maximum(duel.evidence.probes.freedom, 1)
    return np.asarray(each + each[duel.pairs.twin])


def z_on_own_noise(duel: Duel) -> Floats:
    """κ √rows: the z that each edge should have if its probe varied by its own noise alone."""
    rows, overlap = duel.evidence.probes.freedom, duel.regression.scheme.overlap
    z = np.abs(one_ended(duel).value) * np.sqrt(rows / duel.regression.design_effect)
    is_arrow = duel.mate == np.arange(len(z))
    return np.asarray((z + z[duel.mate]) / np.sqrt(2 + 2 * is_arrow.clip(overlap)))


def is_near_limit(duel: Duel) -> bool:
    """Whether most edges are so weak that screening could overlook others like them."""
    is_weak = z_on_own_noise(duel)[duel.members & ~duel.is_term] < 1.5 * duel.threshold
    return bool(2 * is_weak.sum() > len(is_weak))


def inflation_by_factors(duel: Duel) -> Floats:
    """For each member, the factor by which not knowing the hidden factors raises its variance."""
    factors, nodes = duel.regression.factors, np.flatnonzero(duel.regression.responses)
    inflation, slots = np.ones(len(duel.pairs)), duel.members & reportable(duel)
    if factors and duel.regression.factor_count:
        graph = duel.pairs.select(slots).among(nodes)
        inflation[slots] = variance_inflation(factors.covariance, factors.weights[nodes], graph)
    return inflation


def reportable(duel: Duel) -> Bools:
    """The slots of which neither end is a covariate, or was set aside."""
    regression, pairs = duel.regression, duel.pairs
    if not regression.looks_back:
        return np.asarray(regression.responses[pairs.node] & regression.responses[pairs.probe])
    is_own = (pairs.probe - pairs.node) % (pairs.node_count // (regression.lags + 1)) == 0
    return np.asarray(
        regression.responses[pairs.node] & regression.candidates[pairs.probe] & ~is_own
    )


def detectable_strength(duel: Duel) -> float:
    """The strength that passes the threshold with a chance of 90%, at the median pair.

    That is the median of the edges, or of their challengers if it is worse. Under AU it always is:
    one more edge makes a larger tested set, with fewer blocks.
    """
    rows, twin, rule = duel.evidence.probes.freedom, duel.pairs.twin, duel.criterion.rule
    # The mean t of an edge, for each unit of its strength. A probe's own noise gives √rows. Its
    # neighbours add to that, but a weak edge must be confirmed without them.
    gain = np.minimum(1 / one_ended(duel).error, np.sqrt(rows))
    overlap = np.full(len(rows), duel.regression.scheme.overlap)
    joint_gain = joint_z(gain, rows, gain[twin], rows[twin], overlap, rule)
    needed = likely_z(duel.threshold, rule)
    # z falls short of t by a share of t²/4m, at each end.
    both = rows if rule is Rule.DIRECTED else (rows + rows[twin]) / (1 + overlap)
    needed_t = needed * (1 + needed**2 / (4 * np.maximum(both, 1)))
    limits = np.minimum(needed_t / np.maximum(joint_gain, 1e-300), 1.0)
    tested = reportable(duel) & ~duel.is_term & (rows + rows[twin] > 0)
    groups = (tested & duel.members, tested & ~duel.members)
    return max((float(np.median(limits[group])) for group in groups if group.any()), default=1.0)


def strongest_within_degree(duel: Duel, chosen: Bools, strength: Floats, degree: int) -> Bools:
    """The chosen edges, taken from the strongest down while their nodes have room."""
    pairs, mate = duel.pairs, duel.mate
    crowded = np.bincount(pairs.node[chosen], minlength=pairs.node_count) > degree
    contested = chosen & (crowded[pairs.node] | crowded[pairs.node[mate]])
    kept, room = chosen & ~contested, np.full(pairs.node_count, degree)
    slots = np.flatnonzero(contested & (np.arange(len(pairs)) <= mate))
    for slot in slots[np.argsort(-strength[slots])]:
        ends = pairs.node[[slot, mate[slot]]]
        if room[ends].all():
            room[ends] -= 1
            kept[[slot, mate[slot]]] = True
    return kept
