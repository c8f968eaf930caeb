from pathlib import Path
from typing import get_args

import numpy as np
import pytest

from dunes_cli import read_precision
from dunes_cli.commands.generate import Family
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import fingerprint


@pytest.mark.parametrize("family", get_args(Family))
def test_every_family_is_recovered_with_no_other_flag(dunes, family):
    assert dunes("generate", family, "--nodes", 16, "-o", "theta.npy").exit_code == 0
    dunes("simulate", "--precision", "theta.npy", "--seed", 1)
    dunes("recover", "traj.parquet", "-o", "edges.csv")
    result = dunes("evaluate", "edges.csv", "--precision", "theta.npy", "--require-exact")
    assert result.exit_code == 0


@pytest.mark.parametrize(
    ("words", "expected"),
    [
        (
            "regular --degree 4 --kappa 0.2 --seed 5",
            families.regular(12, degree=4, kappa=0.2, seed=5),
        ),
        ("masked --degree 5 --epsilon 1e-12", families.masked(12, group_size=3, epsilon=1e-12)),
        ("chain --degree 2", families.chain(12)),
        ("laplacian --graph tree --epsilon 0.1", families.laplacian_on(families.tree(12), 0.1)),
    ],
)
def test_the_flags_reach_the_family(dunes, words, expected):
    dunes("generate", *words.split(), "--nodes", 12, "-o", "theta.mtx")
    assert fingerprint(read_precision("theta.mtx")) == fingerprint(expected)


def test_a_users_edge_list_keeps_its_names(dunes):
    Path("edges.csv").write_text("source,target\nOslo,007\n007,NA\n")
    dunes("generate", "laplacian", "--graph", "edges.csv", "--epsilon", 0.5, "-o", "prior.csv")
    precision = read_precision("prior.csv")
    assert precision.nodes == ("Oslo", "007", "NA")
    assert np.array_equal(precision.matrix.diagonal(), [1.5, 2.5, 1.5])
    assert (
        "no names" in dunes("generate", "laplacian", "--graph", "edges.csv", "-o", "a.npy").stderr
    )


@pytest.mark.parametrize(
    ("rows", "doubt"),
    [
        ("Oslo,Bergen\nbergen,Bodø\n", "'Bergen' and 'bergen'"),
        ("0,1\n1.0,2\n", "'1' and '1.0'"),
        ("0,1\n1,2\n2,3\n3,4\n4,NaN\n", "numbers, except for 'NaN'"),
        ("0,1\n１,2\n", "'1' and '\\uff11'"),
        ("Oslo,007\n007,7\n", ""),
    ],
)
def test_a_slip_that_makes_a_node_is_reported(dunes, rows, doubt):
    words = ("generate", "laplacian", "--graph", "-", "-o", "prior.csv", "--quiet")
    result = dunes(*words, stdin=f"from,to\n{rows}")
    assert (result.exit_code, bool(result.stderr)) == (0, bool(doubt))
    assert doubt in result.stderr


@pytest.mark.parametrize(
    ("words", "complaint"),
    [
        ("chain", "needs --nodes"),
        ("chain --nodes 1", "needs --nodes"),
        ("chain --nodes 9 --degree 3", "has degree 2"),
        ("chain --nodes 9 --kappa 0.7", "largest κ that works is 0.525"),
        ("chain --nodes 9 --kappa -0.2", "--kappa is -0.2"),
        ("chain --nodes 9 --kappa nan", "--kappa is nan"),
        ("chain --nodes 9 --epsilon 0.1", "--epsilon does not apply"),
        ("chain --nodes 9 --graph grid", "--graph does not apply"),
        ("chain --nodes 1e12", "at most"),
        ("regular --nodes 9", "must be even"),
        ("regular --nodes 4 --degree 4", "less than the number of nodes"),
        ("tree --nodes 9 --degree 1", "2 or more"),
        ("small-world --nodes 9 --degree 3", "even degree"),
        ("masked --nodes 10", "such as 12"),
        ("masked --nodes 8 --degree 2", "3 for pairs"),
        ("laplacian --nodes 9 --kappa 0.3", "--kappa does not apply"),
        ("laplacian --nodes 9 --epsilon 1e-17", "Raise --epsilon"),
        ("laplacian --graph gird", "neither a file nor"),
    ],
)
def test_bad_requests_write_nothing(dunes, words, complaint):
    result = dunes("generate", *words.split(), "-o", "theta.npz")
    assert result.exit_code == 2
    assert complaint in result.stderr
    assert not list(Path().iterdir())
