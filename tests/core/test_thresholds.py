import numpy as np
import pytest
from scipy import stats

from dunes_cli.core.thresholds import Bar, Rule, critical_z, joint_z, likely_z, p_values, z_from_t

DRAWS = 200_000


@pytest.mark.parametrize("freedom", [4, 10, 100, 1e4, 1e7])
def test_z_has_the_tail_area_of_t(freedom):
    t = np.linspace(-20, 20, 81)
    exact = np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), freedom))
    np.testing.assert_allclose(z_from_t(t, np.full(81, freedom)), exact, atol=5e-3)


def test_the_threshold_shares_delta_among_the_pairs():
    assert 45 * 2 * stats.norm.sf(critical_z(10, 0.05)) == pytest.approx(0.05)
    assert 90 * 2 * stats.norm.sf(critical_z(10, 0.05, Rule.OR)) == pytest.approx(0.05)


def joint_draws(rule, mean=0.0, rows=(100, 100)):
    first, second = np.random.default_rng(0).normal(mean, size=(2, DRAWS))
    return joint_z(first, np.full(DRAWS, rows[0]), second, np.full(DRAWS, rows[1]), rule)


@pytest.mark.parametrize("rows", [(100, 100), (10, 5000)])
@pytest.mark.parametrize("rule", [Rule.POOLED, Rule.OR])
def test_p_values_are_uniform_without_an_edge_and_small_with_one(rule, rows):
    assert np.mean(p_values(joint_draws(rule, 0, rows), rule) < 0.05) == pytest.approx(
        0.05, abs=2e-3
    )
    assert np.mean(p_values(joint_draws(rule, 1, rows), rule) < 0.05) > 0.1


def test_the_and_rule_goes_by_the_weaker_end():
    z = joint_z(np.array([5.0, -1]), np.full(2, 9), np.array([2.0, -7]), np.full(2, 9), Rule.AND)
    assert z.tolist() == [2, -1]


@pytest.mark.parametrize("rule", Rule)
def test_an_end_without_rows_leaves_the_verdict_to_the_other(rule):
    assert joint_z(np.zeros(1), np.zeros(1), np.array([-6.0]), np.array([49.0]), rule) == -6


@pytest.mark.parametrize("rule", Rule)
def test_a_likely_edge_passes_nine_times_in_ten(rule):
    each_end = likely_z(Bar(rule, 4)) / (np.sqrt(2) if rule is Rule.POOLED else 1)
    assert np.mean(joint_draws(rule, each_end) > 4) == pytest.approx(0.9, abs=5e-3)
