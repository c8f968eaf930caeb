import io
import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, evaluate, read_precision, recover
from tests.conftest import ROOT
from tests.recoveries import validate

LAB = ROOT / "sample_data" / "lab.parquet"
MATRIX = ROOT / "sample_data" / "lab.csv"
FIXED_COLUMNS = "source,target,partial_correlation,statistic,p_value"


def test_the_three_lines_of_the_main_job_work_as_typed(shell):
    result = shell(
        f"""set -e
        cp {ROOT}/sample_data/theta.npy .
        dunes simulate --precision theta.npy --seed 1
        dunes recover traj.parquet --method ls > edges.csv
        dunes simulate --precision theta.npy --seed 2 -o - | dunes recover - \\
            | dunes evaluate - --precision theta.npy"""
    )
    assert result.returncode == 0, result.stderr
    assert json.loads(result.stdout)["exact"]


def test_standard_output_carries_the_result_alone(dunes):
    result = dunes("recover", LAB)
    assert result.stdout.startswith(FIXED_COLUMNS)
    assert len(pd.read_csv(io.StringIO(result.stdout))) == 11
    assert "Found 11 edges among 10 nodes from 7,000 updates" in result.stderr
    assert "Detectable strength" in result.stderr


def test_quiet_keeps_warnings_alone(dunes):
    assert dunes("recover", LAB, "--quiet").stderr == ""
    warned = dunes("recover", LAB, "--quiet", "--kappa", 0.01)
    assert "too few" in warned.stderr
    assert "Found" not in warned.stderr


@pytest.mark.parametrize(
    "flags", [(), ("--rule", "or"), ("--paper", "--degree", 3, "--threshold", 0.17, "--rows", 600)]
)
def test_json_matches_its_schema_and_records_the_call(dunes, flags):
    document = json.loads(dunes("recover", LAB, "--format", "json", "--delta", 0.02, *flags).stdout)
    validate(document, "graph")
    provenance = document["graph"]["provenance"]
    assert provenance["search"] == ("paper" if "--paper" in flags else "adaptive")
    assert provenance["parameters"]["delta"] == 0.02
    assert "seed" in provenance["trajectory"]


def test_one_call_writes_the_graph_the_matrix_and_the_plot(dunes):
    result = dunes("recover", LAB, "-o", "g.graphml", "--precision-out", "m.mtx", "--plot", "g.png")
    assert (result.exit_code, result.stdout) == (0, "")
    assert evaluate("g.graphml", MATRIX).exact
    assert evaluate(recover(LAB), read_precision("m.mtx")).exact
    assert Path("g.png").read_bytes().startswith(b"\x89PNG")


def test_output_never_replaces_the_index_that_was_found_beside_a_chain(dunes):
    index = "a 1 50\nb 51 100\n"
    Path("CODAindex.txt").write_text(index)
    draws = np.random.default_rng(0).normal(size=100)
    Path("CODAchain1.txt").write_text("".join(f"{k % 50 + 1} {x}\n" for k, x in enumerate(draws)))
    call = ("recover", "CODAchain1.txt", "--format", "csv", "-o")
    assert dunes(*call, "other.txt").exit_code == 0
    assert dunes(*call, "CODAindex.txt").exit_code == 2
    assert Path("CODAindex.txt").read_text() == index


def test_a_format_that_drops_the_names_says_so(dunes):
    assert "has no names" in dunes("recover", LAB, "--precision-out", "m.npy").stderr
    assert "has no names" not in dunes("recover", LAB, "--precision-out", "m.npz").stderr


def test_a_paper_search_that_fails_neither_blames_the_model_nor_claims_sight():
    recovery = recover(LAB, paper=True, degree=1, threshold=0.2)
    assert [caveat.code for caveat in recovery.warnings][-1] == "no_accepted_candidate"
    assert recovery.detectable_strength == 1


@pytest.mark.parametrize(
    ("flags", "message"),
    [
        (("--delta", 0), "--delta"),
        (("--delta", "nan"), "--delta"),
        (("--kappa", 1.5), "--kappa"),
        (("--degree", 0), "--degree"),
        (("--jobs", "1.5"), "--jobs"),
        (("--threshold", 0.1), "belongs to --paper"),
        (("--paper", "--degree", 2, "--kappa", 0.3, "--rule", "and"), "OR rule"),
        (("--plot", "g.gif"), "g.gif"),
        (("--precision-out", "m.xlsx"), "m.xlsx"),
        (("--precision-out", "missing/m.npy"), "missing"),
        (("--precision-out", "g.csv"), "g.csv"),
    ],
)
def test_a_bad_call_is_exit_2_and_writes_nothing(dunes, tmp_path, flags, message):
    result = dunes("recover", LAB, "-o", "g.csv", *flags)
    assert result.exit_code == 2
    assert message in result.stderr
    assert not list(tmp_path.iterdir())


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"method": "lasso"}, "ls, au"),
        ({"rule": "xor"}, "pooled, or, and"),
        ({"delta": "small"}, "delta"),
        ({"degree": 2.5}, "degree"),
        ({"jobs": 0}, "jobs"),
        ({"rows": 100}, "belongs to `paper=True`"),
    ],
)
def test_python_checks_the_same_arguments(keywords, message):
    with pytest.raises(InputError, match=message):
        recover(LAB, **keywords)


def test_au_on_a_fixed_scan_is_exit_3_and_points_to_ls(dunes, tmp_path):
    sweeps = ROOT / "sample_data" / "lab_sweeps.csv"
    result = dunes("recover", sweeps, "--sweeps", "--method", "au", "-o", "g.csv")
    assert result.exit_code == 3
    assert "--method ls" in result.stderr
    assert not list(tmp_path.iterdir())


def test_too_short_a_run_is_exit_3_with_no_empty_graph(dunes):
    dunes("simulate", "--precision", MATRIX, "--steps", 30, "--seed", 1)
    result = dunes("recover", "traj.parquet")
    assert (result.exit_code, result.stdout) == (3, "")
    assert "short" in result.stderr


def test_a_graph_without_edges_still_has_its_header(dunes):
    np.save("identity.npy", np.eye(4))
    dunes("simulate", "--precision", "identity.npy", "--seed", 1)
    lines = dunes("recover", "traj.parquet").stdout.splitlines()
    assert len(lines) == 1
    assert lines[0].startswith(FIXED_COLUMNS)


def test_a_closed_pipe_ends_it_quietly(shell):
    result = shell(f"dunes recover {LAB} --quiet | true")
    assert (result.returncode, result.stderr) == (0, "")
