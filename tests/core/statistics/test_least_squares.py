import numpy as np
import pytest

from dunes_cli import Trajectory, simulate
from dunes_cli.core.model import families
from dunes_cli.core.statistics.least_squares import wandering_inflation
from tests import reference
from tests.core.statistics.trial_setting import dataset_of, evidence_on, true_pairs


def with_constant_node(trajectory):
    """The paper's regression has no intercept, but a node that stays at 1 supplies one."""
    return Trajectory([*trajectory.initial, 1], trajectory.labels, trajectory.values)


@pytest.mark.parametrize("seed", range(4))
def test_t_is_the_papers_statistic_on_all_rows_with_an_intercept(seed):
    precision = families.tree(7, kappa=0.4, seed=seed)
    trajectory = simulate(precision, 1500, seed=seed, init=np.arange(7.0))
    graph = true_pairs(precision)
    pairs, evidence, beta = evidence_on("ls", trajectory, graph)
    for slot, (i, j) in enumerate(zip(pairs.node, pairs.probe, strict=True)):
        tested = sorted({*graph.probe[graph.node == i], j, 7})
        rows = np.array(
            [state for _, state in reference.trace(with_constant_node(trajectory), {i})]
        )
        psi = reference.ls_statistics(with_constant_node(trajectory), i, tested, len(rows))[j]
        fit = np.linalg.lstsq(rows[:, tested], rows[:, i])[0]
        assert beta[slot] == pytest.approx(fit[tested.index(j)], rel=1e-9)
        assert evidence.probes.freedom[slot] == len(rows) - len(tested)
        t = abs(evidence.probes.coefficient[slot]) / evidence.probes.error[slot]
        # A probe that mixes is widened by under 3%.
        assert 0.97 <= t / (psi * np.sqrt(evidence.probes.freedom[slot])) <= 1 + 1e-9


def test_a_random_walk_is_widened_and_fresh_noise_is_not():
    variances = np.array([1, 1000 / 6, 1e6])
    fresh, walk, limit = wandering_inflation(variances, 1000.0)
    assert fresh == 1
    assert 1.2 < walk < limit < 2**0.5


def test_the_fit_keeps_the_digits_that_a_gram_matrix_loses():
    precision = families.laplacian_on(families.grid(9), 1e-12)
    start = np.random.default_rng(0).normal(0, 1e9, 9)
    trajectory, graph = simulate(precision, 9000, seed=0, init=start), true_pairs(precision)
    _, evidence, _ = evidence_on("ls", trajectory, graph)
    noise = evidence.nodes.noise * dataset_of(trajectory).regression.preparation.scale
    assert noise == pytest.approx(precision.matrix.diagonal() ** -0.5, rel=0.1)

    rows = np.array([state for _, state in reference.trace(trajectory, {4})])
    y, z = rows[:, 4], rows[:, graph.probe[graph.node == 4]]
    by_gram = (y @ y - y @ z @ np.linalg.lstsq(z.T @ z, z.T @ y)[0]) / len(y)
    assert by_gram != pytest.approx(0.25, rel=0.5)
