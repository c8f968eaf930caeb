import json

import numpy as np
import pytest

from dunes_cli.core.model import families
from tests.recoveries import validate

CLASS = ("--nodes", 20, "--degree", 3, "--kappa", 0.3, "--delta", 0.05)


def planned(dunes, *arguments):
    assert dunes("plan", *arguments, "--format", "table").exit_code == 0
    document = json.loads(dunes("plan", *arguments).stdout)
    validate(document, "plan")
    return document


def test_a_class_gets_the_papers_figures(dunes):
    assert planned(dunes, *CLASS)["paper"]["au"]["blocks"] == 3_689_297
    table = dunes("plan", *CLASS, "--format", "table").stdout
    assert all(words in table for words in ("3,689,297", "6.5e12", "unspecified constant"))
    assert max(map(len, table.splitlines())) <= 80


def test_a_plan_foretells_what_simulate_writes(dunes, tmp_path):
    np.save("theta.npy", families.regular(20, kappa=0.1).matrix.toarray())
    default = planned(dunes, "--precision", "theta.npy")["matrix"]["simulate_default"]
    assert (
        f"Wrote {default['steps']:,} updates"
        in dunes("simulate", "--precision", "theta.npy").stderr
    )
    assert (tmp_path / "traj.parquet").stat().st_size == pytest.approx(
        default["file_bytes"], rel=0.05
    )


@pytest.mark.parametrize(("start", "potential"), [("zero", 0), ("stationary", 2), ("x.npy", 14)])
def test_the_initial_potential(dunes, start, potential):
    np.save("theta.npy", [[2, -1], [-1, 2]])
    np.save("x.npy", [1, 3])
    matrix = planned(dunes, "--precision", "theta.npy", "--init", start)["matrix"]
    assert matrix["initial_potential"] == potential


@pytest.mark.parametrize("matrix", [np.eye(1), np.eye(4), families.star(6).matrix.toarray()])
def test_a_matrix_outside_the_papers_class_still_gets_a_length(dunes, matrix):
    np.save("theta.npy", matrix)
    assert planned(dunes, "--precision", "theta.npy")["paper"] is None


def test_extreme_classes_do_not_overflow(dunes):
    extreme = ("--nodes", "1e15", "--degree", 5000, "--kappa", 1e-7, "--delta", 1e-300)
    assert planned(dunes, *extreme)["paper"]["au"]["horizon"]["steps"] > 1e50


@pytest.mark.parametrize(
    ("arguments", "complaint"),
    [
        ((), "either --precision"),
        (CLASS[:4], "either --precision"),
        ((*CLASS, "--precision", "theta.npy"), "either --precision"),
        ((*CLASS, "--kappa", 0), "--kappa is 0"),
        ((*CLASS, "--delta", 1), "--delta is 1"),
        ((*CLASS, "--degree", 20), "less than --nodes"),
    ],
)
def test_bad_calls(dunes, arguments, complaint):
    result = dunes("plan", *arguments)
    assert (result.exit_code, result.stdout) == (2, "")
    assert complaint in result.stderr
