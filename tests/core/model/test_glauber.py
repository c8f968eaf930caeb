import pickle

import numpy as np
import pytest
from scipy import stats

from dunes_cli import InputError
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, whole_log
from dunes_cli.core.model import families
from dunes_cli.core.model.glauber import glauber, stationary_states
from dunes_cli.core.model.validation import checked_precision

SCALES = np.array([1.0, 30.0, 0.01, 2.0, 5.0, 0.5])
THETA = families.regular(6, kappa=0.3).matrix.toarray() * np.outer(SCALES, SCALES)
STEPS = CHUNK_UPDATES + 100_000  # past the seam between two chunks
UNLIKELY = 1e-4


@pytest.fixture(scope="module")
def run():
    """The labels, and the state after every step."""
    initial = np.arange(6) / SCALES
    labels, values = whole_log(glauber(checked_precision(THETA), STEPS, 1, initial))
    times = np.arange(1, STEPS + 1)[:, None]
    latest = np.maximum.accumulate(np.where(labels[:, None] == np.arange(6), times, 0))
    return labels, np.vstack([initial, np.where(latest > 0, values[latest - 1], initial)])


def innovations(run, theta):
    """ζ = (Θx)_i / √Θ_ii just after each update of i."""
    labels, states = run
    return (theta[labels] * states[1:]).sum(axis=1) / np.sqrt(theta.diagonal()[labels])


def pairs_are_uniform(labels):
    return stats.chisquare(np.bincount(6 * labels[::2] + labels[1::2], minlength=36))[1] > UNLIKELY


def largest_z_of_correlation(values, others):
    correlations = np.corrcoef(values, others, rowvar=False)[0, 1:]
    return np.abs(correlations).max() * np.sqrt(len(values))


def test_labels_are_uniform_and_independent(run):
    assert pairs_are_uniform(run[0])
    shuffled_sweeps = np.random.default_rng(0).random((1000, 6)).argsort().ravel()
    assert not pairs_are_uniform(shuffled_sweeps)


def test_innovations_are_standard_normal_at_every_node(run):
    right, too_wide = innovations(run, THETA), innovations(run, 1.15 * THETA)
    for node in range(6):
        assert stats.kstest(right[run[0] == node], "norm").pvalue > UNLIKELY
        assert stats.kstest(too_wide[run[0] == node], "norm").pvalue < UNLIKELY


def test_innovations_are_independent_of_the_past(run):
    labels, states = run

    def dependence(zeta):
        lags = np.column_stack([zeta[5 - lag : -lag] for lag in range(1, 6)])
        return max(
            largest_z_of_correlation(zeta, np.column_stack([states[:-1], labels])),
            largest_z_of_correlation(zeta[5:], lags),
            largest_z_of_correlation(zeta[5:] ** 2, lags**2),
            largest_z_of_correlation(zeta[:100_000], zeta[CHUNK_UPDATES:]),
        )

    assert dependence(innovations(run, THETA)) < 4
    assert dependence(innovations(run, THETA + 0.1 * np.diag(THETA.diagonal()))) > 4


def test_the_long_run_covariance_is_the_inverse_of_theta(run):
    covariance = np.cov(run[1][1000:] * SCALES, rowvar=False)
    unit = THETA / np.outer(SCALES, SCALES)
    assert np.abs(covariance - np.linalg.inv(unit)).max() < 0.08
    assert np.abs(covariance - np.linalg.inv(2 * np.eye(6) - unit)).max() > 0.3


def test_the_stationary_start_has_the_target_law():
    precision = checked_precision(THETA)
    draws = stationary_states(precision, 1, 1000)
    white = draws @ np.linalg.cholesky(THETA)
    assert np.abs(white.T @ white / 1000 - np.eye(6)).max() < 0.15
    assert np.abs(np.cov(draws * SCALES, rowvar=False) - np.eye(6)).max() > 0.3


@pytest.mark.parametrize("steps", [1, 1001, CHUNK_UPDATES, CHUNK_UPDATES + 3])
def test_a_shorter_run_is_a_prefix_and_every_replay_is_the_same(steps):
    precision = checked_precision(THETA)
    long = whole_log(glauber(precision, STEPS, 7, np.zeros(6)))
    short = glauber(precision, steps, 7, np.zeros(6))
    for replay in (short, short, pickle.loads(pickle.dumps(short))):
        assert np.array_equal(replay.labels, long.labels[:steps])
        assert np.array_equal(replay.values, long.values[:steps])
    assert glauber(precision, steps, 8, np.zeros(6)).values[0] != long.values[0]


def test_an_overflow_is_an_error():
    precision = checked_precision(np.eye(3) * 0.2 + 0.8)
    with pytest.raises(InputError, match="overflowed"):
        whole_log(glauber(precision, 100, 1, np.full(3, 1.7e308)))
