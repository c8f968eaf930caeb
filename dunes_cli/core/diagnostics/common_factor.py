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
# A needless factor lowers the deviance by about 2 for each node. Fewer nodes cannot identify one.
_GAIN_BY_CHANCE, _FEWEST_NODES = 3.5, 5


def check_confounding(fit: Fit) -> Finding | None:
    inflation, pairs = inflation_by_factors(fit.duel) - 1, fit.duel.pairs
    allowed = fit.regression.responses.sum() / _NODES_PER_INFLATION
    if inflation.sum() <= allowed * len(fit.duel.network):
        return None
    found = np.bincount(pairs.node[inflation > allowed], minlength=len(fit.nodes)) > 0
    cause = f"The hidden factors are hard to tell from edges ({fit.at(found)})."
    advice = "That happens at a hub, or with few nodes for each factor. Record more nodes."
    return Finding("confounded_factors", cause, advice)


def check_thin_links(fit: Fit) -> Finding | None:
    """The graph seemed dense, and yet given all others a node has under two neighbours."""
    if len(fit.duel.network) >= 2 * fit.regression.responses.sum():
        return None
    cause = "Nearly all columns move together, as under a few unrecorded factors."
    return Finding("common_factor", cause, 'Allow for them with `hidden="auto"`.')


def check_common_factor(fit: Fit) -> Finding | None:
    """Whether edges fail beside one factor, which adds to the fit or does their work for less."""
    regression, nodes = fit.regression, np.flatnonzero(fit.regression.responses)
    graph, rows = fit.duel.graph.among(nodes), regression.rows / regression.design_effect
    if regression.factors or not len(graph) or not _FEWEST_NODES <= len(nodes) <= MOST_COLUMNS:
        return None
    covariance, least = covariance_given_terms(fit.dataset), fit.duel.threshold / rows**0.5
    with one_blas_thread():
        plain, model = (
            FactorModel.principal(covariance, count).refitted(covariance, graph) for count in (0, 1)
        )
        gain = plain.deviance(covariance, rows) - model.deviance(covariance, rows)
        kept = graph
        for share in (0.5, 1):  # the clear losers go first, which lets the factor grow
            kept = kept.select(model.strengths(kept) > share * least)
            model = model.refitted(covariance, kept)
        bics = [m.bic(covariance, len(g) // 2, rows) for m, g in ((plain, graph), (model, kept))]
    if len(kept) == len(graph) or (gain < _GAIN_BY_CHANCE * len(nodes) and bics[0] <= bics[1]):
        return None
    cause = "One unrecorded factor that acts on many nodes could explain some of the edges."
    return Finding("common_factor", cause, 'Allow for it with `hidden="auto"`.')
