import re
from pathlib import Path

import numpy as np
import pyarrow.csv as arrow_csv
import pyarrow.parquet as pq
import pytest

from dunes_cli import InputError, read_trajectory, simulate
from dunes_cli.core.data.trajectory import runs_of
from dunes_cli.core.model import families, glauber
from tests.io.data.samples import contents, state_matrix

THETA = families.chain(5).matrix.toarray()


@pytest.fixture
def run(dunes):
    np.save("theta.npy", THETA)
    return lambda *arguments: dunes("simulate", "--precision", "theta.npy", *arguments)


def same(first, second):
    return contents(first) == contents(second)


def test_the_length_and_the_drawn_seed_are_told_and_recorded(run):
    result = run()
    assert (result.exit_code, result.stdout) == (0, "")
    assert "Chose 5,000 updates" in result.stderr
    seed = int(re.search(r"seed (\d+)", result.stderr)[1])
    written = read_trajectory("traj.parquet")
    assert written.provenance["seed"] == seed
    assert same(written, simulate(THETA, seed=seed))
    assert f"seed {seed})" not in run().stderr


@pytest.mark.parametrize("layout", ["events", "dense"])
@pytest.mark.parametrize("start", ["zero", "stationary", "start.npy"])
def test_one_seed_is_one_trajectory_in_either_layout_and_from_python(run, layout, start):
    np.save("start.npy", [5, 4, 3, 2, 1])
    run("--steps", "2e3", "--seed", 3, "--init", start, "--layout", layout, "-o", "out.parquet")
    written = read_trajectory("out.parquet")
    assert same(written, simulate(THETA, 2e3, seed=3, init=start))
    assert written.initial.any() == (start != "zero")
    assert same(written, simulate(THETA, 2000, seed=3, init=written.initial))


@pytest.mark.parametrize("start", ["zero", "stationary"])
def test_more_runs_leave_the_earlier_ones_as_they_were(run, start):
    result = run("--steps", 30, "--runs", 4, "--seed", 3, "--init", start)
    assert "120 updates of 5 nodes in 4 runs" in result.stderr
    written = read_trajectory("traj.parquet")
    assert runs_of(written).starts.tolist() == [0, 30, 60, 90]
    for count in (1, 3):
        fewer = simulate(THETA, 30, seed=3, init=start, runs=count)
        assert written.values[: 30 * count].tolist() == fewer.values.tolist()
        assert runs_of(written).initials[:count].tolist() == runs_of(fewer).initials.tolist()


def test_each_run_starts_afresh_wherever_chunks_end(monkeypatch):
    far = 1e6 * 2.0 ** np.arange(5)
    whole = simulate(THETA, 7, seed=1, init=far, runs=9)
    assert (np.abs(whole.values[::7]) > 1e4).all()
    monkeypatch.setattr(glauber, "CHUNK_UPDATES", 4)
    assert same(simulate(THETA, 7, seed=1, init=far, runs=9), whole)


def test_stationary_runs_end_in_independent_draws_from_the_model():
    ends = simulate(THETA, 6, seed=1, init="stationary", runs=8000, thin=6).values
    pairs = np.cov(np.hstack([ends[::2], ends[1::2]]).T)
    assert pairs == pytest.approx(np.kron(np.eye(2), np.linalg.inv(THETA)), abs=0.1)


@pytest.mark.parametrize("name", ["out.parquet", "out.csv"])
@pytest.mark.parametrize("runs", [1, 3])
def test_thinning_writes_a_column_per_node(run, name, runs):
    result = run("--steps", 50, "--runs", runs, "--thin", 7, "--seed", 2, "-o", name)
    assert ("--samples" in result.stderr) == (name == "out.csv")
    table = (arrow_csv.read_csv if "csv" in name else pq.read_table)(name).to_pandas()
    if runs > 1:
        assert table.pop("run").tolist() == [0] * 7 + [1] * 7 + [2] * 7
    assert list(table) == list("01234")
    assert table[:7].to_numpy().tolist() == state_matrix(simulate(THETA, 50, seed=2))[7::7].tolist()
    assert (
        table.to_numpy().tolist() == simulate(THETA, 50, seed=2, runs=runs, thin=7).values.tolist()
    )


def test_standard_output_carries_the_file_alone(run):
    run("--seed", 1, "-o", "out.parquet")
    assert run("--seed", 1, "-o", "-").stdout_bytes == Path("out.parquet").read_bytes()


def test_the_default_name_never_replaces_somebody_elses_file(run):
    Path("traj.parquet").write_text("measurements")
    assert run().exit_code == 2
    assert Path("traj.parquet").read_text() == "measurements"
    assert run("-o", "traj.parquet").exit_code == 0
    assert run().exit_code == 0


def test_quiet_keeps_the_hint_about_a_covariance(run):
    np.save("theta.npy", np.linalg.inv(THETA))
    (line,) = run("--steps", 100, "--quiet").stderr.splitlines()
    assert "covariance" in line


@pytest.mark.parametrize(
    ("matrix", "arguments", "complaint"),
    [
        (np.ones((2, 2)), (), "theta.npy: The matrix is not positive definite"),
        (THETA, ("--init", "stationery"), "Give zero, stationary or a file"),
        (THETA, ("--init", "theta.npy"), "25 values for 5 nodes"),
        (THETA, ("-o", "theta.npy"), "theta.npy"),
        (np.eye(600), ("--layout", "dense"), "--layout events"),
        (THETA, ("--thin", 5, "--layout", "dense"), "Leave out --layout"),
        (THETA, ("--thin", 11, "--steps", 10), "nothing would be kept"),
        (THETA, ("--runs", "1e5"), "the updates of each run"),
        (THETA, ("--runs", "1e12", "--steps", 1), "Draw fewer"),
    ],
)
def test_bad_input_writes_nothing(run, matrix, arguments, complaint):
    np.save("theta.npy", matrix)
    result = run(*arguments)
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert [path.name for path in Path().iterdir()] == ["theta.npy"]


@pytest.mark.parametrize(
    "keywords",
    [
        {"steps": 0},
        {"runs": 0},
        {"thin": 0},
        {"steps": 1.5},
        {"seed": -1},
        {"init": [1, 2]},
        {"init": [0, 0, 0, 0, np.nan]},
    ],
)
def test_bad_keywords(keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        simulate(THETA, **keywords)
