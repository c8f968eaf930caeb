import numpy as np

from dunes_cli.core.model import families
from dunes_cli.core.statistics.sandwich import Sandwich
from tests.core.statistics.trial_setting import dataset_of, evidence_on, true_pairs
from tests.departures import departed

CHAIN = families.chain(12, kappa=0.4)
TRUTH = true_pairs(CHAIN)


def sandwich_on(log, instrumented=False, **regression):
    """The plain tests of every pair given the true graph, and the sandwich's."""
    pairs, plain, _ = evidence_on("ls", log, TRUTH, **regression)
    members = pairs.within(TRUTH)
    tests = Sandwich(dataset_of(log, **regression), instrumented).prepare(pairs, TRUTH)
    return pairs, plain.probes, tests.evidence(members, np.arange(12)).probes


def test_t_is_that_of_whites_formula():
    log = departed(CHAIN, 500, 0, "changing noise")
    state, rows = log.initial.copy(), []
    for node, value in zip(log.labels, log.values, strict=True):
        rows += [(1, state[4], state[6], value)] * int(node == 5)
        state[node] = value
    design, response = np.array(rows)[:, :3], np.array(rows)[:, 3]
    weights = np.linalg.pinv(design)
    residuals = response - design @ weights @ response
    t = weights @ response / np.sqrt(weights**2 @ residuals**2)
    pairs, _, robust = sandwich_on(log)
    slots = pairs.within(TRUTH) & (pairs.node == 5)
    np.testing.assert_allclose(robust.coefficient[slots] / robust.error[slots], t[1:], rtol=0.03)


def test_z_stays_standard_normal_when_the_noise_changes():
    pairs, plain, robust = sandwich_on(departed(CHAIN, 5000, 0, "changing noise"))
    absent = ~pairs.within(TRUTH)
    assert 0.8 < robust.z[absent].std() < 1.2 < 1.5 < plain.z[absent].std()


def test_instruments_ignore_a_cycle_that_misleads_the_plain_regression():
    log = departed(CHAIN, 8000, 0, "cycle")
    pairs, _, fast = sandwich_on(log, instrumented=True, gain=0.15)
    plain = sandwich_on(log)[1]
    absent = ~pairs.within(TRUTH)
    assert np.sqrt(np.mean(fast.z[absent] ** 2)) < 1.2 < 3 < np.sqrt(np.mean(plain.z[absent] ** 2))
    assert np.abs(fast.z[~absent]).min() > 10
