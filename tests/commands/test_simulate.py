import re
from pathlib import Path

import numpy as np
import pytest

from dunes_cli import InputError, read_trajectory, simulate
from dunes_cli.core.model import families

THETA = families.chain(5).matrix.toarray()


@pytest.fixture
def run(dunes):
    np.save("theta.npy", THETA)
    return lambda *arguments: dunes("simulate", "--precision", "theta.npy", *arguments)


def same(first, second):
    parts = ("initial", "labels", "values")
    return all(np.array_equal(getattr(first, part), getattr(second, part)) for part in parts)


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
    [{"steps": 0}, {"steps": 1.5}, {"seed": -1}, {"init": [1, 2]}, {"init": [0, 0, 0, 0, np.nan]}],
)
def test_bad_keywords(keywords):
    with pytest.raises(InputError, match=next(iter(keywords))):
        simulate(THETA, **keywords)
