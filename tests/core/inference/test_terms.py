"""Lags, covariates, hidden factors and known edges: terms beside the neighbours."""

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, TooLittleDataError, recover, simulate
from dunes_cli.core.model import families
from tests import lagged
from tests.dynamics import (
    autoregressive,
    codes_in,
    edges_of,
    gaussian_rows,
    links_in,
    names,
    snapshots,
)

MODEL = lagged.network(12, seed=0)
SERIES = lagged.series(MODEL, 2000, seed=0)
REGULAR = families.regular(24, kappa=0.28)
THETA = REGULAR.matrix.toarray()
TABLE = gaussian_rows(np.random.default_rng(0), THETA, 3000)


def one_arrow(ticks, seed=0):
    rows = np.random.default_rng(seed).normal(size=(ticks, 4))
    rows[1:, 1] += 0.8 * rows[:-1, 0]
    return rows


def test_arrows_their_lags_and_edges_are_exact():
    recovery = recover(SERIES, lags=3)
    assert links_in(recovery) == MODEL.links()
    assert (recovery.error_bound, recovery.warnings) == (0.01, ())


def test_an_arrow_has_its_coefficient_and_its_partial_correlation():
    (arrow,) = recover(one_arrow(20_000) * [10, 1, 1, 1], lags=2).edges.to_pylist()
    assert (arrow["source"], arrow["target"], arrow["lag"]) == (0, 1, 1)
    assert arrow["beta_target"] == pytest.approx(0.08, abs=0.003)
    assert arrow["ci_low"] < 0.8 / np.hypot(0.8, 1) < arrow["ci_high"]


def test_a_node_s_own_past_gives_no_link():
    rows = autoregressive(np.random.default_rng(0).normal(size=(2000, 8)), 0.9)
    assert links_in(recover(rows, lags=2)) == set()


def test_one_share_covers_edges_and_arrows():
    recovery = recover(SERIES, lags=3, fdr=0.05)
    assert links_in(recovery) >= MODEL.links()
    assert max(recovery.edges["q_value"].to_pylist()) <= 0.05


@pytest.mark.parametrize("cut", ["runs", "night", "missing row"])
def test_no_lag_reaches_across_a_cut(cut):
    """Only the last row before each cut acts on the first after it, and strongly."""
    days, beeps = 400, 5
    rows = np.random.default_rng(1).normal(size=(days, beeps, 4))
    rows[1:, 0, 1] += 5 * rows[:-1, -1, 0]
    whole = pd.DataFrame(rows.reshape(-1, 4), columns=names(4))
    day, beep = np.divmod(np.arange(len(whole)), beeps)
    if cut == "runs":
        frame = whole.assign(run=day)
    elif cut == "night":
        frame = whole.assign(time=pd.to_datetime(24 * day + 8 + 2 * beep, unit="h"))
    else:
        padded = np.concatenate([rows, np.full((days, 1, 4), np.nan)], axis=1)
        frame = pd.DataFrame(padded.reshape(-1, 4), columns=names(4))
    assert (0, 1, 1) in links_in(recover(whole, lags=2))
    assert links_in(recover(frame, lags=2)) == set()


def test_runs_shorter_than_the_lags_are_refused():
    with pytest.raises(TooLittleDataError, match="fewer `lags`"):
        recover(np.array_split(SERIES[:300], 100), lags=3)


def test_a_warning_names_lags_only_where_there_are_some():
    (warning,) = recover(one_arrow(1000)).warnings
    assert (warning.code, "`lags=3`" in warning.message) == ("lagged_links", True)
    assert not recover(snapshots(REGULAR, 1, 3000, 0)).warnings
    assert not recover(TABLE).warnings


@pytest.mark.parametrize("kind", ["numeric", "words"])
def test_a_covariate_is_allowed_for_and_gets_no_edge(kind):
    rng = np.random.default_rng(2)
    level = rng.integers(3, size=len(TABLE))
    effect = rng.normal(size=len(TABLE)) if kind == "numeric" else np.array([1.0, -1, 1])[level]
    frame = pd.DataFrame(TABLE + effect[:, None], columns=names(24))
    column = effect if kind == "numeric" else np.array(["north", "east", "south"])[level]
    recovery = recover(frame.assign(site=column), given="site")
    assert links_in(recovery) == edges_of(THETA) != links_in(recover(frame))
    assert recovery.nodes == tuple(frame.columns)


def test_a_covariate_s_past_counts_too():
    rng = np.random.default_rng(3)
    driver = autoregressive(rng.normal(size=(2000, 1)), 0.5)[:, 0]
    frame = pd.DataFrame(rng.normal(size=(2000, 4)), columns=names(4))
    frame["v0"] += np.roll(driver, 1)
    frame["v1"] += np.roll(driver, 2)
    assert (0, 1, 1) in links_in(recover(frame, lags=2))
    assert links_in(recover(frame.assign(driver=driver), lags=2, given="driver")) == set()


@pytest.mark.parametrize("count", [0, 1, 2])
def test_hidden_factors_are_counted_and_the_graph_is_exact(count):
    recovery = recover(lagged.with_factors(np.random.default_rng(4), TABLE, count), hidden="auto")
    assert (recovery.hidden, links_in(recovery)) == (count, edges_of(THETA))


def test_a_factor_is_named_but_never_removed_unasked():
    factor = np.random.default_rng(5).normal(size=len(TABLE))
    rows = TABLE + 0.7 * factor[:, None]
    plain, asked = recover(rows), recover(rows, hidden=1)
    assert (plain.hidden, plain.error_bound) == (None, None)
    assert 'hidden="auto"' in plain.warnings[0].message
    true = [np.corrcoef(column, factor)[0, 1] for column in rows.T]
    assert asked.node_table["loading_1"].to_pylist() == pytest.approx(true, abs=0.06)


def test_a_hidden_driver_that_lasts_makes_no_arrows():
    rng = np.random.default_rng(6)
    model, driver = (
        lagged.network(20, seed=1, lags=1),
        autoregressive(rng.normal(size=(4000, 1)), 0.7),
    )
    shocks = gaussian_rows(rng, model.theta, 4000) + driver * rng.uniform(0.4, 0.9, 20)
    rows = lagged.driven(model.effects, shocks)
    assert len(links_in(recover(rows, lags=1)) - model.links()) > 20
    assert len(links_in(recover(rows, lags=1, hidden="auto")) ^ model.links()) <= 2


@pytest.mark.parametrize("data", [TABLE, simulate(REGULAR, 40_000, seed=0)], ids=["table", "log"])
def test_known_edges_are_kept_or_left_out(data):
    true = sorted(edges_of(THETA))
    absent = next((0, j, 0) for j in range(1, 24) if (0, j, 0) not in true)
    recovery = recover(data, require=[absent[:2]], forbid=[true[-1][:2]])
    assert links_in(recovery) == {*true[:-1], absent}
    marked = [(e["source"], e["target"], 0) for e in recovery.edges.to_pylist() if e["required"]]
    assert marked == [absent]
    assert codes_in(recovery) == {"forbidden_edges"}
    assert not recover(data, forbid=[absent[:2]]).warnings


def test_a_pair_that_is_forbidden_is_so_at_every_lag():
    assert links_in(recover(one_arrow(1000), lags=2, forbid=[(1, 0)])) == set()


@pytest.mark.parametrize(
    ("data", "flags", "words"),
    [
        (simulate(REGULAR, 2000, seed=0), {"lags": 1}, "log of updates"),
        (simulate(REGULAR, 2000, seed=0), {"hidden": "auto"}, "log of updates"),
        (SERIES, {"lags": 1, "directed": True}, "has its direction"),
        (SERIES, {"hidden": 4}, "`hidden=3` or fewer"),
        (
            pd.DataFrame(TABLE, columns=names(24)),
            {"given": "v0", "require": [("v0", "v1")]},
            "covariate",
        ),
    ],
)
def test_what_is_not_built_is_refused(data, flags, words):
    with pytest.raises(InputError, match=words):
        recover(data, **flags)
