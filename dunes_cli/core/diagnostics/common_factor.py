"""An unrecorded common cause. Among few columns, false edges can take up nearly all of it."""

import numpy as np

from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.diagnostics.findings import Finding
from dunes_cli.core.diagnostics.fit import MOST_COLUMNS, Fit
from dunes_cli.core.search.estimates import inflation_by_factors
from dunes_cli.core.statistics.factor_model import FactorModel, covariance_given_terms

# Where factors add much to the variance of the edges, the two can settle in each other's places.
# That is rarer among more nodes, so the mean factor may exceed 1 by one for each so many.
_NODES_PER_INFLATION = 20


def check_confounding(fit: Fit) -> Finding | None:
    inflation, pairs = inflation_by_factors(fit.duel) - 1, fit.duel.pairs
    allowed = fit.regression.responses.sum() / _NODES_PER_INFLATION
    if inflation.sum() <= allowed * len(fit.duel.network):
        return None
    found = np.bincount(pairs.node[inflation > allowed], minlength=len(fit.nodes)) > 0
    cause = f"The hidden factors are hard to tell from edges ({fit.at(found)})."
    advice = "That happens at a hub, or with few nodes for each factor. Record more nodes."
    return Finding("confounded_factors", cause, advice)


def check_common_factor(fit: Fit) -> Finding | None:
    """Whether one factor, and the edges that still pass beside it, have the lower BIC."""
    regression, nodes = fit.regression, np.flatnonzero(fit.regression.responses)
    graph, rows = fit.duel.graph.among(nodes), regression.rows / regression.design_effect
    if regression.factors or not len(nodes) / 2 < len(graph) or len(nodes) > MOST_COLUMNS:
        return None
    covariance = covariance_given_terms(fit.dataset)
    deviations = np.sqrt(covariance.diagonal())
    with one_blas_thread():
        # A weaker factor is not taken up by edges, and so shows in the last check.
        if (
            np.linalg.eigvalsh(covariance / np.outer(deviations, deviations))[-1]
            < len(nodes) ** 0.5
        ):
            return None
        plain, model = (
            FactorModel.principal(covariance, k).refitted(covariance, graph) for k in (0, 1)
        )
        kept = graph
        for share in (0.5, 1):  # the clear losers go first, which lets the factor grow
            kept = kept.select(model.strengths(kept) * rows**0.5 > share * fit.duel.threshold)
            model = model.refitted(covariance, kept)
        if model.bic(covariance, len(kept) // 2, rows) >= plain.bic(
            covariance, len(graph) // 2, rows
        ):
            return None
    cause = "One unrecorded factor that acts on many nodes explains the data better than edges do."
    return Finding("common_factor", cause, 'Allow for it with `hidden="auto"`.')
