import numpy as np
import pytest

from dunes_cli import simulate
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.model import families
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics import screening
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.pairs import Pairs
from tests.core.statistics.trial_setting import dataset_of, true_pairs

PRECISION = families.regular(60)
TRUTH = true_pairs(PRECISION)


def scores_given(data, graph, nodes=None):
    dataset, count = dataset_of(data), graph.node_count
    fit = Duel.of(
        LeastSquares(dataset), graph, graph, SearchOptions().criterion(count)
    ).coefficients
    found = screening.screen(dataset, fit, np.arange(count) if nodes is None else nodes, False)
    z = np.zeros((count, count))
    z[found.nodes, found.probes] = found.z
    return z


def test_a_missing_edge_has_the_best_score_and_a_member_has_none():
    i, j = TRUTH.node[0], TRUTH.probe[0]
    graph = TRUTH.select(~TRUTH.within(Pairs.of(60, np.array([i]), np.array([j]))))
    trajectory = simulate(PRECISION, 60_000, seed=0)
    z = scores_given(trajectory, graph)
    assert z[i, j] == z[j, i] == z.max() > 9
    assert not z[graph.node, graph.probe].any()
    assert not z.diagonal().any()
    assert scores_given(trajectory, TRUTH).max() < 5


def test_on_samples_a_score_is_the_correlation_of_two_residuals():
    values = np.random.default_rng(0).normal(size=(300, 60))
    z = scores_given(Samples(values, PRECISION.nodes), Pairs.none(60))
    naive = np.abs(np.corrcoef(values.T) - np.eye(60)) * np.sqrt(300)
    np.testing.assert_allclose(z[z > 0], naive[z > 0], rtol=1e-4)
    assert z.argmax(axis=1).tolist() == naive.argmax(axis=1).tolist()


@pytest.mark.parametrize("limits", [{"_TILE": 16}, {"_WINDOWS": 100}, {"_TILE": 8, "_WINDOWS": 64}])
def test_tiles_and_periods_change_only_the_rounding(limits, monkeypatch):
    trajectory, some = simulate(PRECISION, 30_000, seed=0), np.arange(3, 20)
    whole = scores_given(trajectory, TRUTH)
    for name, limit in limits.items():
        monkeypatch.setattr(screening, name, limit)
    np.testing.assert_allclose(scores_given(trajectory, TRUTH), whole, atol=1e-3)
    np.testing.assert_allclose(scores_given(trajectory, TRUTH, some)[some], whole[some], atol=1e-3)
