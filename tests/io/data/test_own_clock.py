"""Format 3 keeps an on/off log's clock and unknown readings, and is used for nothing else."""

import json

import numpy as np
import pyarrow.parquet as pq
import pytest

from dunes_cli import read_trajectory, simulate
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.trajectory import Chunk, pooled, streamed, with_clock
from dunes_cli.io.data import write_trajectory
from tests.conftest import ROOT
from tests.io.data.samples import contents, sample
from tests.recoveries import validate

TIMES = [1.7e9, 1.7e9 + 0.25, 1.7e9 + 0.25, 1.7e9 + 60]


def plant(reading=2.5, is_dated=True):
    """A switch and a sensor."""
    updates = [Chunk(np.array([0, 1, 1, 0], np.int32), np.array([1, reading, 0.5, 0]))]
    log = streamed(np.array([0, 1.5]), ("valve", "flow"), 4, lambda: updates)
    return with_clock(log, Clock.of(np.array(TIMES), is_dated))


def flips(runs=1):
    return simulate(np.ones((3, 3)), 40, seed=1, runs=runs, model="ising", changes_only=True)


def written(trajectory, path, layout="events"):
    write_trajectory(trajectory, path, layout)
    metadata = json.loads(pq.read_metadata(path).metadata[b"dunes"])
    validate(metadata, "trajectory-metadata")
    return read_trajectory(path), metadata["version"]


@pytest.mark.parametrize("layout", ["events", "dense"])
@pytest.mark.parametrize(
    "make", [plant, lambda: pooled([plant(np.nan, False)] * 2), flips, lambda: flips(runs=3)]
)
def test_the_clock_and_the_gaps_survive_two_conversions(tmp_path, monkeypatch, layout, make):
    monkeypatch.setattr("dunes_cli.io.data.streaming.CHUNK_UPDATES", 5)
    read = original = make()
    for name in "ab":
        read, version = written(read, tmp_path / f"{name}.parquet", layout)
        assert (contents(read), version) == (contents(original), "3.0")
        assert read.clock.times().tolist() == original.clock.times().tolist()
        assert read.clock.is_dated == original.clock.is_dated


@pytest.mark.parametrize("source", ["lamps.csv", "plant.csv"])
def test_the_clock_survives_text_and_other_tools(dunes, source):
    original = read_trajectory(ROOT / "sample_data" / source)
    for name in ("a.csv", "a.parquet"):
        assert "not kept" not in dunes("convert", ROOT / "sample_data" / source, "-o", name).stderr
    pq.write_table(pq.read_table("a.parquet"), "b.parquet")
    for read in map(read_trajectory, ("a.csv", "b.parquet")):
        assert (contents(read), read.warnings) == (contents(original), ())
        assert np.array_equal(read.clock.times(), original.clock.times())


def test_other_logs_keep_the_format_that_older_readers_know(tmp_path):
    numeric = with_clock(sample(), Clock.of(np.arange(60.0)))
    for log in (numeric, simulate(np.ones((3, 3)), 40, model="ising")):
        assert written(log, tmp_path / "a.parquet")[1] == "1.0"


def test_the_files_of_format_3():
    timed, stepped = (
        read_trajectory(ROOT / "tests" / "fixtures" / f"format3-{name}.parquet")
        for name in ("times", "steps")
    )
    assert (contents(timed), timed.clock.times().tolist()) == (contents(plant(np.nan)), TIMES)
    assert stepped.clock.times().tolist() == [1, 3, 5, 6, 7, 9, 10, 12, 13, 14]
