"""The search beside hidden factors: fit them given the graph, search given their scores, repeat."""

from dataclasses import replace
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.blas import one_blas_thread
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.workers import Threads
from dunes_cli.core.errors import InputError
from dunes_cli.core.inference.study import Study
from dunes_cli.core.search.adaptive import Outcome, adaptive_search
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.evidence import blank_coefficients
from dunes_cli.core.statistics.factor_model import FactorModel, covariance_given_terms
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import HiddenFactors
from dunes_cli.core.statistics.rows import residual_columns
from dunes_cli.core.statistics.significance import Criterion

_MOST_FACTORS = 8
# A factor needs so many nodes, or it could not be told from a few edges.
_NODES_PER_FACTOR = 4
_MOST_ALTERNATIONS = 6


class _Moments(NamedTuple):
    nodes: Ints
    values: Floats  # as nodes×rows in standard units, with 0 where one is unknown
    covariance: Floats  # of what the covariates and the means leave


def with_room_for_scores(study: Study) -> Study:
    """Each node gets an empty column as a term, to hold its score."""
    data, count = study.data, len(study.data.nodes)
    assert isinstance(data, Samples)
    values = np.hstack([data.values, np.zeros_like(data.values)])
    wide = study.over(replace(data, values=values, nodes=data.nodes * 2))
    old, nodes = study.regression.terms, np.flatnonzero(study.regression.responses)
    keys = np.r_[old.node, nodes] * 2 * count + np.r_[old.probe, nodes + count]
    terms = Pairs(2 * count, np.sort(keys))
    return wide.under(replace(wide.regression, terms=terms, lags=study.regression.lags))


def search_with_factors(
    study: Study, options: SearchOptions, criterion: Criterion
) -> tuple[Study, Outcome]:
    """The count of factors is that asked for, or else the one with the least BIC."""
    moments = _moments(study)
    most = len(moments.nodes) // _NODES_PER_FACTOR
    if isinstance(options.hidden, int) and options.hidden > most:
        raise InputError(
            f"{len(moments.nodes)} nodes cannot tell {options.hidden} hidden factors from edges. "
            f"Give `hidden={most}` or fewer."
        )
    counts = (
        [options.hidden] if isinstance(options.hidden, int) else range(1 + min(most, _MOST_FACTORS))
    )
    fits: list[tuple[float, Study, Outcome]] = []
    for count in counts:
        study.dataset.workers.progress("Factors", len(fits), len(counts))
        fits.append(_alternated(study, moments, count, options, criterion))
        best = min(fits, key=lambda fit: fit[0])
        # Too few factors can fit worse than none, but then they leave a dense graph.
        if count >= best[1].regression.factor_count + 2 and not best[2].is_paused:
            break
    return best[1:]


def _alternated(
    study: Study, moments: _Moments, count: int, options: SearchOptions, criterion: Criterion
) -> tuple[float, Study, Outcome]:
    nodes, _, covariance = moments
    graph, outcome, regression = Pairs.none(len(nodes)), None, study.regression
    with one_blas_thread():
        model = FactorModel.principal(covariance, count).refitted(covariance, graph)
    for _ in range(_MOST_ALTERNATIONS):
        scored = _with_scores(study, moments, model)
        outcome = adaptive_search(options.statistic(scored.dataset), criterion, outcome, True)
        before, graph = graph, outcome.duel.graph.among(nodes)
        with one_blas_thread():
            model = model.refitted(covariance, graph)
            bic = model.bic(covariance, len(graph) // 2, regression.rows / regression.design_effect)
        if not (count and graph.differs_from(before).any()):
            break
    assert outcome is not None
    return bic, scored, outcome


def _moments(study: Study) -> _Moments:
    regression, count = study.regression, len(study.data.nodes)
    nodes, terms = np.flatnonzero(regression.responses), regression.terms
    unscored = replace(regression, terms=terms.select(terms.probe < count // 2))
    whole = replace(regression.preparation, shrinkage=None)
    unfiltered = study.dataset.under(replace(regression, preparation=whole, gain=0.0, periods=None))
    values = np.nan_to_num(residual_columns(unfiltered, blank_coefficients(count), nodes))
    return _Moments(nodes, values, covariance_given_terms(study.dataset.under(unscored)))


def _with_scores(study: Study, moments: _Moments, model: FactorModel) -> Study:
    data, (nodes, values, covariance) = study.data, moments
    assert isinstance(data, Samples)
    columns, (weights, loadings) = (
        data.values.T.copy(),
        np.full((2, len(data.nodes), model.weights.shape[1]), np.nan),
    )
    with one_blas_thread():
        columns[nodes + len(data.nodes) // 2] = model.scores(values)
        weights[nodes], loadings[nodes] = model.weights, model.correlations(covariance)
    data = replace(data, values=columns.T)
    workers = Threads(data, study.dataset.workers.width, study.dataset.workers.progress)
    scored = replace(study, data=data, dataset=replace(study.dataset, workers=workers))
    return scored.under(
        replace(study.regression, factors=HiddenFactors(weights, loadings, covariance))
    )
