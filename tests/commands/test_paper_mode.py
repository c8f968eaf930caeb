"""`dunes recover --paper`, as it is typed."""

import json
import re
from pathlib import Path

import pytest

from tests.recoveries import validate


@pytest.fixture
def paper(dunes):
    dunes("generate", "chain", "--nodes", 6, "--kappa", 0.45, "-o", "theta.npy")
    dunes("simulate", "--precision", "theta.npy", "--steps", "6e5", "--seed", 1)
    return lambda flags: dunes("recover", "traj.parquet", "--paper", *flags.split(), "-o", "g.json")


@pytest.mark.parametrize(
    ("flags", "overridden", "summary"),
    [
        ("--kappa 0.45", [], "0.0186 (the paper's), on 50,000 rows (the paper's)"),
        ("--threshold 0.2 --rows 900", ["threshold", "rows"], "0.2 (yours), on 900 rows (yours)"),
        (
            "--method au --threshold 0.09 --blocks 150",
            ["threshold", "blocks"],
            "0.09 (yours), on 150 blocks (yours)",
        ),
    ],
)
def test_the_result_says_whose_constants_it_used(dunes, paper, flags, overridden, summary):
    assert summary in paper(f"--degree 2 {flags}").stderr
    document = json.loads(Path("g.json").read_text())
    validate(document, "graph")
    assert document["graph"]["provenance"]["parameters"]["overridden"] == overridden
    assert dunes("evaluate", "g.json", "--precision", "theta.npy", "--require-exact").exit_code == 0


@pytest.mark.parametrize(
    ("flags", "in_noise"),
    [
        ("--kappa 0.45 --rows 1e6", False),
        ("--method au --threshold 0.09", False),
        ("--method au --kappa 0.45", True),
    ],
)
def test_undef_offers_a_budget_that_works_and_says_if_it_is_any_good(paper, flags, in_noise):
    refusal = paper(f"--degree 2 {flags}")
    assert (refusal.exit_code, Path("g.json").exists()) == (3, False)
    assert ("noise passes" in refusal.stderr) == in_noise
    offer = re.search(r"support (--\w+ \d+)", refusal.stderr)[1]
    result = paper(f"--degree 2 {flags} {offer}")
    assert (result.exit_code, "noise alone" in result.stderr) == (0, in_noise)


def test_nodes_with_more_neighbours_than_the_degree_are_named(paper):
    assert "4 of the 6 nodes: 1, 2, 3, 4." in paper("--degree 1 --threshold 0.2").stderr


@pytest.mark.parametrize(
    ("flags", "complaint"),
    [("--degree 3 --kappa 0.4", "p ≥ 2d+1"), ("--degree 2 --kappa 0.4 --rule and", "OR rule")],
)
def test_a_refusal_writes_nothing(paper, flags, complaint):
    result = paper(flags)
    assert (result.exit_code, Path("g.json").exists()) == (2, False)
    assert complaint in result.stderr


def test_a_burn_in_and_thinning_before_dice_give_btr_gl(dunes):
    dunes("generate", "chain", "--nodes", 6, "--kappa", 0.45, "-o", "theta.npy")
    dunes("simulate", "--precision", "theta.npy", "--steps", "6e5", "--seed", 1)
    dunes("convert", "traj.parquet", "--burn-in", 1000, "--thin", 100, "-o", "samples.parquet")
    flags = ("--paper", "--degree", 2, "--kappa", 0.45, "-o", "g.json")
    assert "5,990 samples (DICE" in dunes("recover", "samples.parquet", *flags).stderr
    validate(json.loads(Path("g.json").read_text()), "graph")
    assert dunes("evaluate", "g.json", "--precision", "theta.npy", "--require-exact").exit_code == 0
    refusal = dunes("recover", "samples.parquet", *flags, "--method", "au")
    assert (refusal.exit_code, "--method au needs the order" in refusal.stderr) == (2, True)
