import numpy as np
import pytest

from dunes_cli import evaluate, read_precision, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import normalised, regression_coefficients
from tests.dynamics import pairs_in, run_chain, with_added_edges

REGULAR = families.regular(20, kappa=0.3)


def columns(recovery):
    return {name: np.array(column) for name, column in recovery.edges.to_pydict().items()}


@pytest.mark.parametrize("unevenness", [1, 30])
def test_intervals_cover_the_truth_95_times_in_100(unevenness):
    rates, misses, of_half_width = np.geomspace(1, unevenness, 20), [], []
    for seed in range(40):
        edges = columns(recover(run_chain(REGULAR, 3000, seed, rates=rates), jobs=1))
        true = -normalised(REGULAR)[edges["source"], edges["target"]]
        misses += list((true < edges["ci_low"]) | (true > edges["ci_high"]))
        distance = np.abs(edges["partial_correlation"] - true)
        of_half_width += list(distance > (edges["ci_high"] - edges["ci_low"]) / 4)
    assert 0.03 <= np.mean(misses) <= 0.07
    assert np.mean(of_half_width) > 0.25


def test_each_ends_coefficient_is_in_the_datas_own_units():
    scale = np.diag(np.geomspace(1e-3, 1e3, 20))
    precision = read_precision(scale @ REGULAR.matrix @ scale)
    edges = columns(recover(simulate(precision, 400_000, seed=0)))
    beta, sources, targets = regression_coefficients(precision), edges["source"], edges["target"]
    assert edges["beta_source"] == pytest.approx(beta[sources, targets], rel=0.1)
    assert edges["beta_target"] == pytest.approx(beta[targets, sources], rel=0.1)


def test_the_estimated_matrix_is_near_the_truth():
    estimate = recover(simulate(REGULAR, 400_000, seed=0)).to_precision()
    assert abs(estimate.matrix - REGULAR.matrix).max() < 0.05


def test_a_graph_of_the_detectable_strength_is_mostly_found():
    def recovered(strength, seed):
        precision = families.regular(30, kappa=strength)
        recovery = recover(simulate(precision, 30_000, seed=seed), jobs=1)
        return recovery.detectable_strength, evaluate(recovery, precision).recall

    limit = recovered(0.25, seed=0)[0]
    assert 0.8 <= np.mean([recovered(limit, seed)[1] for seed in range(12)]) <= 0.97
    assert recovered(limit / 2, seed=0)[1] < 0.4


@pytest.mark.parametrize(("method", "steps"), [("ls", 15_000), ("au", 250_000)])
def test_an_absent_edge_of_the_detectable_strength_would_have_been_found(method, steps):
    chain = families.chain(16)

    def share_found(strength, runs):
        hits = []
        for seed in range(runs):
            richer, added = with_added_edges(chain, strength, seed)
            pairs = pairs_in(recover(simulate(richer, steps, seed=seed), method, jobs=1))
            hits += [frozenset(edge) in pairs for edge in added]
        return np.mean(hits)

    limit = recover(simulate(chain, steps, seed=0), method).detectable_strength
    assert 0.8 <= share_found(limit, runs=25) <= 0.97
    assert share_found(limit / 2, runs=6) < 0.4
