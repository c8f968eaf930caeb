"""Stan's CSV, and what JAGS writes beside its sweeps."""

from itertools import pairwise

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, recover
from tests.io.data.ring import NODES, read, read_csv, ring_sweeps
from tests.io.data.samples import codes
from tests.io.data.test_sampler_output import NAMES, gibbs_sweeps, save_coda

DRAWS = ring_sweeps(100, thin=5)
WITH_WARM_UP = pd.concat([DRAWS[:30] + 50, DRAWS])
CHAIN_0 = ("CODAchain0.txt", "CODAindex0.txt")


def stan_csv(rows, adapted_after=None, **settings):
    body = rows.assign(lp__=-1.5, stepsize__=0.3)[["lp__", "stepsize__", *NODES]]
    body = body.to_csv(index=False).splitlines()
    if adapted_after is not None:
        body.insert(1 + adapted_after, "# Adaptation terminated\n# Step size = 0.3\n# 1, 1")
    notes = [f"#   {key} = {value} (Default)" for key, value in settings.items()]
    return "\n".join(["# stan_version_major = 2", *notes, *body, "# ", "#  Elapsed Time: 1", ""])


STAN = {
    "no warm-up": stan_csv(DRAWS, 0, num_warmup=30, save_warmup="false"),
    "warm-up": stan_csv(WITH_WARM_UP, 30, num_warmup=30, save_warmup="true"),
    "no adaptation": stan_csv(WITH_WARM_UP, num_warmup=59, save_warmup=1, thin=2),
    "variational": stan_csv(WITH_WARM_UP[29:], method="variational"),
}


@pytest.mark.parametrize("form", STAN)
def test_only_stans_draws_are_samples(tmp_path, form):
    samples = read_csv(tmp_path, STAN[form])
    assert (samples.nodes, codes(samples)) == (NODES, [])
    assert np.array_equal(samples.values, DRAWS)


@pytest.mark.parametrize(("burn_in", "first"), [(10, 0), (30, 0), (45, 15)])
def test_burn_in_counts_the_warm_up_among_its_rows(tmp_path, burn_in, first):
    samples = read_csv(tmp_path, STAN["warm-up"], burn_in=burn_in)
    assert np.array_equal(samples.values, DRAWS[first:])


def test_joined_files_are_chains(tmp_path):
    samples = read_csv(tmp_path, STAN["warm-up"] + STAN["no warm-up"])
    assert samples.starts.tolist() == [0, 100]
    assert np.array_equal(samples.values, pd.concat([DRAWS, DRAWS]))


def test_the_steps_of_an_optimiser_are_no_draws(tmp_path):
    with pytest.raises(InputError, match="gives no draws"):
        read_csv(tmp_path, stan_csv(DRAWS, method="optimize"))


def test_the_chain_of_pd_is_left_out(tmp_path):
    chain = save_coda(tmp_path, DRAWS)
    pooled = save_coda(tmp_path, DRAWS[["s0"]].set_axis(["pD"], axis=1), 1, *CHAIN_0)
    samples = read([pooled, chain], samples=True)
    assert np.array_equal(samples.values, DRAWS)
    assert "CODAchain0.txt" in samples.provenance["reading"]["left_out"]
    save_coda(tmp_path, DRAWS, 1, *CHAIN_0)
    assert read([pooled, chain], samples=True).starts.tolist() == [0, 100]


def test_leaves_that_are_drawn_after_each_sweep_give_the_true_graph(tmp_path):
    sweeps = gibbs_sweeps(range(5, -1, -1), 800)
    leaves = {f"w{k}": sweeps[NAMES[k]] + np.random.default_rng(k).normal(size=800) for k in (1, 4)}
    found = recover(save_coda(tmp_path, sweeps.assign(**leaves)), jobs=1)
    true = {*pairwise(NAMES), (NAMES[1], "w1"), (NAMES[4], "w4")}
    assert {(edge["source"], edge["target"]) for edge in found.edges.to_pylist()} == true


def test_sweeps_from_a_far_start_stay_sweeps(tmp_path):
    sweeps = gibbs_sweeps(range(6), 800)
    way_in, state = [], np.r_[np.full(6, 1000.0), 0]
    for _ in range(800):
        for node in range(6):
            state[node] = 0.45 * (state[node - 1] + state[node + 1])
        way_in.append(state[:-1].copy())
    log = read(save_coda(tmp_path, sweeps + np.array(way_in)))
    assert (log.provenance["reading"]["sweep_order"], codes(log)) == ("file", [])
