"""`recover` on logs and tables with on/off nodes."""

import subprocess
import sys

import numpy as np
import pandas as pd
import pytest

from dunes_cli import InputError, recover
from tests import switching
from tests.conftest import ROOT
from tests.dynamics import codes_in, edges_of, gaussian_rows, links_in, names

COUPLINGS = switching.regular_couplings(12, 0.45, 0)
TRUTH = edges_of(COUPLINGS)
LATHE = ROOT.parent / "shared" / "data" / "logs" / "lathe.csv.gz"


@pytest.fixture(scope="module")
def run():
    return switching.history(COUPLINGS, 2000, 0)


def assert_exact(recovery, truth=TRUTH):
    assert links_in(recovery) == truth
    assert recovery.error_bound is not None


def with_coarse_clock(log, tick):
    return log.assign(time=np.ceil(log["time"] / tick) * tick)


@pytest.mark.parametrize("form", ["updates", "flips"])
@pytest.mark.parametrize("rule", switching.RULES)
def test_every_rule_gives_its_graph(rule, form):
    graph = switching.torus_couplings(4, 1) if rule == "epidemic" else COUPLINGS
    recovery = recover(getattr(switching.history(graph, 5000, 0, rule), form)())
    assert_exact(recovery, edges_of(graph))
    if rule != "Metropolis":
        assert ("only on change" in recovery.provenance["notes"][0]) == (form == "flips")


@pytest.mark.parametrize("form", ["updates", "flips", "table"])
def test_unrelated_coins_have_no_edge_and_no_warning(form):
    coins = switching.history(np.zeros((6, 6)), 2000, 0)
    recovery = recover(coins.snapshots(4) if form == "table" else getattr(coins, form)())
    assert_exact(recovery, set())
    assert not recovery.warnings


@pytest.mark.parametrize("form", ["updates", "flips", "table"])
def test_the_log_odds_ratio_is_four_couplings(run, form):
    data = switching.samples(COUPLINGS, 3000, 0) > 0 if form == "table" else getattr(run, form)()
    edges = recover(pd.DataFrame(data)).edges.to_pandas()
    ends = [edges[end].astype(str).str.lstrip("v").astype(int) for end in ("source", "target")]
    couplings = COUPLINGS[tuple(ends)]
    assert np.mean(edges["log_odds_ratio"] / couplings) == pytest.approx(4, abs=0.15)
    covered = (edges["ci_low"] < np.tanh(couplings)) & (np.tanh(couplings) < edges["ci_high"])
    assert covered.sum() >= len(TRUTH) - 3


def test_a_hub_is_recovered_from_its_flips():
    star = np.zeros((31, 31))
    star[0, 1:] = star[1:, 0] = 0.2 * (-1) ** np.arange(30)
    assert_exact(recover(switching.history(star, 2000, 0).flips()), edges_of(star))


def test_a_ring_of_sensors_and_switches_gives_its_arrows():
    ring, is_sensor = 0.7 * np.roll(np.eye(6), 1, axis=0), np.arange(6) % 2 == 0
    recovery = recover(switching.history(ring, 1000, 0, numeric=is_sensor).flips(), directed=True)
    assert_exact(recovery, {(i, (i + 1) % 6, 0) for i in range(6)})
    assert recovery.edges["log_odds_ratio"].null_count == 6


def test_flips_that_share_a_stamp_may_stand_in_any_order(run):
    log = with_coarse_clock(run.flips(), 0.1)
    shuffled = log.sort_values(["time", "node"], ascending=[True, False], kind="stable")
    shuffled = pd.concat([log[:12], shuffled[12:]])
    assert (shuffled.index != log.index).mean() > 0.1
    one, other = (recover(each).edges["statistic"].to_numpy() for each in (log, shuffled))
    assert one == pytest.approx(other, rel=1e-4)


def test_without_times_the_order_of_events_serves_and_no_bound_is_stated(run):
    recovery = recover(run.flips().drop(columns="time"))
    assert links_in(recovery) == TRUTH
    assert (codes_in(recovery), recovery.error_bound) == ({"no_clock"}, None)


def test_pauses_of_the_whole_log_do_no_harm(run):
    log = run.flips()
    assert_exact(recover(log.assign(time=log["time"] + 5000 * (log["time"] // 200))))


def test_lost_flips_and_a_coarse_clock_withdraw_the_bound():
    log = switching.history(COUPLINGS, 10_000, 0).flips()
    assert_exact(recover(log))
    is_kept = (np.random.default_rng(0).random(len(log)) > 0.05) | (log["time"] == 0)
    for faulty, code in ((log[is_kept], "memory"), (with_coarse_clock(log, 0.4), "coarse_clock")):
        recovery = recover(faulty)
        assert code in codes_in(recovery)
        assert recovery.error_bound is None


@pytest.mark.parametrize("form", ["updates", "flips", "table"])
def test_missing_values_leave_no_false_edge(form):
    rng, long = np.random.default_rng(0), switching.history(COUPLINGS, 10_000, 0)
    data = long.snapshots(4) if form == "table" else getattr(long, form)()
    if form == "table":
        data[rng.random(data.shape) < 0.15] = np.nan
    else:
        data.loc[rng.random(len(data)) < 0.15, "value"] = np.nan
    assert_exact(recover(data))


def test_runs_with_fields_of_their_own_are_allowed_for():
    fields = np.random.default_rng(0).normal(0, 0.6, (4, 12))
    logs = [switching.history(COUPLINGS, 1500, k, fields=fields[k]).flips() for k in range(4)]
    assert_exact(recover(logs))
    assert links_in(recover(logs, no_adjust=True)) > TRUTH


def test_drifting_fields_are_allowed_for():
    log = switching.history(np.zeros((6, 6)), 4000, 0, fields=lambda times, _: times / 2500 - 0.8)
    assert_exact(recovery := recover(log.updates()), set())
    assert codes_in(recovery) == {"drifting_nodes"}
    assert links_in(recover(log.updates(), no_adjust=True))


def test_a_covariate_explains_what_two_answers_share():
    rng = np.random.default_rng(0)
    age = rng.normal(size=(2000, 1))
    table = pd.DataFrame(1.5 * age + rng.logistic(size=(2000, 3)) > 0, columns=names(3))
    assert len(links_in(recover(table))) == 3
    assert_exact(recover(table.assign(age=age), given="age"), set())


def test_a_series_of_switches_gives_its_arrows():
    rng, rows = np.random.default_rng(0), np.ones((2000, 4))
    for t in range(1, len(rows)):
        rows[t] = np.sign(rows[t - 1] + 0.6 * np.roll(rows[t - 1], 1) + rng.logistic(size=4))
    recovery = recover(rows, lags=2)
    assert_exact(recovery, {(i, (i + 1) % 4, 1) for i in range(4)})
    assert np.mean(recovery.edges["log_odds_ratio"]) == pytest.approx(1.2, abs=0.15)


def test_a_survey_with_two_rare_flags_keeps_its_bound_and_its_edges():
    rng, path = np.random.default_rng(0), np.eye(8, k=1) + np.eye(8, k=-1)
    scores = gaussian_rows(rng, np.eye(8) - 0.3 * path, 1000)
    flags = scores[:, [0, 7]] + rng.logistic(size=(1000, 2)) > 2.5
    recovery = recover(np.column_stack([scores, flags]))
    assert_exact(recovery, edges_of(path) | {(0, 8, 0), (7, 9, 0)})
    assert not recovery.warnings


def test_a_switch_that_mirrors_another_is_set_aside(run):
    log = run.flips()
    mirror = log[log["node"] == "v0"].assign(node="v12", value=lambda rows: -rows["value"])
    recovery = recover(pd.concat([log, mirror]).sort_values("time", kind="stable"))
    assert_exact(recovery)
    assert codes_in(recovery) == {"duplicate_nodes"}


def test_a_node_that_hardly_moves_is_named():
    table = np.random.default_rng(0).random((2000, 8)) < [0.5, 0.5, 0.5, 0.007, 0.5, 0.5, 0.5, 0.5]
    (warning,) = recover(pd.DataFrame(table, columns=names(8))).warnings
    assert (warning.code, "(at v3)" in warning.message) == ("still_nodes", True)


@pytest.mark.parametrize("form", ["updates", "flips", "table"])
@pytest.mark.parametrize(("field", "is_stated"), [(0.3, True), (-1.2, False)])
def test_no_limit_of_detection_is_stated_among_rare_states(form, field, is_stated):
    coins = switching.history(np.zeros((8, 8)), 4000, 0, fields=field)
    recovery = recover(coins.snapshots(4) if form == "table" else getattr(coins, form)())
    assert np.isfinite(recovery.detectable_strength) == is_stated


def test_threads_do_not_change_the_result():
    log = switching.history(switching.regular_couplings(40, 0.4, 0), 500, 0).flips()
    assert recover(log, jobs=1, fdr=0.05).edges == recover(log, jobs=3, fdr=0.05).edges


def test_what_needs_gaussian_nodes_is_refused(run):
    for flags in ({"method": "au"}, {"paper": True, "degree": 3, "kappa": 0.3}):
        with pytest.raises(InputError, match="just two values"):
            recover(run.trajectory(), **flags)
    with pytest.raises(InputError, match="no precision matrix"):
        recover(run.trajectory()).to_precision()


def test_a_sensor_with_a_dead_band_stays_numeric():
    path = 0.4 * (np.eye(5, k=1) + np.eye(5, k=-1))
    run = switching.history(path, 2000, 0, numeric=True)
    log = run._replace(start=run.start.round(1), values=run.values.round(1)).flips()
    recovery = recover(log)
    assert links_in(recovery) == edges_of(path)
    assert "log_odds_ratio" not in recovery.edges.column_names


def test_gaussian_data_load_no_kernel_of_on_off_nodes():
    script = (
        "from dunes_cli import recover; from dunes_cli.core.statistics.on_off import strata\n"
        "for name in 'lab.parquet', 'lamps.csv':\n"
        "    recover('sample_data/' + name)\n"
        "    print(len(strata.stratified_tests.signatures + strata.number_groups.signatures) > 0)"
    )
    output = subprocess.check_output([sys.executable, "-c", script], cwd=ROOT, text=True)
    assert output.split() == ["False", "True"]


@pytest.mark.skipif(not LATHE.exists(), reason="needs ../shared/data")
def test_the_log_of_a_real_lathe_is_read_and_gets_no_bound():
    recovery = recover(LATHE, directed=True)
    assert len(recovery.edges) > 0
    assert recovery.error_bound is None
