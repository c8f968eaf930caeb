from itertools import product

import numpy as np
import pyarrow.parquet as pq
import pytest
from scipy import stats

from dunes_cli import InputError, evaluate, simulate
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, runs_of
from tests.io.data.samples import contents, state_matrix

# A frustrated triangle with a tail. It is not positive definite.
THETA = np.array([[0, -0.5, 0.3, 0], [-0.5, 0, -0.4, 0], [0.3, -0.4, 0, 0.6], [0, 0, 0.6, 0]])


@pytest.mark.parametrize(("scale", "fits"), [(1, True), (1.1, False)])
def test_the_law_is_that_of_exact_enumeration(scale, fits):
    states = np.array(list(product((-1, 1), repeat=4)))
    weights = np.exp(-0.5 * scale * np.einsum("si,ij,sj->s", states, THETA, states))
    drawn = simulate(THETA, 2e6, seed=1, model="ising", thin=100).values
    counts = np.bincount((drawn > 0) @ [8, 4, 2, 1], minlength=16)
    assert (stats.chisquare(counts, len(drawn) * weights / weights.sum()).pvalue > 1e-3) == fits


def test_the_diagonal_has_no_effect():
    one, other = (simulate(THETA + np.eye(4) * d, seed=2, model="ising") for d in (0, -7))
    assert contents(one) == contents(other)


@pytest.mark.parametrize(("runs", "steps"), [(1, 500), (7, CHUNK_UPDATES // 5), (50, 1)])
def test_changes_are_the_updates_that_flip_and_keep_their_steps(runs, steps):
    every, flips = (
        simulate(THETA, steps, seed=3, runs=runs, model="ising", changes_only=only)
        for only in (False, True)
    )
    expected, starts = [], []
    for run, state in enumerate(runs_of(every).initials.tolist()):
        starts.append(len(expected))
        rows = slice(run * steps, (run + 1) * steps)
        updates = zip(every.labels[rows].tolist(), every.values[rows].tolist(), strict=True)
        for step, (node, spin) in enumerate(updates, 1):
            expected += [(step, node, spin)] * (state[node] != spin)
            state[node] = spin
    assert list(zip(flips.clock.times(), flips.labels, flips.values, strict=True)) == expected
    assert runs_of(flips).starts.tolist() == starts


def test_the_command_writes_the_steps_of_the_flips(dunes):
    np.save("theta.npy", THETA)
    words = "simulate --precision theta.npy --model ising --changes-only --seed 4"
    assert dunes(*words.split()).exit_code == 0
    flips = simulate(THETA, seed=4, model="ising", changes_only=True)
    assert pq.read_table("traj.parquet")["step"].to_pylist() == [0] * 4 + list(flips.clock.times())
    assert (np.diff(state_matrix(flips), axis=0) != 0).sum() == flips.steps


def test_a_matrix_that_is_not_definite_can_be_the_truth():
    assert evaluate([(0, 1), (0, 2), (1, 2), (2, 3)], THETA).exact


@pytest.mark.parametrize(
    ("keywords", "message"),
    [
        ({"init": "stationary"}, "stationary law"),
        ({"init": [0, 1, 1, 0]}, "-1 or 1"),
        ({"thin": 5, "changes_only": True}, "only one"),
        ({"model": "potts"}, "gaussian, ising"),
        ({"model": "gaussian"}, "not positive definite"),
    ],
)
def test_refusals(keywords, message):
    with pytest.raises(InputError, match=message):
        simulate(THETA, 10, **{"model": "ising"} | keywords)
