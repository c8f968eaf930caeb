"""One simulated trajectory, in every form that is read, gives one graph from `dunes recover`."""

import csv
import io
from itertools import pairwise

import duckdb
import numpy as np
import polars as pl
import pytest
from scipy import sparse

from dunes_cli import Precision, simulate
from dunes_cli.io.data import write_trajectory
from tests.io.data.samples import NAMES, event_frame, state_frame
from tests.io.data.test_event_logs import SAVERS
from tests.io.data.test_own_format import REWRITERS

PATH_GRAPH = {frozenset(pair) for pair in pairwise(NAMES)}
REORDERERS = {
    "by node": lambda old, new: duckdb.sql(f"copy (from '{old}' order by label) to '{new}'"),
    "backward": lambda old, new: pl.read_parquet(old).reverse().write_parquet(new),
}
TABLE_SAVERS = {
    "csv": lambda table, path: table.to_csv(path),
    "float32": lambda table, path: table.astype("float32").to_parquet(path),
    "excel": lambda table, path: table.to_csv(
        path, sep=";", decimal=",", float_format="%.9g", encoding="cp1252", lineterminator="\r\n"
    ),
}


@pytest.fixture(scope="module")
def trajectory():
    theta = sparse.diags_array([-0.4, 1, -0.4], offsets=[-1, 0, 1], shape=(5, 5)).tocsr()
    return simulate(Precision(theta, NAMES), 3000, seed=1)


def recovered(dunes, path):
    result = dunes("recover", path)
    assert result.exit_code == 0, result.stderr
    rows = list(csv.DictReader(io.StringIO(result.stdout)))
    np.testing.assert_allclose([float(row["partial_correlation"]) for row in rows], 0.4, atol=0.1)
    return {frozenset((row["source"], row["target"])) for row in rows}


@pytest.mark.parametrize("form", SAVERS)
def test_event_logs(dunes, tmp_path, trajectory, form):
    SAVERS[form](event_frame(trajectory), tmp_path / "log")
    assert recovered(dunes, "log") == PATH_GRAPH


@pytest.mark.parametrize("form", TABLE_SAVERS)
def test_state_tables(dunes, tmp_path, trajectory, form):
    TABLE_SAVERS[form](state_frame(trajectory), tmp_path / "table")
    assert recovered(dunes, "table") == PATH_GRAPH


@pytest.mark.parametrize("layout", ["events", "dense"])
@pytest.mark.parametrize("tool", [*REWRITERS, *REORDERERS])
def test_round_trips(dunes, tmp_path, trajectory, layout, tool):
    write_trajectory(trajectory, "old.parquet", layout)
    (REWRITERS | REORDERERS)[tool](tmp_path / "old.parquet", tmp_path / "new.parquet")
    assert recovered(dunes, "new.parquet") == PATH_GRAPH
