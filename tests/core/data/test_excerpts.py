from dataclasses import replace

import numpy as np

from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.excerpts import after_burn_in, period, selected
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.thinning import thinned
from dunes_cli.core.data.trajectory import Trajectory, pooled, runs_of, with_clock


def run(first):
    """Nodes a, b and c take turns, and each value is its own time."""
    times = first + np.arange(9.0)
    log = Trajectory([0, 0, 0], np.arange(9) % 3, times, "abc")
    log.covariates = frozenset("c")
    return with_clock(log, Clock.of(times))


def test_the_clock_follows_the_updates_through_every_excerpt():
    log = pooled([run(10), run(50)])
    for part in (log, selected(log, np.array([2, 0])), after_burn_in(log, 4), period(log, 5, 12)):
        assert np.array_equal(part.clock.times(), part.values)
        assert part.covariates == {"c"}
    assert not selected(log, np.array([0, 1])).covariates
    snapshots = thinned(log, 4)
    assert np.array_equal(snapshots.clock.times(), snapshots.values.max(axis=1))


def test_a_period_begins_from_the_state_that_was_reached():
    part = period(pooled([run(10), run(50), run(90)]), 5, 12)
    assert part.values.tolist() == [15, 16, 17, 18, 50, 51, 52]
    assert runs_of(part).starts.tolist() == [0, 4]
    assert runs_of(part).initials.tolist() == [[13, 14, 12], [0, 0, 0]]


def test_a_period_of_rows_keeps_their_runs_and_times():
    rows = Samples(np.arange(12.0)[:, None], ("a",), np.array([0, 4, 8]))
    part = period(replace(rows, clock=Clock.of(np.arange(12))), 5, 10)
    assert part.starts.tolist() == [0, 3]
    assert part.clock.times().tolist() == part.values[:, 0].tolist() == [5, 6, 7, 8, 9]


def test_times_are_spelled_as_the_data_write_them():
    assert Clock.of(np.zeros(1), is_dated=True).spell(86_461) == "1970-01-02T00:01:01"
    assert [Clock.of(np.zeros(1)).spell(time) for time in (3.0, 2.5)] == [3, 2.5]
