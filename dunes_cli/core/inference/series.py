"""A series, x(t) = Σ_l A_l x(t - l) + e(t), as two selections under one level.

The first finds the arrows, the entries of the A_l. Its responses are the nodes and its candidates
their past. The second finds the edges within a tick, among the residuals e(t) taken as samples.
"""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.ticks import has_past, with_past
from dunes_cli.core.inference.selection import Selection, select_model
from dunes_cli.core.inference.study import Study, every_pair
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.least_squares import coefficients_on
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Regression
from dunes_cli.core.statistics.rows import residual_columns

# A factor that lasts lets every node's past predict every other node, unless its own past is a
# term. Its values come from the residuals, and so are worked out again once the arrows are known.
_PASSES_WITH_FACTORS = 3
_OF_NOISE = ("heavy_tails", "changing_noise")
_FACTOR = "a hidden factor"  # the name of their columns


def select_series_model(study: Study, options: SearchOptions) -> list[Selection]:
    """The selection of the edges, and that of the arrows."""
    series = study.data
    assert isinstance(series, Samples)
    past = study_of_past(study, series, options.lags)
    graph = past.regression.terms
    edges = _edges(study, past, graph, options) if options.hidden else None
    for _ in range(_PASSES_WITH_FACTORS):
        if edges and edges.fit.regression.factor_count:
            factors = _factor_values(past, graph, edges.fit.regression)
            past = study_of_past(study, _beside(series, factors, options.lags), options.lags)
        arrows = select_model(past, options)
        past, graph = past.under(arrows.fit.regression), arrows.fit.duel.graph
        edges = _edges(study, past, graph, options)
        if not edges.fit.regression.factor_count:
            break
    assert edges is not None
    return [edges, arrows]


def study_of_past(study: Study, series: Samples, lags: int) -> Study:
    """A node's own past is always a term, and so is a covariate at every lag."""
    wide, count = study.over(with_past(series, lags)), len(series.nodes)
    regression, is_now = wide.regression, np.arange(len(wide.data.nodes)) < count
    responses, candidates = regression.responses & is_now, regression.candidates & ~is_now
    is_given = wide.triage.predictors & ~regression.in_network
    nodes = np.flatnonzero(responses)[:, None]
    own = Pairs(len(is_now), (nodes * len(is_now) + nodes + count * np.arange(1, lags + 1)).ravel())
    terms = every_pair(responses, is_given).union(own)
    return wide.under(
        replace(regression, responses=responses, candidates=candidates, terms=terms, lags=lags)
    )


def study_of_residuals(study: Study, past: Study, arrows: Pairs) -> Study:
    """What the arrows and the terms leave, as samples of the nodes of the series' own `study`."""
    assert isinstance(past.data, Samples)
    regression, count = past.regression, len(study.data.nodes)
    nodes = np.flatnonzero(regression.responses)
    fit, columns = coefficients_on(past.dataset, arrows), np.zeros((count, len(past.data.values)))
    columns[nodes] = (
        residual_columns(past.dataset, fit, nodes) * regression.preparation.scale[nodes, None]
    )
    residuals = study.over(replace(past.data, values=columns.T, nodes=study.data.nodes))
    return residuals.under(replace(residuals.regression, lags=regression.lags))


def _edges(study: Study, past: Study, arrows: Pairs, options: SearchOptions) -> Selection:
    edges = select_model(study_of_residuals(study, past, arrows), options)
    if not past.regression.on_off.any():
        return edges
    # The residuals of on/off nodes are never normal, so that is no news.
    findings = [each.unspoken() if each.code in _OF_NOISE else each for each in edges.findings]
    return edges._replace(
        findings=[each for each in findings if each.remedy or each.code != "skewed"]
    )


def _factor_values(past: Study, arrows: Pairs, of_edges: Regression) -> Floats:
    """E[f | e] = Uᵀe at each tick, where e keeps what the factors' own past explains."""
    assert of_edges.factors is not None
    nodes, fit = np.flatnonzero(past.regression.responses), coefficients_on(past.dataset, arrows)
    is_factor = np.array([node == _FACTOR for node in past.data.nodes])
    fit = fit._replace(slope=fit.slope * ~is_factor[fit.graph.probe])
    units = past.regression.preparation.scale[nodes] / of_edges.preparation.scale[nodes]
    weights = of_edges.factors.weights[nodes] * units[:, None]
    return np.asarray(
        np.nan_to_num(residual_columns(past.dataset, fit, nodes)).T @ np.nan_to_num(weights)
    )


def _beside(series: Samples, factors: Floats, lags: int) -> Samples:
    """The factors as covariates, a row late, since their present holds the nodes' own noise."""
    late = np.zeros((len(series.values) + 1, factors.shape[1]))
    late[1:][has_past(series, lags)] = factors
    return replace(
        series,
        values=np.hstack([series.values, late[:-1]]),
        nodes=(*series.nodes, *[_FACTOR] * late.shape[1]),
        covariates=series.covariates | {_FACTOR},
    )
