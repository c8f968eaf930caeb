import numpy as np
import pytest

from dunes_cli import compare, evaluate, read_trajectory, recover
from sample_data.rebuild import rebuild
from tests.conftest import ROOT

SAMPLES = ROOT / "sample_data"


@pytest.mark.parametrize("name", ["lab.parquet", "lab_events.csv", "lab_sweeps.csv"])
def test_each_trajectory_gives_the_labs_graph_without_a_warning(name):
    recovery = recover(SAMPLES / name, sweeps="sweeps" in name)
    assert evaluate(recovery, SAMPLES / "lab.csv").exact
    assert recovery.warnings == ()
    assert (SAMPLES / name).stat().st_size < 300_000


@pytest.mark.parametrize(("name", "directed"), [("lamps", False), ("plant", True)])
def test_each_log_of_switches_gives_its_graph_without_a_warning(name, directed):
    recovery = recover(SAMPLES / f"{name}.csv", directed=directed)
    assert evaluate(recovery, truth=SAMPLES / f"{name}_edges.csv").exact
    assert recovery.warnings == ()


@pytest.mark.parametrize(
    ("name", "options"),
    [
        ("river", {"lags": 3}),
        ("rooms", {"lags": 1, "given": ["wind"]}),
        ("rooms", {"lags": 1, "drop": ["wind"], "hidden": "auto"}),
    ],
)
def test_each_series_gives_its_links_and_lags_without_a_warning(name, options):
    recovery = recover(SAMPLES / f"{name}.csv", **options)
    assert evaluate(recovery, truth=SAMPLES / f"{name}_edges.csv").exact
    assert recovery.warnings == ()


def test_the_rivers_halves_do_not_differ():
    assert compare(SAMPLES / "river.csv", at="2025-02-04", lags=3).edges.num_rows == 0


def test_rebuilding_gives_the_same_files(tmp_path):
    rebuild(tmp_path)
    for name in ("theta.npy", *(path.name for path in SAMPLES.glob("*.csv"))):
        assert (tmp_path / name).read_bytes() == (SAMPLES / name).read_bytes(), name
    new, kept = (read_trajectory(folder / "lab.parquet") for folder in (tmp_path, SAMPLES))
    assert np.array_equal(new.labels, kept.labels)
    assert np.array_equal(new.values, kept.values)
