import numpy as np
import pytest
from dunes_cli.core.diagnostics.trend import trend_share

from dunes_cli import Trajectory, evaluate, recover, simulate
from dunes_cli.core.diagnostics import moving_mean
from dunes_cli.core.model import families
from tests.core.statistics.trial_setting import dataset_of, true_pairs

REGULAR = families.regular(20, kappa=0.3)


def with_rising_sensors(sweeps, seed):
    log = simulate(REGULAR, 20 * sweeps, seed=seed)
    rises = np.resize([0, 5, 0, -4], 20)[log.labels] * np.linspace(0, 1, log.steps)
    return Trajectory(log.initial, log.labels, log.values + rises)


def test_the_share_is_the_gain_from_a_cubic_in_time():
    log, graph = with_rising_sensors(200, 0), true_pairs(REGULAR)
    states = np.tile(log.initial, (log.steps + 1, 1))
    for time, (label, value) in enumerate(zip(log.labels, log.values, strict=True)):
        states[time + 1 :, label] = value
    share = trend_share(dataset_of(log), graph).estimate
    for node in range(20):
        times = np.flatnonzero(log.labels == node)
        columns = states[times][:, [node, *graph.probe[graph.node == node]]]
        designs = (np.hstack([columns, np.vander(times / log.steps, n)]) for n in (1, 4))
        (without,), (left,) = (np.linalg.lstsq(x, log.values[times])[1] for x in designs)
        chance = 3 / (len(times) - columns.shape[1] - 4)
        assert share[node] == pytest.approx(max(without / left - 1 - chance, 0), abs=1e-6)


def test_false_edges_do_not_hide_a_trend_in_a_short_log(monkeypatch):
    logs = [with_rising_sensors(400, seed) for seed in range(4)]
    for recovery in map(recover, logs):
        assert recovery.adjustments == ("moving_mean",)
        assert evaluate(recovery, REGULAR).exact
    monkeypatch.setattr(moving_mean, "_trending", lambda *_: np.zeros(20, bool))
    assert sum(evaluate(recover(log), REGULAR).false_positives for log in logs) > 4
