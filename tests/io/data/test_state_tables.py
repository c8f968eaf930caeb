import csv

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, read_trajectory, recover, simulate
from dunes_cli.core.model.families import chain
from tests.io.data.samples import (
    NAMES,
    codes,
    contents,
    read_saved,
    sample,
    state_frame,
    state_matrix,
    updates,
)

NUMBERED = sample(range(5))
LABELS = NUMBERED.labels
DAYS = pd.date_range("2024-01-01", periods=61)


def as_r_saves(table, path):
    table = table.set_axis([str(row + 1) for row in table.index])
    table.to_csv(path, sep=" ", index_label=False, quoting=csv.QUOTE_NONNUMERIC)


NAMED_SAVERS = {
    "csv": lambda table, path: table.to_csv(path, index=False),
    "pandas index": lambda table, path: table.to_csv(path),
    "counter": lambda table, path: table.to_csv(path, index_label="k"),
    "saved three times": lambda table, path: (
        table.reset_index(names="X").reset_index(names="X.1").to_csv(path)
    ),
    "seconds": lambda table, path: table.assign(seconds=table.index * 0.3)[::-1].to_csv(path),
    "dates by any name": lambda table, path: table.assign(Zeit=DAYS)[::-1].to_csv(path),
    "R": as_r_saves,
    "german": lambda table, path: table.to_csv(path, sep=";", decimal=","),
    "newest first": lambda table, path: table.rename_axis("Step")[::-1].to_csv(path),
    "dated index": lambda table, path: table.set_axis(DAYS)[::-1].to_csv(path),
    "parquet": lambda table, path: table.set_axis(DAYS)[::-1].to_parquet(path),
    "names": lambda table, path: table.assign(node=["", *np.take(NAMES, LABELS)]).to_csv(path),
    "from 1": lambda table, path: table.assign(label=[np.nan, *LABELS + 1]).to_csv(path),
    "from 0": lambda table, path: table.assign(label=[-1, *LABELS]).to_parquet(path),
}
NUMBERED_SAVERS = {
    "npy": lambda states, file: np.save(file, states),
    "by columns": lambda states, file: np.save(file, np.asfortranarray(states, ">f8")),
    "savetxt": lambda states, file: np.savetxt(file, states),
    "time first": lambda states, file: np.savetxt(file, np.c_[np.arange(61) / 8, states]),
    "pandas": lambda states, file: pd.DataFrame(states).to_csv(file, index=False),
    "npz": lambda states, file: np.savez_compressed(file, X=states, labels=LABELS),
    "from 1": lambda states, file: np.savez(file, states=states, labels=[0, *LABELS + 1]),
    "lists": lambda states, file: pd.DataFrame({"x": list(states)}).to_parquet(file),
}


@pytest.mark.parametrize("form", NAMED_SAVERS)
def test_every_named_form_gives_the_same_trajectory(tmp_path, form):
    NAMED_SAVERS[form](state_frame(sample()), tmp_path / "table")
    read = read_trajectory(tmp_path / "table")
    assert contents(read) == contents(sample())
    assert not read.warnings


@pytest.mark.parametrize("form", NUMBERED_SAVERS)
def test_every_numbered_form_gives_the_same_trajectory(tmp_path, form):
    with (tmp_path / "table").open("wb") as file:
        NUMBERED_SAVERS[form](state_matrix(NUMBERED), file)
    read = read_trajectory(tmp_path / "table")
    assert contents(read) == contents(NUMBERED)
    assert not read.warnings


@pytest.mark.parametrize("labels", [None, "names", "positions"])
def test_nodes_may_be_called_like_the_columns_of_a_log(tmp_path, labels):
    trajectory = sample(("price", "t", "signal", "index", "id", "draw"), 200)
    table, positions = state_frame(trajectory), trajectory.labels
    if labels:
        table["label"] = [
            None,
            *(np.take(trajectory.nodes, positions) if labels == "names" else positions),
        ]
    assert contents(read_saved(tmp_path, table.to_csv(index=False))) == contents(trajectory)


@pytest.mark.parametrize("first_row", ["0,0,0", "1,2,3"])
def test_a_first_row_of_whole_numbers_is_no_header(tmp_path, first_row):
    read = read_saved(tmp_path, f"{first_row}\n{first_row[:-1]}0.5\n")
    assert updates(read) == [(2, 0.5)]


@pytest.mark.parametrize("base", [0, 1])
def test_a_wrong_label_names_its_row(tmp_path, base):
    labels = LABELS.copy()
    labels[20] = (labels[20] + 1) % 5
    np.savez(tmp_path / "x.npz", states=state_matrix(NUMBERED), labels=labels + base)
    with pytest.raises(InputError, match=f"row 22 is labelled {labels[20] + base}, but node"):
        read_trajectory(tmp_path / "x.npz")


def test_unchanged_rows_are_left_out_and_counted(tmp_path):
    read = read_saved(tmp_path, "a,b\n1,2\n1,2\n1,3\n1,3\n4,3\n5,3\n5,6\n")
    assert updates(read) == [("b", 3), ("a", 4), ("a", 5), ("b", 6)]
    assert read.provenance["reading"]["unchanged_rows"] == 2
    assert codes(read) == ["unchanged_rows"]


def test_a_missing_cell_keeps_the_last_value(tmp_path):
    read = read_saved(tmp_path, "a,b,note\n1,,x\n1,2,y\nNA,3,z\n1,4,z\n5,4,z\n")
    assert updates(read) == [("b", 3), ("b", 4), ("a", 5)]
    assert read.provenance["reading"]["left_out"] == "note (no numbers)"


def test_a_few_simultaneous_changes_warn(tmp_path):
    read = read_saved(tmp_path, "a,b\n1,2\n1,3\n4,3\n5,6\n7,6\n")
    assert updates(read) == [("b", 3), ("a", 4), ("a", 5), ("b", 6), ("a", 7)]
    assert codes(read) == ["simultaneous_rows"]


def test_copies_and_constants_pass_through_to_recovery(tmp_path):
    table = state_frame(simulate(chain(3, kappa=0.4), 4000, seed=1)).set_axis(list("abc"), axis=1)
    table = table.assign(twin=table.a, scaled=-2.5 * table.b + 1, fixed=7.0)
    read = read_saved(tmp_path, table.to_csv(index=False))
    assert (read.nodes, codes(read)) == (tuple(table), [])
    edges = recover(read).edges.to_pydict()
    assert (edges["source"], edges["target"]) == (["a", "b"], ["b", "c"])


@pytest.mark.parametrize(
    ("states", "message"),
    [
        (np.random.default_rng(0).normal(size=(50, 4)), "are samples.*`sweeps=True`"),
        (state_matrix(NUMBERED)[::3], "are samples"),
        (np.array([[1, 2], [1, 3], [np.inf, 3]]), "row 3 has an infinite"),
        (np.zeros(5), "Its shape"),
        (np.zeros((5, 2), complex), "real numbers"),
        (np.array([[{}]]), "pickled"),
    ],
)
def test_other_arrays_are_refused(tmp_path, states, message):
    np.save(tmp_path / "x.npy", states)
    with pytest.raises(InputError, match=message):
        read_trajectory(tmp_path / "x.npy")


def test_lists_of_different_lengths_are_refused(tmp_path):
    pd.DataFrame({"state": [[1.0, 2.0], [1.0, 3.0], [1.0]]}).to_parquet(tmp_path / "x")
    with pytest.raises(InputError, match="row 3 lists 1 values"):
        read_trajectory(tmp_path / "x")
