"""Natural mistakes get a message that names their real cause."""

import json
from pathlib import Path

import numpy as np
import pandas as pd
import pytest

from dunes_cli import read_trajectory, recover, simulate
from dunes_cli.core.data.trajectory import pooled
from dunes_cli.core.model import families
from tests.conftest import ROOT
from tests.dynamics import codes_in, transformed
from tests.io.data.samples import contents, event_frame, state_frame

LAB = ROOT / "sample_data" / "lab.csv"
CHAIN = families.chain(8, kappa=0.4)
RUNS = [simulate(LAB, 300, seed=seed) for seed in range(3)]
LOG = event_frame(RUNS[0])


def numbered(run):
    return state_frame(run).rename_axis("step").reset_index()


@pytest.mark.parametrize(
    ("table", "flags", "message"),
    [
        (
            LOG.rename(columns={"state": "new"}).assign(old=LOG.state / 3 + LOG.state**2),
            (),
            "which column names the node",
        ),
        (state_frame(RUNS[0]).assign(i=[0, *RUNS[0].labels]), (), "column 'i' changes with it"),
        (LOG, ("--sweeps",), "Leave out --sweeps"),
    ],
    ids=["two values", "unusual label", "no sweeps"],
)
def test_a_table_is_refused_for_its_real_fault(dunes, table, flags, message):
    table.to_csv("table.csv", index=False)
    result = dunes("recover", "table.csv", *flags)
    assert result.exit_code == 2
    assert message in result.stderr


@pytest.mark.parametrize("layout", [event_frame, numbered])
def test_a_time_that_starts_again_opens_a_run(layout):
    read = read_trajectory(pd.concat(map(layout, RUNS), ignore_index=True))
    assert contents(read) == contents(pooled(RUNS))


def test_the_logs_of_two_devices_are_merged_and_not_taken_for_runs():
    first = LOG.label.isin(["heater", "fan", "pump"])
    merged = read_trajectory(pd.concat([LOG[first], LOG[~first]]))
    assert merged.values.tolist() == RUNS[0].values.tolist()


def test_a_file_in_the_wrong_place_is_recognised(dunes):
    dunes("generate", "chain", "--nodes", 30, "-o", "theta.npy")
    dunes("simulate", "--precision", "theta.npy", "--seed", 1)
    dunes("recover", "traj.parquet", "-o", "graph.csv")
    LOG.to_csv("log.csv", index=False)
    assert "It is a graph" in dunes("recover", "graph.csv").stderr
    assert "It is a graph" in dunes("evaluate", LAB, "--precision", "graph.csv").stderr
    assert "a log or an edge list" in dunes("simulate", "--precision", "log.csv").stderr


def test_simulate_writes_what_the_extension_says(dunes):
    call = ("simulate", "--precision", LAB, "--steps", 300, "--seed", 0, "-o")
    dunes(*call, "log.csv")
    pd.testing.assert_frame_equal(pd.read_csv("log.csv"), LOG)
    assert dunes(*call, "log.npy").exit_code == 2
    assert not Path("log.npy").exists()


def test_repeated_lengths_add_up_and_a_method_has_any_case(dunes):
    flags = ("--steps", 50, "--steps", "60,70", "--trials", 1, "--method", "LS")
    rows = dunes("sweep", "--precision", LAB, *flags).stdout.splitlines()[1:]
    assert [row.split(",")[0] for row in rows] == ["50", "60", "70"]


@pytest.mark.parametrize(
    ("truth", "flags", "codes"),
    [
        (lambda theta: np.linalg.inv(np.linalg.inv(theta)), (), []),
        (np.linalg.inv, (), ["dense_matrix"]),
        (lambda theta: np.linalg.inv(np.linalg.inv(theta).round(6)), (), ["rounding_dust"]),
        (lambda theta: np.linalg.inv(np.linalg.inv(theta).round(6)), ("--min-strength", 1e-5), []),
    ],
)
@pytest.mark.parametrize("nodes", [8, 300])
def test_a_doubtful_truth_is_pointed_out(dunes, nodes, truth, flags, codes):
    theta = families.chain(nodes, kappa=0.4).matrix.toarray()
    np.save("graph.npy", theta)
    np.save("truth.npy", truth(theta))
    document = json.loads(dunes("evaluate", "graph.npy", "--precision", "truth.npy", *flags).stdout)
    assert [warning["code"] for warning in document["warnings"]] == codes


def test_independent_draws_that_pass_for_sweeps_are_suspected():
    covariance = np.linalg.inv(CHAIN.matrix.toarray())
    draws = np.random.default_rng(0).multivariate_normal(np.zeros(8), covariance, 3000)
    assert any("independent draws" in w.message for w in recover(draws, sweeps=True).warnings)


def test_means_that_mislead_the_papers_ls_are_pointed_out():
    centred = simulate(CHAIN, 20_000, seed=0)
    shifted = transformed(centred, shifts=np.array([0, 0, 0, 0, 0, 40, 0, 70]))
    flags = {"paper": True, "degree": 3, "threshold": 0.2}
    assert not recover(centred, **flags).warnings
    assert codes_in(recover(shifted, **flags)) == {"unsupported_edges"}
