import numpy as np
import pytest

from dunes_cli import simulate
from dunes_cli.core.data.clocks import clock, trace
from dunes_cli.core.data.trajectory import whole_log
from dunes_cli.core.model import families
from tests import reference


def test_a_clock_counts_time_from_one():
    assert clock(np.array([2, 0, 1, 2, 0]), [1, 2]).tolist() == [1, 3, 4]


@pytest.mark.parametrize("members", [[3], [0, 4], [0, 1, 2, 3, 4]])
def test_a_trace_is_the_state_at_each_tick(members):
    trajectory = simulate(families.chain(5), 300, seed=1, init="stationary")
    ticks = clock(trajectory.labels, members)
    states = np.hstack(list(trace(trajectory.initial, whole_log(trajectory), ticks, batch=7)))
    assert states.T.tolist() == [state for _, state in reference.trace(trajectory, members)]
