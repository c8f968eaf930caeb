"""Several runs, however they are told apart, are the runs that their own files would give."""

import shutil
import subprocess

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError
from dunes_cli.core.data.trajectory import runs_of
from tests.io.data.ring import (
    EDGES,
    NODES,
    found_edges,
    positions,
    read,
    read_csv,
    ring_log,
    ring_sweeps,
)
from tests.io.data.samples import codes, contents

MEANS = np.random.default_rng(0).normal(0, 3, (4, 8))
LOGS = [
    ring_log(1500, seed).assign(value=lambda log, own=own: log.value + own[positions(log)])
    for seed, own in enumerate(MEANS)
]
IN_TURN = [log.assign(time=log.time + pd.Timedelta(days=day)) for day, log in enumerate(LOGS)]


def joined(logs, column, names="abcd"):
    return pd.concat([log.assign(**{column: name}) for log, name in zip(logs, names, strict=False)])


def wide(log):
    return log.pivot(index="time", columns="node", values="value").reset_index()


def test_each_source_is_a_run():
    pooled = read(LOGS)
    assert runs_of(pooled).starts.tolist() == [0, 1492, 2984, 4476]
    assert runs_of(pooled).initials.tolist() == [log.value[:8].tolist() for log in LOGS]
    assert pooled.values.tolist() == [value for log in LOGS for value in log.value[8:]]


FILES = {
    "a usual name": (joined(IN_TURN, "subject"), {}),
    "an unusual name": (joined(IN_TURN, "rig"), {}),
    "at the same times": (joined(LOGS, "Trial").sort_values("time", kind="stable"), {}),
    "an unusual name, at the same times": (joined(LOGS, "rig"), {}),
    "a flag": (joined(LOGS, "rig").sort_values("time", kind="stable"), {"run_column": "rig"}),
    "a date that starts again": (pd.concat(LOGS), {}),
    "seconds that start near 0": (
        pd.concat(log.assign(time=log.index + 1 / (2 + run)) for run, log in enumerate(LOGS)),
        {},
    ),
    "a column per node": (joined(map(wide, LOGS), "session", range(4)), {}),
}


@pytest.mark.parametrize("kind", FILES)
def test_one_file_holds_several_runs(tmp_path, kind):
    frame, options = FILES[kind]
    pooled = read_csv(tmp_path, frame, **options)
    assert contents(pooled) == contents(read(LOGS))
    assert codes(pooled) == []


def test_the_guess_of_runs_can_be_stopped(tmp_path):
    assert read_csv(tmp_path, joined(IN_TURN, "subject"), run_column="none").steps == 5992
    kept = read_csv(tmp_path, pd.concat(LOGS), keep_order=True)
    assert kept.values.tolist() == pd.concat(LOGS).value[8:].tolist()


def test_files_are_matched_by_name_and_not_by_position():
    backward = wide(LOGS[1])[["time", *reversed(NODES)]]
    assert contents(read([LOGS[0], backward])) == contents(read(LOGS[:2]))


def test_a_warning_names_the_first_source_that_has_it():
    tied = [log.assign(time=log.time.mask(log.index == 50, log.time[49])) for log in LOGS[1:]]
    (warning,) = read([LOGS[0], *tied]).warnings
    assert warning.message.startswith("item 1 (and 2 more): Rows that share their time")


def test_a_burn_in_moves_the_start_of_each_run():
    pooled = read(LOGS, burn_in=100)
    latest = [log[:108].groupby("node").value.last().tolist() for log in LOGS]
    assert runs_of(pooled).initials.tolist() == latest
    assert pooled.values.tolist() == [value for log in LOGS for value in log.value[108:]]


def test_a_run_that_lacks_a_node_leaves_it_unknown(tmp_path):
    logs = [*IN_TURN[:3], IN_TURN[3][IN_TURN[3].node != "s2"]]
    pooled = read_csv(tmp_path, joined(logs, "subject"))
    assert np.argwhere(np.isnan(runs_of(pooled).initials)).tolist() == [[3, 2]]
    assert pooled.steps == sum(map(len, logs)) - 31


@pytest.mark.parametrize(
    ("sources", "message"),
    [
        ([LOGS[0], LOGS[1].replace("s2", "fan")], "item 1 lacks s2, and item 0 lacks fan"),
        ([LOGS[0], ring_sweeps(50)], "item 1 holds a whole state in each row"),
        ([LOGS[0], LOGS[0]], "given twice"),
        ([], "is empty"),
    ],
)
def test_sources_that_are_no_runs_of_one_network_are_refused(sources, message):
    with pytest.raises(InputError, match=message):
        read(sources)


def test_subjects_with_their_own_means_give_the_graph_before_and_after_converting(dunes):
    joined(IN_TURN, "subject").to_csv("log.csv", index=False)
    dunes("convert", "log.csv", "-o", "runs.parquet")
    assert contents(read("runs.parquet")) == contents(read(LOGS))
    assert found_edges(dunes("recover", "log.csv")) == EDGES


@pytest.mark.parametrize("order", [["Parameter", "Chain", "Iteration"], ["Iteration", "Chain"]])
def test_draws_in_long_form_are_chains_of_sweeps(tmp_path, order):
    chains = [ring_sweeps(700, seed, range(8)[::-1]) for seed in range(3)]
    numbered = joined((chain.assign(Iteration=chain.index + 1) for chain in chains), "Chain", "123")
    draws = numbered.melt(["Iteration", "Chain"], var_name="Parameter")
    pooled = read_csv(tmp_path, draws.sort_values(order, kind="stable"))
    assert runs_of(pooled).initials.tolist() == [chain.values[0].tolist() for chain in chains]
    assert pooled.values.tolist() == np.ravel([chain.values[1:, ::-1] for chain in chains]).tolist()


@pytest.mark.skipif(not shutil.which("jags"), reason="JAGS is not installed")
@pytest.mark.parametrize(("thin", "form"), [(1, "sweeps"), (5, "samples")])
def test_the_chains_of_jags_pool_to_the_true_graph(dunes, tmp_path, thin, form):
    model = "model { x[1] ~ dnorm(0, 1) \n for (t in 2:9) { x[t] ~ dnorm(0.6 * x[t-1], 1) } \n"
    (tmp_path / "model").write_text(model + "for (t in 1:9) { y[t] ~ dnorm(x[t], 0.5) } }\n")
    (tmp_path / "values").write_text("y <- c(1, 2, 0, -1, 2, 3, 2, 4, 1)\n")
    script = ['model in "model"', 'data in "values"', "compile, nchains(4)"]
    for chain in "1234":
        seed = f'".RNG.name" <- "base::Mersenne-Twister"\n".RNG.seed" <- {chain}\n'
        (tmp_path / f"seed{chain}").write_text(seed)
        script.append(f'parameters in "seed{chain}", chain({chain})')
    script += ["initialize", f"monitor x, thin({thin})", f"update {200 * thin}", "coda *", ""]
    (tmp_path / "script").write_text("\n".join(script))
    subprocess.run(["jags", "script"], check=True, capture_output=True)
    result = dunes("recover", *sorted(tmp_path.glob("CODAchain*")))
    assert found_edges(result) == {frozenset((f"x[{t}]", f"x[{t + 1}]")) for t in range(1, 9)}
    assert result.stderr.startswith(f"Read 4 files as {form}")
