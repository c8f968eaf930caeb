"""What every registered statistic owes the search. A new one is tested here by being listed."""

import numpy as np
import pytest
from scipy import stats

from dunes_cli import simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import regression_coefficients
from dunes_cli.core.search.options import STATISTICS
from dunes_cli.core.statistics.pairs import Pairs
from tests.core.statistics.trial_setting import evidence_on, in_pieces, true_pairs

pytestmark = pytest.mark.parametrize("method", STATISTICS)
PRECISION = families.chain(30, kappa=0.45)
TRUTH = true_pairs(PRECISION)


@pytest.fixture(scope="module")
def trajectory():
    return simulate(PRECISION, 600_000, seed=1)


def test_z_is_standard_normal_off_the_graph_only_given_the_neighbours(method, trajectory):
    pairs, evidence, _ = evidence_on(method, trajectory, TRUTH)
    assert stats.kstest(evidence.probes.z[~pairs.within(TRUTH)], "norm").pvalue > 0.01
    pairs, evidence, _ = evidence_on(method, trajectory, Pairs.none(30))
    assert np.abs(evidence.probes.z[~pairs.within(TRUTH)]).max() > 5


def test_coefficients_estimate_beta(method, trajectory):
    pairs, evidence, beta = evidence_on(method, trajectory, TRUTH)
    true = regression_coefficients(PRECISION)[pairs.node, pairs.probe]
    assert np.all(
        np.abs(beta - true) < 4.5 * evidence.probes.error * beta / evidence.probes.coefficient
    )
    assert np.abs(evidence.probes.z[pairs.within(TRUTH)]).min() > 7


def test_evidence_does_not_depend_on_where_chunks_end(method, trajectory):
    whole, cut = (
        evidence_on(method, t, TRUTH)[1] for t in (trajectory, in_pieces(trajectory, 997))
    )
    np.testing.assert_array_equal(whole.probes.z, cut.probes.z)


def test_an_end_with_too_few_rows_abstains(method):
    _, evidence, _ = evidence_on(method, simulate(PRECISION, 40, seed=1), TRUTH)
    assert not evidence.probes.z.any()
    assert not evidence.probes.freedom.any()
