"""The false discovery rate, and arrows."""

import numpy as np
import pytest
from scipy import sparse

from dunes_cli import evaluate, read_precision, recover, simulate
from dunes_cli.core.model import families
from tests.departures import departed
from tests.dynamics import codes_in, independent_samples, one_way_network

REGULAR = families.regular(36, kappa=0.25)
UNIT_NOISE, BETA = read_precision(sparse.eye_array(40)), one_way_network(40, 0)


@pytest.mark.parametrize(
    "draw",
    [
        lambda seed: simulate(REGULAR, 36 * 150, seed=seed),
        lambda seed: independent_samples(REGULAR, 250, seed),
    ],
    ids=["updates", "samples"],
)
def test_a_false_discovery_rate_finds_more_and_keeps_its_level(draw):
    def scores(**flags):
        runs = (evaluate(recover(draw(seed), jobs=1, **flags), REGULAR) for seed in range(15))
        return np.mean([(1 - run.precision, run.recall) for run in runs], axis=0)

    (share, recall), (_, strict_recall) = scores(fdr=0.1), scores()
    assert 0.02 < share < 0.13
    assert recall > strict_recall + 0.2


def test_the_rate_holds_on_a_short_table_of_a_near_singular_grid():
    grid = families.laplacian_on(families.grid(36))

    def false_share(level, count):
        runs = (recover(independent_samples(grid, 100, seed), fdr=level) for seed in range(count))
        return np.mean([1 - evaluate(run, grid).precision for run in runs])

    assert false_share(0.05, 20) < 0.065 < false_share(0.3, 3)


def test_q_values_rise_with_p_values_up_to_the_level():
    recovery = recover(simulate(REGULAR, 36 * 150, seed=0), fdr=0.1)
    p, q = (np.array(recovery.edges.sort_by("p_value")[name]) for name in ("p_value", "q_value"))
    assert (np.diff(q) >= 0).all()
    assert q[-1] == pytest.approx(p[-1] * (36 * 35 / 2) / len(p))
    assert q[-1] <= recovery.error_bound == 0.1


def arrows_in(recovery):
    return {(edge["source"], edge["target"]): edge for edge in recovery.edges.to_pylist()}


@pytest.mark.parametrize("departure", ["none", "drift", "spikes"])
def test_each_arrow_is_found_with_its_coefficient(departure):
    arrows = arrows_in(recover(departed(UNIT_NOISE, 2000, 0, departure, beta=BETA), directed=True))
    assert set(arrows) == set(zip(*BETA.T.nonzero(), strict=True))
    errors = [edge["beta_target"] - BETA[i, j] for (j, i), edge in arrows.items()]
    assert np.abs(errors).max() < 0.12


def test_the_warning_of_one_way_influence_points_to_arrows():
    log = departed(UNIT_NOISE, 2000, 0, beta=BETA)
    (warning,) = recover(log).warnings
    assert (warning.code, "directed=True" in warning.message) == ("one_way_influence", True)
    assert not codes_in(recover(log, directed=True))


def test_an_undirected_edge_is_an_arrow_each_way():
    arrows = arrows_in(recover(simulate(REGULAR, 36 * 2000, seed=0), directed=True))
    assert len(arrows) == 2 * 54
    assert all((i, j) in arrows for j, i in arrows)
