import numpy as np
import pytest

from dunes_cli import read_precision, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import noise_scales, normalised, true_edges
from dunes_cli.core.results import precision_estimate
from dunes_cli.core.results.precision_estimate import MARGIN
from dunes_cli.io.matrices.writing import write_precision
from tests.recoveries import noisy_recovery, recovery_of

NEAR_SINGULAR = {
    "grid": lambda: families.laplacian_on(families.grid(36), 1e-13),
    "masked": lambda: families.masked(24),
    "long chain": lambda: families.laplacian_on(families.chain(1500), 1e-9),
    "expander": lambda: families.laplacian_on(families.regular(1500), 1e-9),
}


def lowest(precision):
    return np.linalg.eigvalsh(normalised(precision).toarray())[0]


def test_exact_measures_give_theta_back():
    scales = np.logspace(-12, 12, 20)
    theta = families.regular(20, kappa=0.3).matrix.toarray() * np.outer(scales, scales)
    estimate = noisy_recovery(read_precision(theta)).to_precision()
    np.testing.assert_allclose(estimate.matrix.toarray(), theta, rtol=1e-12)


@pytest.mark.parametrize("family", NEAR_SINGULAR)
def test_a_near_singular_estimate_keeps_its_graph_and_can_be_simulated(family, tmp_path):
    truth = NEAR_SINGULAR[family]()
    recovery = noisy_recovery(truth, noise=0.01, seed=3)
    write_precision(recovery.to_precision(), tmp_path / "estimate.mtx")
    estimate = read_precision(tmp_path / "estimate.mtx")
    *pattern, correlations = true_edges(estimate)
    np.testing.assert_array_equal(pattern, true_edges(truth)[:2])
    np.testing.assert_allclose(correlations, recovery.edges["partial_correlation"], atol=0.025)
    np.testing.assert_allclose(noise_scales(estimate), noise_scales(truth))
    assert np.isfinite(simulate(estimate, 1000, seed=1).values).all()


def test_only_the_indefinite_component_shrinks_and_no_more_than_it_must():
    edges = [(0, 2, 0.55), (2, 4, 0.55), (0, 4, 0.55), (1, 3, -0.9)]
    estimate = recovery_of(range(5), edges).to_precision()
    assert lowest(estimate) == pytest.approx(MARGIN, rel=1e-6)
    assert estimate.matrix[0, 2] == pytest.approx(-0.5, abs=1e-5)
    assert estimate.matrix[1, 3] == 0.9


def test_an_eigenvalue_estimate_that_is_too_high_is_not_trusted(monkeypatch):
    monkeypatch.setattr(precision_estimate, "smallest_eigenvalue", lambda _: 0.01)
    estimate = recovery_of(range(3), [(0, 1, 0.51), (1, 2, 0.51), (0, 2, 0.51)]).to_precision()
    assert 0 < lowest(estimate) < 0.02


def test_a_node_that_was_set_aside_gets_a_unit_diagonal():
    estimate = recovery_of("abc", [(0, 2, 0.5)], scales=[0.5, np.nan, 2]).to_precision()
    assert estimate.nodes == ("a", "b", "c")
    assert estimate.matrix.toarray().tolist() == [[4, 0, -0.5], [0, 1, 0], [-0.5, 0, 0.25]]


@pytest.mark.parametrize("correlation", [np.nan, 0.0, 1.0, -1.0])
def test_an_edge_with_a_degenerate_estimate_stays_an_edge(correlation):
    estimate = recovery_of(range(3), [(0, 1, correlation), (1, 2, 0.2)]).to_precision()
    assert true_edges(estimate)[0].tolist() == [0, 1]
    assert lowest(estimate) > 0


def test_an_empty_graph_gives_a_diagonal():
    estimate = recovery_of(range(2), [], scales=[1, 0.5]).to_precision()
    assert estimate.matrix.toarray().tolist() == [[1, 0], [0, 4]]


@pytest.mark.parametrize(
    "model",
    [
        "laplacian --nodes 36",
        "laplacian --nodes 36 --epsilon 1e-13",
        "masked --nodes 24",
        "LFAT5.mtx",
        "bcsstk03.mtx",
        "494_bus.mtx",
    ],
)
def test_simulate_accepts_what_recover_estimates(dunes, request, model):
    truth = "theta.npz"
    if model.endswith(".mtx"):
        truth = request.getfixturevalue("real_data") / "matrices" / model
    else:
        dunes("generate", *model.split(), "-o", truth)
    steps = 1000 * len(read_precision(truth).nodes)
    dunes("simulate", "--precision", truth, "--steps", steps, "--seed", 1)
    dunes("recover", "traj.parquet", "-o", "edges.csv", "--precision-out", "fit.mtx")
    again = dunes("simulate", "--precision", "fit.mtx", "--steps", 1000, "--init", "stationary")
    same = dunes("evaluate", "edges.csv", "--precision", "fit.mtx", "--require-exact")
    assert (again.exit_code, same.exit_code) == (0, 0)
    assert (
        abs(normalised(read_precision("fit.mtx")) - normalised(read_precision(truth))).max() < 0.2
    )
