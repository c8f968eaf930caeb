import numpy as np
import pytest
from scipy import stats

from dunes_cli.core.statistics.significance import (
    Criterion,
    Rule,
    critical_z,
    joint_z,
    likely_z,
    p_values,
    q_values,
    z_from_t,
)

DRAWS = 200_000
TWO_ENDED = [Rule.POOLED, Rule.OR, Rule.AND]


@pytest.mark.parametrize("freedom", [4, 10, 100, 1e4, 1e7])
def test_z_has_the_tail_area_of_t(freedom):
    t = np.linspace(-20, 20, 81)
    exact = np.sign(t) * stats.norm.isf(stats.t.sf(np.abs(t), freedom))
    np.testing.assert_allclose(z_from_t(t, np.full(81, freedom)), exact, atol=5e-3)


def test_the_threshold_shares_delta_among_the_pairs():
    assert 45 * 2 * stats.norm.sf(critical_z(10, 0.05)) == pytest.approx(0.05)
    assert 90 * 2 * stats.norm.sf(Criterion(Rule.OR, 10, 0.05).threshold()) == pytest.approx(0.05)


def joint_draws(rule, mean=0.0, rows=(100, 100), overlap=0.0):
    covariance = [[1, overlap], [overlap, 1]]
    ends = np.random.default_rng(0).multivariate_normal([mean, mean], covariance, DRAWS).T
    first, second = (np.full(DRAWS, count) for count in rows)
    return joint_z(ends[0], first, ends[1], second, overlap, rule)


@pytest.mark.parametrize(("rows", "overlap"), [((100, 100), 0), ((10, 5000), 0), ((99, 99), 0.9)])
@pytest.mark.parametrize("rule", Rule)
def test_p_values_are_uniform_without_an_edge_and_small_with_one(rule, rows, overlap):
    absent, present = (
        p_values(joint_draws(rule, mean, rows, overlap)[:20_000], np.full(20_000, overlap), rule)
        for mean in (0, 1)
    )
    assert stats.kstest(absent, "uniform").pvalue > 0.01
    assert np.mean(present < 0.05) > 0.1


def test_q_values_are_those_of_benjamini_and_hochberg():
    p = np.random.default_rng(0).random(40) ** 4
    np.testing.assert_allclose(q_values(p, 40), stats.false_discovery_control(p))


def test_the_and_rule_goes_by_the_weaker_end():
    z = joint_z(np.array([5.0, -1]), np.full(2, 9), np.array([2.0, -7]), np.full(2, 9), 0, Rule.AND)
    assert z.tolist() == [2, -1]


@pytest.mark.parametrize("rule", TWO_ENDED)
def test_an_end_without_rows_leaves_the_verdict_to_the_other(rule):
    assert joint_z(np.zeros(1), np.zeros(1), np.array([-6.0]), np.array([49.0]), 0, rule) == -6


@pytest.mark.parametrize("rule", TWO_ENDED)
def test_a_likely_edge_passes_nine_times_in_ten(rule):
    each_end = likely_z(4, rule) / (np.sqrt(2) if rule is Rule.POOLED else 1)
    assert np.mean(joint_draws(rule, each_end) > 4) == pytest.approx(0.9, abs=5e-3)
