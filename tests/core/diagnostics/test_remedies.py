"""Each departure is named and mended. Without its remedy, the same log gives a wrong graph."""

import numpy as np
import pytest

from dunes_cli import Trajectory, evaluate, recover, simulate
from dunes_cli.core.model import families
from tests.core.statistics.trial_setting import in_pieces
from tests.departures import DEPARTURES, GRAPHS, departed
from tests.dynamics import codes_in, independent_samples, run_chain

REGULAR = GRAPHS["regular"]


def wrong_edges(recovery, precision=REGULAR):
    score = evaluate(recovery, precision)
    return score.false_positives + score.false_negatives


@pytest.mark.parametrize(
    ("name", "graph", "sweeps", "remedy", "is_bounded"),
    [
        ("drift", "regular", 2000, "moving_mean", True),
        ("drift", "grid", 2000, "moving_mean", True),
        ("sensor drift", "regular", 2000, "moving_mean", True),
        ("one sensor drifts", "grid", 2000, "moving_mean", True),
        ("cycle", "grid", 8000, "moving_mean", True),
        ("level shifts", "regular", 8000, "moving_mean", True),
        ("error code", "regular", 2000, "wild_readings", True),
        ("error code", "grid", 2000, "wild_readings", True),
        ("changing noise", "regular", 8000, "robust_errors", True),
        ("sensor noise", "regular", 10_000, "echoes", False),
        ("dropped rows", "grid", 10_000, "echoes", False),
        ("clock jitter", "regular", 20_000, "echoes", False),
    ],
)
def test_a_departure_is_named_once_and_mended(graph, name, sweeps, remedy, is_bounded):
    precision = GRAPHS[graph]
    log = departed(precision, sweeps, 0, name)
    mended, plain = recover(log), recover(log, no_adjust=True)
    assert [caveat.code for caveat in mended.warnings] == [DEPARTURES[name][2]]
    assert remedy in mended.adjustments
    assert mended.error_bound == (0.01 if is_bounded else None)
    assert wrong_edges(mended, precision) <= 1 < wrong_edges(plain, precision)
    assert (plain.adjustments, plain.error_bound) == ((), None)
    assert "No remedy was applied" in plain.warnings[0].message


def test_a_trend_is_mended_or_does_no_harm():
    """The grid nearly keeps any common level, so its coefficients absorb a common trend."""
    regular, grid = (recover(departed(each, 8000, 0, "trend")) for each in GRAPHS.values())
    assert regular.adjustments[0] == "moving_mean"
    assert wrong_edges(regular) == wrong_edges(grid, GRAPHS["grid"]) == 0
    assert "few_data" not in codes_in(grid)


def test_spikes_too_small_to_single_out_are_left_as_noisy_readings():
    log = departed(REGULAR, 8000, 0, "spikes")
    recovery = recover(log)
    assert codes_in(recovery) - {"heavy_tails"} == {"large_steps", "echoes"}
    assert wrong_edges(recovery) == 0 < wrong_edges(recover(log, no_adjust=True))


@pytest.mark.parametrize("seed", [0, 3, 4])
def test_a_jump_is_no_wild_reading_but_a_single_spike_is(seed):
    log = departed(GRAPHS["grid"], 2000, seed, "sensor jump")
    assert recover(log).adjustments == ("moving_mean",)
    spiked = Trajectory(log.initial, log.labels, log.values + 8 * (np.arange(log.steps) == 9000))
    assert recover(spiked).adjustments == ("wild_readings", "moving_mean")


def test_clean_data_get_no_remedy_and_keep_their_bound():
    recovery = recover(departed(REGULAR, 20_000, 0))
    assert (recovery.warnings, recovery.adjustments, recovery.error_bound) == ((), (), 0.01)


def test_remedies_work_together_however_the_log_is_replayed(monkeypatch):
    log = departed(REGULAR, 5000, 0, "five at once")
    recovery = recover(log, jobs=1)
    assert {"wild_readings", "moving_mean"} <= set(recovery.adjustments)
    assert wrong_edges(recovery) <= 1
    assert not codes_in(recovery) & {"few_data", "heavy_tails"}
    monkeypatch.setattr("dunes_cli.api.recovery.in_memory_if_small", lambda data: data)
    assert recover(in_pieces(log, 9973), jobs=2).edges == recovery.edges


def test_skew_points_to_the_transform_that_mends_it():
    log = departed(REGULAR, 8000, 0, "skew")
    plain, ranked = recover(log), recover(log, transform="rank")
    assert plain.warnings[-1].code == "skewed"
    assert 'transform="rank"' in plain.warnings[-1].message
    assert plain.error_bound is None
    assert wrong_edges(ranked) == 0 < wrong_edges(plain)


def test_wild_readings_are_judged_where_the_rows_are_weighted_too():
    assert recover(departed(GRAPHS["grid"], 2000, 15, "skew")).warnings[0].code == "skewed"


@pytest.mark.parametrize("name", ["hidden node", "changing graph"])
def test_what_cannot_be_mended_is_named_and_has_no_bound(name):
    recovery = recover(departed(REGULAR, 20_000, 0, name))
    assert [caveat.code for caveat in recovery.warnings] == [DEPARTURES[name][2]]
    assert recovery.error_bound is None


def test_a_silent_sensor_is_named_and_its_stale_value_is_not_used():
    recovery = recover(departed(REGULAR, 8000, 0, "silent sensor"))
    assert recovery.warnings[0].code == "silent_nodes"
    assert "(at 3)" in recovery.warnings[0].message
    assert wrong_edges(recovery) == 0


def test_a_shock_that_the_neighbours_follow_is_kept():
    def shocks(rng, size):
        return rng.standard_normal(size) * np.where(rng.random(size) < 0.002, 15, 1)

    recovery = recover(run_chain(REGULAR, 3000, 0, noise=shocks))
    assert "wild_readings" not in recovery.adjustments
    assert wrong_edges(recovery) == 0


SMALL, RISES = families.chain(6, kappa=0.35), np.array([6.0, 0, 0, 4, 0, -5])


@pytest.mark.parametrize("seed", range(3))
def test_a_trend_that_false_edges_take_up_is_still_seen(seed):
    log = simulate(SMALL, 6000, seed=seed)
    values = log.values + RISES[log.labels] * np.linspace(0, 1, 6000)
    table = independent_samples(SMALL, 1000, seed)
    drifting = table + np.outer(np.linspace(0, 1, 1000), RISES)
    assert not recover(table).adjustments
    for data in (Trajectory(np.zeros(6), log.labels, values), drifting):
        recovery = recover(data)
        assert (wrong_edges(recovery, SMALL), recovery.adjustments) == (0, ("moving_mean",))
        assert wrong_edges(recover(data, no_adjust=True), SMALL) > 1
    assert recovery.error_bound is None


def test_a_derived_column_is_named_as_the_cause():
    table = independent_samples(SMALL, 1000, 0)
    derived = np.column_stack([table, table[:, 1] - table[:, 4]]).round(5)
    (warning,) = recover(derived).warnings
    assert (warning.code, "1, 4, 6" in warning.message) == ("derived_nodes", True)
    assert not recover(table.round(5)).warnings


def test_false_edges_do_not_hide_a_trend_in_a_short_log():
    precision, false_without = families.regular(20, kappa=0.3), 0
    for seed in range(4):
        log = simulate(precision, 8000, seed=seed)
        rises = np.resize([0, 5, 0, -4], 20)[log.labels] * np.linspace(0, 1, log.steps)
        rising = Trajectory(log.initial, log.labels, log.values + rises)
        recovery = recover(rising)
        assert (recovery.adjustments, wrong_edges(recovery, precision)) == (("moving_mean",), 0)
        false_without += evaluate(recover(rising, no_adjust=True), precision).false_positives
    assert false_without > 4


def test_noise_that_changes_in_size_is_no_moving_mean():
    recovery = recover(departed(GRAPHS["grid"], 2000, 14, "changing noise"))
    assert "moving_mean" not in recovery.adjustments
