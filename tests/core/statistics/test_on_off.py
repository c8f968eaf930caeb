"""The stratified test against naive references, and its scores where there is no edge."""

from collections import defaultdict

import numpy as np
import pytest
from scipy import optimize, special, stats

from dunes_cli import Trajectory, read_trajectory
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.pairs import Pairs
from tests import switching
from tests.core.statistics.trial_setting import all_pairs, dataset_of

PATH = 0.5 * (np.eye(5, k=1) + np.eye(5, k=-1))


def duel_on(data, couplings):
    count, options = len(couplings), SearchOptions()
    graph = Pairs.of(count, *np.nonzero(couplings))
    statistic = options.statistic(dataset_of(data))
    return Duel.of(statistic, all_pairs(count), graph, options.criterion(count))


def table_of(rows):
    return Samples(rows, tuple(range(rows.shape[1])))


def naive_z(run, node, probe, is_timed):
    """Cochran, Mantel and Haenszel's z or the log-rank z, a row at a time."""
    given = [node, *(each for each in np.flatnonzero(PATH[node]) if each != probe)]
    sums, state, before = defaultdict(lambda: np.zeros((2, 2))), run.start.copy(), 0.0
    for time, label, value in zip(run.times, run.labels, run.values, strict=True):
        exposure = time - before if is_timed else label == node
        flips = label == node and value != state[node]
        sums[tuple(state[given])][int(state[probe] > 0)] += exposure, flips
        state[label], before = value, time
    score = variance = 0.0
    for (own, *_), table in sums.items():
        exposure, flips = table.sum(axis=0)
        share = table[1, 0] / exposure
        score -= own * (table[1, 1] - flips * share)
        variance += flips * share * (1 - share) * (1 if is_timed else 1 - flips / exposure)
    return score / np.sqrt(variance)


@pytest.mark.parametrize("is_timed", [False, True])
@pytest.mark.parametrize("rule", ["Ising", "voter"])
def test_z_is_that_of_the_textbook_test(rule, is_timed):
    run = switching.history(PATH, 2000, 0, rule)
    duel = duel_on(read_trajectory(run.flips()) if is_timed else run.trajectory(), PATH)
    ends = zip(duel.pairs.node, duel.pairs.probe, strict=True)
    naive, z = np.array([naive_z(run, *each, is_timed) for each in ends]), duel.evidence.probes.z
    assert z[~duel.members] == pytest.approx(naive[~duel.members], abs=0.1)
    # Far out, the saddle-point's z and the score's part ways.
    assert z[duel.members] == pytest.approx(naive[duel.members], rel=0.25)
    assert naive[duel.members].min() > 8


def test_beside_numeric_neighbours_the_coupling_is_that_of_logistic_regression():
    rng = np.random.default_rng(0)
    sensors = rng.normal(size=(3000, 3)) @ np.triu(np.ones((3, 3)))
    is_on = sensors @ [0.8, -0.5, 0.3] + rng.logistic(size=3000) > 0.5
    star = np.zeros((4, 4))
    star[0, 1:] = 1
    duel = duel_on(table_of(np.column_stack([is_on, sensors])), star)
    design = np.column_stack([np.ones(3000), sensors])
    slopes = optimize.root(lambda b: (is_on - special.expit(design @ b)) @ design, np.zeros(4)).x
    chances = special.expit(design @ slopes)
    errors = np.sqrt(np.diag(np.linalg.inv(design.T * chances * (1 - chances) @ design)))
    per_unit, probes = 2 / duel.regression.preparation.scale[1:], duel.evidence.probes
    assert probes.coefficient[:3] * per_unit == pytest.approx(slopes[1:], abs=0.02)
    assert probes.error[:3] * per_unit == pytest.approx(errors[1:], rel=0.05)


@pytest.mark.parametrize("both", [4, 6, 8])
def test_the_tail_for_rare_states_is_fishers_and_not_the_normal_one(both):
    rows = np.zeros((1000, 2))
    rows[:20, 0] = rows[20 - both : 40 - both, 1] = 1
    law = stats.hypergeom(1000, 20, 20)
    exact = stats.norm.isf([law.sf(both - 1), law.sf(both)])
    z = duel_on(table_of(rows), np.zeros((2, 2))).z[0]
    assert exact[0] - 0.2 < z < exact[1]
    assert (both - law.mean()) / law.std() > exact[1] + 1


@pytest.mark.parametrize("form", ["updates", "flips", "table"])
def test_pairs_without_an_edge_score_as_chance_in_a_cold_chain(form):
    couplings, given, ignored = switching.torus_couplings(5, 0.42), [], []
    for seed in range(8):
        run = switching.history(couplings, 2000, seed)
        data = run.trajectory() if form == "updates" else read_trajectory(run.flips())
        if form == "table":
            data = table_of(switching.samples(couplings, 500, seed, sweeps_apart=40))
        duel = duel_on(data, couplings)
        given.append(duel.z[~duel.members])
        ignored.append(duel_on(data, 0 * couplings).z[~duel.members])
    assert 0.8 < np.std(given) < 1.1
    assert np.abs(given).max() < 4.5 < np.abs(ignored).max()


def test_a_probe_that_never_varies_beside_the_node_is_not_tested():
    values = np.random.default_rng(0).choice([0.0, 1.0], 400)
    log = Trajectory([0, 0], np.repeat([0, 1], 200), values)
    probes = duel_on(log, np.zeros((2, 2))).evidence.probes
    assert probes.freedom.tolist() == probes.z.tolist() == [0, 0]
    assert np.isinf(probes.error).all()
