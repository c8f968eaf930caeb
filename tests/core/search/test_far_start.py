import numpy as np
import pytest

from dunes_cli import Trajectory, evaluate, recover, simulate
from dunes_cli.core.model import families
from tests.dynamics import codes_in

GRID = families.laplacian_on(families.grid(36), 1e-13)


def from_start(precision, sweeps, mean, scale, seed=0):
    start = np.random.default_rng(seed).normal(mean, scale, len(precision.nodes))
    return simulate(precision, sweeps * len(start), seed=seed, init=start)


@pytest.mark.parametrize("seed", range(3))
@pytest.mark.parametrize(
    ("precision", "mean", "scale"),
    [
        (GRID, 1e9, 0),
        (GRID, 0, 1e10),
        (families.laplacian_on(families.small_world(100), 1e-10), -3e7, 1e8),
        (families.laplacian_on(families.tree(60), 1e-9), 0, 1e6),
        (families.regular(100), 1e12, 0),
        (families.masked(40), 0, 1e8),
    ],
    ids=["grid, constant", "grid, random", "small world", "tree", "regular", "masked"],
)
def test_a_far_start_is_recovered_without_a_warning(precision, mean, scale, seed):
    recovery = recover(from_start(precision, 3000, mean, scale, seed))
    assert evaluate(recovery, precision).exact
    assert not recovery.warnings


def test_au_recovers_a_far_start():
    precision = families.laplacian_on(families.grid(9), 1e-13)
    assert evaluate(recover(from_start(precision, 40_000, 0, 1e10), "au"), precision).exact


def test_floats_without_digits_for_the_noise_are_reported():
    assert "precision_lost" in codes_in(recover(from_start(GRID, 3000, 1e15, 0)))
    fine = from_start(GRID, 3000, 1e7, 0)
    saved_as_float32 = Trajectory(fine.initial, fine.labels, fine.values.astype(np.float32))
    assert "precision_lost" in codes_in(recover(saved_as_float32))
    assert not recover(fine).warnings


def test_wild_readings_are_weighted_down_and_reported():
    precision = families.regular(20)
    clean = simulate(precision, 60_000, seed=0)
    values = clean.values.copy()
    values[5_000:50_000:9_000] = 9999
    recovery = recover(Trajectory(clean.initial, clean.labels, values))
    assert "large_steps" in codes_in(recovery)
    assert evaluate(recovery, precision).exact
