"""Resampling, and the share of a node's variance that its neighbours explain."""

import numpy as np
import pytest

from dunes_cli import Trajectory, recover, simulate
from dunes_cli.core.data.readings import unprepared
from dunes_cli.core.data.resamples import resampler
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import runs_of
from dunes_cli.core.model import families
from tests import lagged
from tests.dynamics import gaussian_rows

REGULAR = families.regular(10, kappa=0.3)
THETA = REGULAR.matrix.toarray()
LOG, TABLE = simulate(REGULAR, 1500, seed=0), gaussian_rows(np.random.default_rng(0), THETA, 200)


@pytest.mark.parametrize(
    ("data", "flags"),
    [(TABLE, {}), (LOG, {}), (lagged.series(lagged.network(8, 0), 400, 0), {"lags": 3})],
    ids=["table", "log", "series"],
)
def test_stronger_edges_are_more_stable_whatever_the_threads(data, flags):
    one, two = (recover(data, stability=20, jobs=jobs, **flags).edges for jobs in (1, 2))
    assert one["stability"].equals(two["stability"])
    order = np.argsort(np.abs(one["statistic"].to_numpy()))
    weakest, *_, strongest = one["stability"].to_numpy()[order]
    assert 0 < weakest < 0.95 <= strongest


def test_many_subjects_are_resampled_whole():
    subject = np.repeat(np.arange(12.0), 5)
    data = Samples(np.column_stack([subject, np.arange(60.0)]), (0, 1), np.arange(0, 60, 5))
    resample, _ = resampler(data, unprepared(data), stretch=1)(np.random.default_rng(0))
    units = resample.values.reshape(12, 5, 2)
    assert (np.diff(units, axis=1) == [0, 1]).all()
    assert len(np.unique(units[:, 0, 0])) < 12


def test_a_stretch_of_a_log_starts_from_the_state_that_the_log_had_reached():
    steps = np.arange(200)
    log = Trajectory([-2.0, -1.0], steps % 2, steps.astype(float))
    resample, _ = resampler(log, unprepared(log), stretch=10)(np.random.default_rng(0))
    starts, initials = runs_of(resample)
    assert (initials == resample.values[starts, None] - [2, 1]).all()


@pytest.mark.parametrize("is_log", [False, True])
def test_predictability_is_the_share_of_variance_that_the_others_explain(is_log):
    rows = gaussian_rows(np.random.default_rng(1), THETA, 20_000)
    shares = recover(simulate(REGULAR, 200_000, seed=1) if is_log else rows).node_table
    true = 1 - 1 / (np.diag(THETA) * np.diag(np.linalg.inv(THETA)))
    assert shares["predictability"].to_pylist() == pytest.approx(true, abs=0.03)
