"""What `compare` finds, and what it must not take for a difference."""

import numpy as np
import pandas as pd
import pytest

from dunes_cli import TooLittleDataError, Trajectory, compare, read_precision
from tests import lagged, switching
from tests.changes import changing_log, rewired, subjects_table, with_new_noise
from tests.departures import departed
from tests.dynamics import autoregressive, codes_in, edges_of, gaussian_rows, links_in

BEFORE = np.eye(20) - switching.regular_couplings(20, 0.25, 0)
AFTER = rewired(BEFORE, 0)
CHANGED = edges_of(BEFORE != AFTER)


def tables(*groups, seed=0):
    rng = np.random.default_rng(seed)
    return [gaussian_rows(rng, theta, count) for theta, count in groups]


def test_groups_differ_in_just_the_changed_pairs_by_their_true_amounts():
    result = compare(*tables((BEFORE, 1000), (AFTER, 3000)))
    assert links_in(result) == CHANGED
    assert (result.error_bound, result.warnings, result.changes) == (0.01, (), ())
    assert result.p_value < 1e-10
    for row in result.edges.to_pylist():
        true = (BEFORE - AFTER)[row["source"], row["target"]]
        assert abs(row["difference"] - true) < row["ci_high"] - row["ci_low"]


def test_the_test_is_fishers_where_there_are_two_columns():
    first, second = tables((np.eye(2), 800), (np.array([[1, -0.2], [-0.2, 1]]), 1500))
    one, other = (np.corrcoef(rows.T)[0, 1] for rows in (first, second))
    fisher = (np.arctanh(other) - np.arctanh(one)) / np.sqrt(1 / 797 + 1 / 1497)
    (row,) = compare(first, second).edges.to_pylist()
    assert row["difference"] == pytest.approx(other - one, abs=1e-3)
    assert row["statistic"] == pytest.approx(fisher, rel=0.03)


def test_units_and_the_order_of_groups_play_no_part():
    first, second = tables((BEFORE, 1000), (AFTER, 1000))
    plain, turned = compare(first, second), compare(second * np.geomspace(0.1, 10, 20) + 7, first)
    assert len(plain.edges)
    assert np.allclose(plain.edges["statistic"], -np.array(turned.edges["statistic"]))


@pytest.mark.parametrize("memory", [0, 0.8])
def test_groups_of_unequal_size_from_one_network_do_not_differ(memory):
    for seed in range(5):
        groups = tables((BEFORE, 300), (BEFORE, 3000), seed=seed)
        result = compare([autoregressive(rows, memory) for rows in groups])
        assert not len(result.edges)
        assert result.p_value > 0.01


def test_three_groups_are_compared_in_pairs_and_all_adds_the_other_links():
    result = compare(*tables((BEFORE, 2000), (BEFORE, 2000), (AFTER, 2000)), all=True, fdr=0.001)
    rows = result.edges.to_pandas()
    assert rows.groupby(["first", "second"])["differs"].sum().tolist() == [0, 5, 5]
    assert links_in(result) == edges_of(BEFORE) | edges_of(AFTER)
    assert ((rows["q_value"] <= 0.001) == rows["differs"]).all()


def test_a_difference_of_the_detectable_size_is_usually_found_and_half_of_it_seldom():
    size = compare(*tables((BEFORE, 1000), (BEFORE, 1000))).detectable_difference
    (i, j, _), found = min(edges_of(BEFORE)), {}
    for share in (1, 0.5):
        other = BEFORE.copy()
        other[i, j] = other[j, i] = BEFORE[i, j] - np.sign(BEFORE[i, j]) * share * size
        runs = (compare(*tables((BEFORE, 1000), (other, 1000), seed=seed)) for seed in range(12))
        found[share] = sum((i, j, 0) in links_in(run) for run in runs)
    assert found[1] >= 9
    assert found[0.5] <= 4


def test_a_difference_must_stand_out_from_the_spread_between_subjects():
    alike = subjects_table((BEFORE, BEFORE), subjects=6, rows=1500, spread=0.1, seed=0)
    assert not len(compare(alike, by="group").edges)
    assert len(compare(alike.drop(columns="subject"), by="group").edges)
    unlike = compare(subjects_table((BEFORE, AFTER), 12, 300, 0.05, seed=0), by="group")
    assert (links_in(unlike), unlike.error_bound) == (CHANGED, 0.01)


@pytest.mark.parametrize("thetas", [(BEFORE, AFTER), (BEFORE, AFTER, BEFORE)])
def test_changes_are_placed_and_their_links_named(thetas):
    log, steps = changing_log(thetas, (1700, 1200, 1500)[: len(thetas)], seed=0)
    for result in (compare(log, at="auto"), compare(log, at=steps)):
        assert result.changes == pytest.approx(steps, abs=0.01 * log.steps)
        assert (links_in(result), len(result.edges)) == (CHANGED, 5 * len(steps))


def test_an_edge_that_cancels_in_the_whole_is_found_to_change_sign():
    (i, j, _), flipped = min(edges_of(BEFORE)), BEFORE.copy()
    flipped[i, j] = flipped[j, i] = -BEFORE[i, j]
    result = compare(np.vstack(tables((BEFORE, 1000), (flipped, 1000))), at="auto")
    assert links_in(result) == {(i, j, 0)}
    assert result.changes == pytest.approx([1001], abs=40)


@pytest.mark.parametrize(("links", "shift"), [((0.6, -0.6), 0), ((0.1, -0.8), 1)])
def test_links_that_swing_neither_cancel_nor_pass_for_dependent_rows(links, shift):
    periods = tables(*((np.kron(np.eye(4), [[1, link], [link, 1]]), 500) for link in links * 4))
    rows = [x + shift * (3 * x * (k % 3 == 0) + 5 * (k % 2)) for k, x in enumerate(periods)]
    changes = compare(np.vstack(rows), at="auto").changes
    assert changes == pytest.approx(500 * np.arange(1, 8), abs=40)


def test_too_few_rows_for_a_search_in_time_are_refused():
    with pytest.raises(TooLittleDataError, match="too few to find a time"):
        compare(*tables((BEFORE, 60)), at="auto")


@pytest.mark.parametrize("name", ["none", "drift", "level shifts", "changing noise", "error code"])
def test_other_departures_are_no_change(name):
    result = compare(departed(read_precision(BEFORE), 1500, 0, name), at="auto")
    assert (result.changes, len(result.edges), result.error_bound) == ((), 0, 0.01)
    assert result.p_value > 0.01


def test_new_noise_at_some_nodes_of_a_log_is_no_difference():
    assert not len(compare(with_new_noise(BEFORE, 6000, 0), at=60_000).edges)


def test_wild_readings_neither_make_nor_hide_a_difference():
    log, steps = changing_log((BEFORE, AFTER), (1500, 1500), seed=1)
    values = np.where(np.random.default_rng(0).random(log.steps) < 0.002, 500, log.values)
    result = compare(Trajectory(log.initial, log.labels, values), at="auto")
    assert links_in(result) == CHANGED
    assert result.changes == pytest.approx(steps, abs=0.01 * log.steps)


def test_a_misfit_in_one_group_withdraws_the_bound_and_is_blamed_on_it():
    first, second = tables((BEFORE, 1000), (BEFORE, 1000))
    result = compare(first, np.exp(second))
    assert result.error_bound is None
    assert result.warnings[0].message.startswith("In group 2: ")


def test_a_node_that_sticks_in_one_period_withdraws_the_bound():
    (rows,) = tables((BEFORE, 2000))
    rows[1000:, 3] = 0
    result = compare(pd.DataFrame(rows).add_prefix("v"), at=1001)
    assert result.error_bound is None
    assert "uneven_nodes" in codes_in(result)


def test_an_arrow_that_changes_is_named_with_its_lag():
    model = lagged.network(8, 0)
    source, target, lag = link = max(model.links(), key=lambda link: link[2])
    effects = model.effects.toarray()
    effects[target, source + 8 * (lag - 1)] *= -1
    before, again = (lagged.series(model, 1200, seed) for seed in (0, 1))
    after = lagged.series(model._replace(effects=effects), 1800, 2)
    assert links_in(compare(before, after, lags=3)) == {link}
    assert not len(compare(before, again * np.arange(1, 9), lags=3).edges)
    result = compare(np.vstack([before, after]), at="auto", lags=3)
    assert result.changes == pytest.approx([1201], abs=60)


@pytest.mark.parametrize("form", ["updates", "flips"])
def test_on_off_nodes_differ_in_their_couplings_and_not_in_their_fields(form):
    before, after = (1.6 * (np.eye(20) - theta) for theta in (BEFORE, AFTER))
    first = getattr(switching.history(before, 2500, 0), form)()
    for couplings, expected in ((before, set()), (after, CHANGED)):
        second = getattr(switching.history(couplings, 2500, 1, fields=0.2), form)()
        result = compare(first, second)
        assert links_in(result) == expected
    assert np.abs(result.edges["difference"]).max() == pytest.approx(2 * np.tanh(0.4), abs=0.1)
