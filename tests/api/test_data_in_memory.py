"""Arrays and DataFrames give what their files give."""

import numpy as np
import pandas as pd
import polars as pl
import pytest

from dunes_cli import InputError, evaluate, read_precision, read_trajectory, recover, simulate
from tests.conftest import ROOT
from tests.io.data.samples import event_frame, state_frame, state_matrix

LAB = ROOT / "sample_data" / "lab.csv"
FRAME = pd.read_csv(LAB, index_col=0)
TRAJECTORY = simulate(LAB, 8000, seed=1)


@pytest.mark.parametrize("frame", [FRAME, FRAME[::-1], FRAME.reset_index(drop=True)])
def test_a_frames_labels_name_the_nodes(frame):
    precision, expected = read_precision(frame), read_precision(LAB)
    assert precision.nodes == expected.nodes
    assert (precision.matrix != expected.matrix).nnz == 0


def test_numbers_as_labels_are_names_and_not_positions():
    chain = np.eye(4) + np.diag([0.4] * 3, 1) + np.diag([0.4] * 3, -1)
    shuffled = pd.DataFrame(chain).loc[[2, 0, 3, 1], [2, 0, 3, 1]]
    assert evaluate(chain, shuffled).exact
    assert evaluate(shuffled, chain).exact
    assert not evaluate(shuffled.to_numpy(), chain).exact


def test_a_series_gives_each_named_node_its_start():
    start = pd.Series(np.arange(10.0), FRAME.index[::-1])
    assert simulate(LAB, 1, seed=1, init=start).initial.tolist() == list(range(9, -1, -1))
    with pytest.raises(InputError, match="no value for heater"):
        simulate(LAB, 1, init=start.rename({"heater": "boiler"}))


@pytest.mark.parametrize(
    "form", [event_frame, state_frame, lambda trajectory: pl.from_pandas(event_frame(trajectory))]
)
def test_a_table_is_recovered_as_it_stands(form):
    assert recover(form(TRAJECTORY)).edges.equals(recover(TRAJECTORY).edges)


def test_an_array_holds_states_or_with_flags_a_log():
    log = np.c_[[*range(10), *TRAJECTORY.labels], [*TRAJECTORY.initial, *TRAJECTORY.values]]
    as_log = read_trajectory(log, label_column="0", state_column="1")
    for read in (read_trajectory(state_matrix(TRAJECTORY)), as_log):
        assert read.labels.tolist() == TRAJECTORY.labels.tolist()
        assert read.values.tolist() == TRAJECTORY.values.tolist()


def test_a_result_is_scored_in_any_of_its_forms():
    recovery = recover(TRAJECTORY)
    for graph in (recovery.edges.to_pandas(), recovery.to_precision(), FRAME[::-1]):
        assert evaluate(graph, FRAME).exact


@pytest.mark.parametrize(
    ("source", "keywords", "message"),
    [
        ({"a": 1}, {}, "The dict: It is no trajectory"),
        (LAB, {"label_column": 1}, 'write "0"'),
        (LAB, {"sweeps": True, "order": ["a", "b"]}, 'write "a,c,b"'),
    ],
)
def test_an_argument_of_the_wrong_type_gets_a_remedy(source, keywords, message):
    with pytest.raises(InputError, match=message):
        recover(source, **keywords)
