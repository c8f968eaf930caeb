import numpy as np

from dunes_cli import simulate
from dunes_cli.core.data.readings import unprepared
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.traces import FIRST_COLUMN, WEIGHT, Design, clock, traces
from dunes_cli.core.data.trajectory import pooled
from dunes_cli.core.data.workers import source_of
from dunes_cli.core.model import families
from tests import reference

RUNS = [simulate(families.chain(5), 700, seed=seed, init="stationary") for seed in (1, 2)]


def trace_of(data, node, columns):
    design = Design(np.array([node]), np.array([0, len(columns)]), np.array(columns))
    batches = [
        rows[bounds[b] : bounds[b + 1]].copy()
        for positions, bounds, rows in traces(source_of(data), unprepared(data), design)
        for b in range(len(positions))
    ]
    rows = np.hstack(batches)
    return rows[FIRST_COLUMN:, rows[WEIGHT] > 0].T


def test_a_clock_counts_time_from_one():
    assert clock(np.array([2, 0, 1, 2, 0]), [1, 2]).tolist() == [1, 3, 4]


def test_a_trace_is_the_state_at_each_tick_and_no_row_spans_two_runs():
    naive = [state for run in RUNS for _, state in reference.trace(run, {4})]
    assert trace_of(pooled(RUNS), 4, [0, 1, 2, 3]).tolist() == naive


def test_every_sample_is_a_tick():
    values = np.random.default_rng(0).normal(size=(150, 5))
    trace = trace_of(Samples(values, RUNS[0].nodes), 1, [4, 0])
    assert trace.tolist() == values[:, [4, 0, 1]].tolist()
