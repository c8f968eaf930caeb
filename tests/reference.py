"""The paper, transcribed literally. It is slow on purpose, and the fast code must match it."""

from functools import cache
from itertools import combinations, islice, product
from math import inf, sqrt

import numpy as np

UNDEF = None


def trace(trajectory, members):
    """The B-trace: the label and the whole state at each tick of the B-clock."""
    state = trajectory.initial.tolist()
    for label, value in zip(trajectory.labels.tolist(), trajectory.values.tolist(), strict=True):
        state[label] = value
        if label in members:
            yield label, list(state)


def ls_statistics(trajectory, i, tested, m):
    """Ψ_{i,A}(j) for each j of A."""
    rows = np.array([state for _, state in islice(trace(trajectory, {i}), m)])
    if len(rows) < m:
        return dict.fromkeys(tested, UNDEF)
    y, z = rows[:, i], rows[:, list(tested)]
    # V is singular, or σ̂ is zero, exactly when these columns are dependent.
    if np.linalg.matrix_rank(np.column_stack([z, y])) <= len(tested):
        return dict.fromkeys(tested, inf)
    v_inverse = np.linalg.inv(z.T @ z / m)
    beta = v_inverse @ (z.T @ y / m)
    sigma = sqrt(np.sum((y - z @ beta) ** 2) / m)
    return {j: abs(beta[k]) / (sigma * sqrt(v_inverse[k, k])) for k, j in enumerate(tested)}


def iiji_blocks(trajectory, i, tested):
    """For each j of A, the (x_b, y_b) of all its A-iiji blocks."""
    blocks = {j: [] for j in tested}
    ticks = trace(trajectory, {i, *tested})
    while len(block := list(islice(ticks, 4))) == 4:
        labels, (first, second, third, fourth) = zip(*block, strict=True)
        for j in tested:
            if labels == (i, i, j, i):
                blocks[j].append((third[j] - second[j], fourth[i] - first[i]))
    return blocks


def au_statistics(trajectory, i, tested, n0):
    """Φ_{i,A}(j) for each j of A."""

    def phi(blocks):
        if len(blocks) < n0:
            return UNDEF
        x, y = np.transpose(blocks[:n0])
        rss0 = y @ y
        rss1 = y @ y - (x @ y) ** 2 / (x @ x)
        return (rss0 - rss1) / rss1

    return {j: phi(blocks) for j, blocks in iiji_blocks(trajectory, i, tested).items()}


def dice_variances(samples, d):
    """1/Θ̂_ii for each i: the least of Σ̂_ii - Σ̂_iA Σ̂_AA⁻¹ Σ̂_Ai over all A of size d."""
    sigma, p = samples.T @ samples / len(samples), samples.shape[1]

    def loss(i, a):
        return sigma[i, i] - sigma[i, a] @ np.linalg.inv(sigma[np.ix_(a, a)]) @ sigma[a, i]

    others = [[k for k in range(p) if k != i] for i in range(p)]
    return [min(loss(i, list(a)) for a in combinations(others[i], d)) for i in range(p)]


def dice_statistics(samples, variances, i, tested):
    """κ̂_ij = |β̂_ij| √(Θ̂_ii / Θ̂_jj) for each j of A, as in Misra, Vuffray and Lokhov (2020)."""
    sigma, theta, a = samples.T @ samples / len(samples), 1 / np.array(variances), list(tested)
    beta = -np.linalg.inv(sigma[np.ix_(a, a)]) @ sigma[a, i]
    return {j: abs(beta[k]) * sqrt(theta[i] / theta[j]) for k, j in enumerate(a)}


class Algorithm1:
    """Every run that the algorithm allows. `statistics(i, A)` gives the statistic of each probe."""

    def __init__(self, statistics, p, d, tau):
        self.statistics, self.p, self.d, self.tau = cache(statistics), p, d, tau

    def psi(self, i, tested, j):
        return self.statistics(i, tuple(sorted(tested)))[j]

    def sets(self, size, without):
        return combinations([k for k in range(self.p) if k not in without], size)

    def triples(self):
        """The family 𝔗."""
        return [(i, a, j) for i in range(self.p) for a in self.sets(2 * self.d, {i}) for j in a]

    def is_undefined(self):
        return any(self.psi(*triple) is UNDEF for triple in self.triples())

    def accepted(self, i):
        """Phase 1: all the candidates that could be taken."""
        return [
            c
            for c in self.sets(self.d, {i})
            if all(
                max(self.psi(i, c + duelists, j) for j in duelists) <= self.tau
                for duelists in self.sets(self.d, {i, *c})
            )
        ]

    def neighbourhoods(self, i):
        """Phase 2: each Ŝ_i that some accepted candidate and some dueling set give."""
        outcomes = {
            frozenset(j for j in c if self.psi(i, c + duelists, j) > self.tau)
            for c in self.accepted(i)
            for duelists in self.sets(self.d, {i, *c})
        }
        return outcomes or {frozenset()}

    def allows(self, edges):
        """Whether the OR rule gives these edges (i < j) for some choice at each node."""
        choices = []
        for i in range(self.p):
            stars = [{(min(i, j), max(i, j)) for j in s} for s in self.neighbourhoods(i)]
            choices.append([star for star in stars if star <= edges])
        return any(set().union(*stars) == edges for stars in product(*choices))
