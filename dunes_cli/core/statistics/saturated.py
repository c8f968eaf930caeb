"""Every pair of a table, tested given all other columns, from one factorisation.

With Θ̂ the inverse of the sample covariance, node i's coefficient on j is -Θ̂_ij / Θ̂_ii. On a dense
graph this is far quicker than a search, and it has little less power.
"""

from dataclasses import dataclass
from functools import cached_property

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.statistics.evidence import (
    Evidence,
    NodeFits,
    Tests,
    blank_coefficients,
    t_tests,
)
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset
from dunes_cli.core.statistics.rows import residual_columns


@dataclass(frozen=True, eq=False)
class Saturated:
    """The `Statistic` whose tested set is always everything."""

    dataset: Dataset
    tests_groups = True

    def prepare(self, pairs: Pairs, graph: Pairs, earlier: Tests | None = None) -> "Inverse":
        return Inverse(self, pairs)

    @cached_property
    def columns(self) -> Ints:
        regression = self.dataset.regression
        return np.flatnonzero(regression.in_network | (regression.terms.symmetric().degree > 0))

    @cached_property
    def values(self) -> Floats:
        """The complete rows, centred, as columns×rows."""
        blank = blank_coefficients(len(self.dataset.regression.responses))
        table = residual_columns(self.dataset, blank, self.columns)
        table = table[:, ~np.isnan(table).any(axis=0)]
        return np.asarray(table - table.sum(axis=1, keepdims=True) / max(table.shape[1], 1))

    @property
    def freedom(self) -> int:
        return int(self.values.shape[1] - len(self.columns))

    @cached_property
    def products(self) -> tuple[Floats, Floats]:
        """(XᵀX)⁻¹, and the factor by which White's variance of each score exceeds the plain one."""
        with one_blas_thread():
            _, singular, axes = np.linalg.svd(np.linalg.qr(self.values.T, mode="r"))
            root = axes.T / np.maximum(singular, singular[0] * np.finfo(float).eps)
            inverse = root @ root.T
            if not self.dataset.regression.robust:
                return inverse, np.ones_like(inverse)
            squares = np.square(root @ (root.T @ self.values))
            squares /= squares.mean(axis=1, keepdims=True)
            return inverse, np.maximum(squares @ squares.T / squares.shape[1], 1.0)


@dataclass(frozen=True, eq=False)
class Inverse:
    """The `Tests`, which do not depend on the members."""

    statistic: Saturated
    pairs: Pairs

    def evidence(self, members: Bools, nodes: Ints) -> Evidence:
        statistic, slots = self.statistic, self.pairs.slots_of(nodes)
        (inverse, widening), freedom = statistic.products, statistic.freedom
        ends = self.pairs.node[slots], self.pairs.probe[slots]
        (i, j), diagonal = np.searchsorted(statistic.columns, ends), inverse.diagonal()
        slope = -inverse[i, j] / diagonal[i]
        squares = 1 / np.maximum(diagonal[j] + slope * inverse[i, j], 1e-300)
        inflation = np.sqrt(widening[i, j])
        if dependence := statistic.dataset.regression.dependence:
            inflation *= dependence.inflation(*ends, squares / freedom)
        regressions = np.column_stack([slope, squares, 1 / diagonal[i], np.full(len(i), freedom)])
        tests = t_tests(regressions, inflation)._replace(overlap=np.ones(len(i)))
        noise = (diagonal[np.searchsorted(statistic.columns, nodes)] * freedom) ** -0.5
        zeros = np.zeros(len(nodes))
        return Evidence(
            tests, NodeFits(noise, zeros, zeros, zeros + np.inf, zeros, zeros + freedom)
        )
