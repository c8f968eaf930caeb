import numpy as np
import pytest
from scipy import sparse

from dunes_cli import TooLittleDataError, evaluate, read_precision, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import regression_coefficients
from tests.dynamics import codes_in, pairs_in, run_chain, spread_laplacian

REGULAR = families.regular(20, kappa=0.3)
CHAIN = families.chain(6, kappa=0.4)


def message(recovery, code):
    return next(caveat.message for caveat in recovery.warnings if caveat.code == code)


@pytest.mark.parametrize(
    ("method", "precision", "sweeps"),
    [
        ("ls", REGULAR, 1000),
        ("ls", families.laplacian_on(families.grid(16)), 1000),
        ("ls", families.masked(16), 1000),
        ("au", CHAIN, 12_000),
    ],
)
def test_clean_data_seldom_raise_a_warning(method, precision, sweeps):
    runs = (recover(run_chain(precision, sweeps, seed), method, jobs=1) for seed in range(40))
    assert sum(bool(recovery.warnings) for recovery in runs) <= 2


@pytest.mark.parametrize("laziness", [-0.4, 0.3, 0.8])
def test_a_lazy_update_is_reported_and_adjusted_for(laziness):
    recovery = recover(run_chain(REGULAR, 10_000, 0, laziness=laziness))
    assert codes_in(recovery) == {"own_value"}
    assert "adjusted" in message(recovery, "own_value")
    assert evaluate(recovery, REGULAR).exact
    assert np.abs(recovery.edges["partial_correlation"]) == pytest.approx(0.3, abs=0.06)


def test_degroot_averaging_gives_its_graph():
    consensus = families.laplacian_on(families.grid(25), 1e-9)
    recovery = recover(run_chain(consensus, 5000, 0, laziness=0.5))
    assert codes_in(recovery) == {"own_value"}
    assert evaluate(recovery, consensus).exact


def test_au_cannot_adjust_for_a_lazy_update_and_points_to_ls():
    recovery = recover(run_chain(CHAIN, 50_000, 0, laziness=0.5), "au")
    assert 'method="ls"' in message(recovery, "own_value")


@pytest.mark.parametrize(
    ("noise", "codes"),
    [
        (lambda rng, size: rng.laplace(size=size), {"heavy_tails"}),
        (lambda rng, size: rng.standard_t(5, size), {"heavy_tails"}),
        (lambda rng, size: rng.uniform(-1, 1, size), set()),
    ],
    ids=["laplace", "t", "uniform"],
)
def test_heavy_tails_are_reported_and_light_ones_are_not(noise, codes):
    recovery = recover(run_chain(CHAIN, 2000, 0, noise=noise))
    assert codes_in(recovery) == codes
    assert evaluate(recovery, CHAIN).exact


@pytest.mark.parametrize("answer", [0, -1], ids=["silent", "opposite"])
def test_one_way_influence_is_named_with_its_direction(answer):
    beta = regression_coefficients(CHAIN).toarray()
    beta[2, 3] *= answer
    recovery = recover(run_chain(CHAIN, 3000, 0, beta=sparse.csr_array(beta)))
    assert "2 → 3" in message(recovery, "one_way_influence")
    assert ("3 → 2" in message(recovery, "one_way_influence")) == bool(answer)


def test_a_missed_edge_does_not_pass_for_one_way_influence():
    masked, rates = families.masked(16), np.geomspace(1, 30, 16)[np.arange(16) * 5 % 16]
    runs = [recover(run_chain(masked, 300, seed, rates=rates), jobs=1) for seed in range(30)]
    assert sum(evaluate(run, masked).false_negatives > 0 for run in runs) > 20
    assert sum("one_way_influence" in codes_in(run) for run in runs) <= 4


def test_few_data_are_reported_against_the_strength_of_interest():
    short, long = (simulate(REGULAR, steps, seed=0) for steps in (2000, 40_000))
    assert "too few to trust an absent edge" in message(recover(short), "few_data")
    assert not recover(long, kappa=0.1).warnings
    assert "strength 0.03 takes about" in message(recover(long, kappa=0.03), "few_data")


def test_edges_that_barely_pass_suggest_more():
    recovery = recover(simulate(families.regular(40, kappa=0.1), 40_000, seed=0))
    assert "near that limit" in message(recovery, "few_data")


def test_slow_nodes_are_named():
    recovery = recover(run_chain(CHAIN, 4000, 0, rates=np.array([1, 9, 9, 1, 9, 9])))
    assert "at 0, 3" in message(recovery, "slow_nodes")
    assert not recover(run_chain(CHAIN, 4000, 0, rates=np.array([5, 9, 9, 5, 9, 9]))).warnings


def test_data_that_could_show_no_edge_are_no_answer():
    with pytest.raises(TooLittleDataError, match=r"too few for AU.*would take about [\d,]+ more"):
        recover(simulate(REGULAR, 500, seed=0), "au")


def test_kappa_and_degree_drop_the_weakest_edges():
    matrix = np.eye(4)
    matrix[0, 1:] = matrix[1:, 0] = [0.5, 0.3, 0.1]
    trajectory = simulate(read_precision(matrix), 40_000, seed=0)

    def neighbours(**flags):
        recovery = recover(trajectory, **flags)
        return sorted(max(pair) for pair in pairs_in(recovery)), codes_in(recovery)

    assert neighbours() == neighbours(degree=3) == neighbours(kappa=0.15) == ([1, 2, 3], set())
    assert neighbours(kappa=0.3) == ([1, 2], set())
    assert neighbours(degree=1) == ([1], {"degree_cap"})


@pytest.mark.parametrize("seed", range(4, 12))
def test_edges_too_weak_to_see_are_not_taken_for_a_misfit(seed):
    precision = spread_laplacian(families.tree(60), 2)
    recovery = recover(simulate(precision, 120_000, seed=seed))
    assert (recovery.adjustments, recovery.error_bound) == ((), 0.01)
    assert evaluate(recovery, precision).false_positives == 0
