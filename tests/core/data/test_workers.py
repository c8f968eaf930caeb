import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from dunes_cli import Trajectory
from dunes_cli.core.data.workers import Threads, split_nodes, split_work

TRAJECTORY = Trajectory([0, 0], [0, 1, 1], [1.0, 2.0, 4.0])


def scaled_sum(log, factor):
    return sum(chunk.values.sum() for chunk in log) // factor


@given(st.integers(1, 500), st.integers(1, 40), st.integers(1, 100))
def test_blocks_cover_the_nodes_evenly(count, width, largest):
    blocks = split_nodes(np.arange(count), width, largest)
    sizes = [len(block) for block in blocks]
    assert np.concatenate(blocks).tolist() == list(range(count))
    assert max(1, max(sizes) - 1) <= min(sizes) <= max(sizes) <= largest


def test_a_hub_gets_a_block_of_its_own():
    work = np.where(np.arange(40) == 17, 100.0, 1.0)
    hub, leaves = split_work(np.arange(40), work, 2)
    assert (hub.tolist(), leaves.tolist()) == ([17], [*range(17), *range(18, 40)])
    assert list(map(len, split_work(np.arange(40), np.ones(40), 4))) == [10] * 4


def test_progress_reaches_the_end_though_a_task_reads_nothing():
    reports = []
    Threads(TRAJECTORY, 1, lambda *report: reports.append(report)).replay("", lambda *_: 0, [1])
    assert reports[-1][1] == reports[-1][2] > 0


def test_every_task_sees_the_whole_log_and_progress_reaches_the_end():
    reports = []
    workers = Threads(TRAJECTORY, 3, lambda *report: reports.append(report))
    assert workers.replay("Adding", scaled_sum, [1, 2, 7]) == [7, 3, 1]
    stage, done, total = reports[-1]
    assert (stage, done) == ("Adding", total)


def test_a_tasks_error_reaches_the_caller():
    with pytest.raises(TypeError):
        Threads(TRAJECTORY, 2).replay("Adding", scaled_sum, [1, "two"])
