"""The factor model against the exact law that it is meant to fit."""

import numpy as np
import pytest

from dunes_cli.core.model import families
from dunes_cli.core.statistics.factor_model import FactorModel
from dunes_cli.core.statistics.pairs import Pairs

THETA = families.regular(30, kappa=0.25).matrix.toarray()
LOADINGS = np.random.default_rng(0).normal(0, 0.7, (30, 2))
COVARIANCE = np.linalg.inv(THETA) + LOADINGS @ LOADINGS.T
GRAPH = Pairs.of(30, *np.nonzero(np.triu(THETA, 1)))


def fitted(graph):
    model = FactorModel.principal(COVARIANCE, 2)
    for _ in range(5):
        model = model.refitted(COVARIANCE, graph)
    return model


def test_given_the_true_graph_it_finds_the_true_precision():
    assert fitted(GRAPH).precision == pytest.approx(np.linalg.inv(COVARIANCE), abs=0.01)
    assert fitted(Pairs.none(30)).precision != pytest.approx(np.linalg.inv(COVARIANCE), abs=0.1)


def test_a_node_s_score_leaves_the_node_out():
    scores = fitted(GRAPH).scores(np.eye(30))
    assert scores.diagonal() == pytest.approx(0, abs=1e-12)
    assert np.abs(scores).max() > 0.01
