"""A sparse graph beside K unrecorded factors: x = y + Λf, where y has the sparse precision Θ.

The precision of x is then Θ - UUᵀ, with U = ΘΛ (I + ΛᵀΘΛ)^(-1/2). So beside its neighbours node i
needs one more term, its score uᵢᵀ Σ_{j≠i} uⱼxⱼ, which leaves the node itself out.
"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.statistics.least_squares import coefficients_on
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset
from dunes_cli.core.statistics.rows import residual_columns

_MOST_STEPS, _TOLERANCE = 30, 1e-3
# A model with more parameters has so many nodes that no edge can be mistaken for a factor.
_MOST_PARAMETERS = 3000


class FactorModel(NamedTuple):
    weights: Floats  # U, as p×K
    loadings: Floats  # Λ
    precision: Floats  # Θ - UUᵀ, whose row i is node i's own regression

    @classmethod
    def principal(cls, covariance: Floats, count: int) -> "FactorModel":
        """The leading principal components of the correlations, from which to start."""
        deviations = np.sqrt(covariance.diagonal())[:, None]
        axes = np.linalg.eigh(covariance / deviations / deviations.T)[1][:, ::-1][:, :count]
        return cls(axes / deviations, axes * deviations, np.diag(1 / covariance.diagonal()))

    def refitted(self, covariance: Floats, graph: Pairs) -> "FactorModel":
        """EM, given the graph. Each step finds Λ given U, then Θ node by node, and then U."""
        weights, identity = self.weights, np.eye(self.weights.shape[1])
        for _ in range(_MOST_STEPS):
            cross, before = covariance @ weights, weights
            loadings = cross @ _inverse_root(identity + weights.T @ cross)
            theta = _nodewise_precision(covariance - loadings @ loadings.T, graph)
            pull = theta @ loadings
            weights = pull @ _inverse_root(identity + loadings.T @ pull)
            if np.linalg.norm(weights - before) <= _TOLERANCE * np.linalg.norm(before):
                break
        return FactorModel(weights, loadings, theta - weights @ weights.T)

    def strengths(self, graph: Pairs) -> Floats:
        """The size of each slot's partial correlation, given the factors."""
        theta = np.abs(self.precision + self.weights @ self.weights.T)
        shares = theta / theta.diagonal()[:, None]
        return np.asarray(np.sqrt(shares * shares.T)[graph.node, graph.probe])

    def scores(self, values: Floats) -> Floats:
        """Each node's score, from values that stand as nodes×rows."""
        own = np.square(self.weights).sum(axis=1, keepdims=True)
        return np.asarray(self.weights @ (self.weights.T @ values) - own * values)

    def deviance(self, covariance: Floats, rows: float) -> float:
        """Up to a constant. The nodes' regressions count each parameter twice, so it is halved."""
        slopes = self.precision / self.precision.diagonal()[:, None]
        variances = np.einsum("ij,ij->i", slopes @ covariance, slopes)
        return float(rows * np.log(np.maximum(variances, np.finfo(float).tiny)).sum() / 2)

    def bic(self, covariance: Floats, edges: int, rows: float) -> float:
        return self.deviance(covariance, rows) + (edges + self.weights.size) * float(np.log(rows))

    def correlations(self, covariance: Floats) -> Floats:
        """Of each node with each factor. These are principal axes, signed as most nodes load."""
        loadings = self.loadings / np.sqrt(covariance.diagonal())[:, None]
        loadings = loadings @ np.linalg.eigh(loadings.T @ loadings)[1][:, ::-1]
        return np.asarray(loadings * np.where(loadings.sum(axis=0) < 0, -1, 1))


def covariance_given_terms(dataset: Dataset) -> Floats:
    """Of the responses, once their covariates and their means are taken out."""
    responses, terms = dataset.regression.responses, dataset.regression.terms
    fit = coefficients_on(dataset, terms.select(~responses[terms.probe]))
    residuals = residual_columns(dataset, fit, np.flatnonzero(responses))
    known, residuals = 1.0 - np.isnan(residuals), np.nan_to_num(residuals)
    with one_blas_thread():
        covariance = residuals @ residuals.T / np.maximum(known @ known.T, 1)
        if known.all():
            return np.asarray(covariance)
        # Entries that come from different rows need not make a positive matrix.
        values, axes = np.linalg.eigh(covariance)
        return np.asarray(axes * np.maximum(values, np.abs(values[0])) @ axes.T)


def variance_inflation(covariance: Floats, weights: Floats, graph: Pairs) -> Floats:
    """For each slot, the factor by which not knowing U raises the variance of its entry of Θ.

    Every parameter moves the precision along some xyᵀ + yxᵀ, and Fisher's information on two of
    them is (xᵀΣx')(yᵀΣy') + (xᵀΣy')(yᵀΣx').
    """
    (count, factors), is_first = weights.shape, graph.node < graph.probe
    known = int(is_first.sum()) + count
    if known + weights.size > _MOST_PARAMETERS:
        return np.ones(len(graph))
    nodes, vectors = np.arange(count), np.hstack([np.eye(count), weights])
    x = np.r_[graph.node[is_first], nodes, np.tile(nodes, factors)]
    y = np.r_[graph.probe[is_first], nodes, np.repeat(count + np.arange(factors), count)]
    with one_blas_thread():
        products = vectors.T @ covariance @ vectors
        information = products[np.ix_(x, x)] * products[np.ix_(y, y)]
        information += products[np.ix_(x, y)] * products[np.ix_(y, x)]
        information /= np.sqrt(np.outer(information.diagonal(), information.diagonal()))
        information += 1e-12 * np.eye(len(x))  # the factors can be rotated freely
        wide, narrow = (np.linalg.inv(information[:k, :k]).diagonal() for k in (len(x), known))
    inflation = np.zeros(len(graph))
    inflation[is_first] = np.maximum(wide[:known] / narrow, 1)[: known - count]
    return np.asarray(inflation + inflation[graph.twin])


def _inverse_root(matrix: Floats) -> Floats:
    """Of I plus a matrix that would be positive, were it not estimated."""
    values, axes = np.linalg.eigh((matrix + matrix.T) / 2)
    return np.asarray(axes / np.sqrt(np.maximum(values, 1)) @ axes.T)


def _nodewise_precision(covariance: Floats, graph: Pairs) -> Floats:
    """Row i is (1, -βᵢ) / σᵢ², from the regression of node i on its neighbours."""
    theta = np.zeros_like(covariance)
    for degree in np.unique(graph.degree):
        nodes = np.flatnonzero(graph.degree == degree)
        probes = graph.probe[graph.slots_of(nodes)].reshape(len(nodes), degree)
        members = np.column_stack([nodes, probes])
        blocks = covariance[members[:, :, None], members[:, None, :]]
        # The ridge is far below any noise. It keeps a node that others determine from failing.
        blocks += 1e-14 * np.eye(degree + 1) * covariance.diagonal().max()
        theta[nodes[:, None], members] = np.linalg.inv(blocks)[:, 0]
    return theta
