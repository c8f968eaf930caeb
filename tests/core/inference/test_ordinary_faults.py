"""Ordinary data that mislead a plain search. Each gives its graph, or else states no bound."""

from typing import NamedTuple

import numpy as np
import pandas as pd
import pytest
from scipy import stats

from benchmarks.proving import tables
from dunes_cli import TooLittleDataError, Trajectory, recover
from dunes_cli.core.model import families
from tests.dynamics import (
    autoregressive,
    codes_in,
    covariance_root,
    edges_of,
    gaussian_rows,
    gibbs_log,
    links_in,
    metropolis_rows,
    names,
    spread_laplacian,
)

REGULAR = families.regular(20, kappa=0.28).matrix.toarray()
SMALL = families.regular(10, kappa=0.28).matrix.toarray()


class Verdict(NamedTuple):
    false: int
    missed: int
    is_bounded: bool

    @property
    def wrong(self):
        return self.false + self.missed

    @property
    def breaks_bound(self):
        return self.is_bounded and self.false > 0


def judged(recovery, theta):
    found, true = links_in(recovery), edges_of(theta)
    return Verdict(len(found - true), len(true - found), recovery.error_bound is not None)


def verdicts(draw, theta, runs, **flags):
    """`draw` makes the data from a generator. A refusal finds no edge, and states no bound."""
    for rng in map(np.random.default_rng, range(runs)):
        try:
            yield judged(recover(draw(rng), jobs=1, **flags), theta)
        except TooLittleDataError:
            yield Verdict(0, len(edges_of(theta)), False)


def most_broken(runs):
    """A true bound of 1% is broken more often than this in one test of a thousand."""
    return stats.binom.ppf(0.999, runs, 0.01)


def hub(count):
    """Column 0 adds 0.7 times itself to every other."""
    theta = np.eye(count)
    theta[0, 1:] = theta[1:, 0] = -0.7
    theta[0, 0] += 0.49 * (count - 1)
    return theta


def table_of(theta, rows, departure=None, size=None):
    def draw(rng):
        table = tables.Table(rng, theta.copy(), gaussian_rows(rng, theta, rows))
        if departure:
            departure(table, size)
        return table.rows

    return draw


def test_two_yes_no_columns_are_both_kept_unless_one_is_a_copy():
    rows = gaussian_rows(np.random.default_rng(0), REGULAR, 2000)
    rows[:, -2:] = rows[:, -2:] > 0
    assert {18, 19} <= {end for link in links_in(recover(rows)) for end in link[:2]}
    rows[:, 19] = rows[:, 18]
    assert "duplicate_nodes" in codes_in(recover(rows))


@pytest.mark.parametrize(
    ("theta", "key"),
    [(hub(10), lambda rows: rows[:, 0]), (REGULAR, lambda rows: rows.sum(axis=1))],
    ids=["by a column", "by the total"],
)
def test_a_sorted_table_gives_the_graph_of_the_shuffled_one(theta, key):
    rows = gaussian_rows(np.random.default_rng(0), theta, 2000)
    recovery = recover(rows[np.argsort(key(rows))])
    assert links_in(recovery) == links_in(recover(rows)) == edges_of(theta)
    assert "moving_mean" not in recovery.adjustments


def test_slow_modes_are_no_worse_for_their_remedies():
    def draw(rng):
        modes = rng.standard_normal((2000, 20))
        modes[:, :3] = autoregressive(modes[:, :3], 0.99)
        return modes @ stats.ortho_group.rvs(20, random_state=rng) @ covariance_root(REGULAR)

    mended, plain = ([*verdicts(draw, REGULAR, 4, no_adjust=each)] for each in (False, True))
    assert 0 < np.mean([run.wrong for run in plain]) >= np.mean([run.wrong for run in mended]) - 1
    assert not any(run.breaks_bound for run in mended)


def test_a_hub_in_a_log_is_no_moving_mean_but_a_trend_beside_it_is():
    theta = hub(100)
    for rng in map(np.random.default_rng, range(2)):
        labels, values = gibbs_log(rng, theta, 100_000, np.zeros(100))
        recovery = recover(Trajectory(np.zeros(100), labels, values))
        assert (recovery.adjustments, judged(recovery, theta)) == ((), (0, 0, True))
    rises = rng.normal(0, 5, 100)[labels] * np.linspace(0, 1, len(labels))
    assert "moving_mean" in recover(Trajectory(np.zeros(100), labels, values + rises)).adjustments


def test_a_rare_exposure_keeps_its_edge_unless_nothing_responds_to_it():
    rng = np.random.default_rng(0)
    rows = rng.standard_normal((2000, 20))
    rows[:, 0] = 0.05 * rows[:, 0] + (rng.random(2000) < 0.02) * rng.uniform(2, 6, 2000)
    assert "wild_readings" in recover(rows).adjustments
    rows[:, 1] += rows[:, 0]
    assert links_in(recover(rows)) == {(0, 1, 0)}


def test_the_leaves_of_a_hub_are_not_joined_in_a_short_table():
    runs = list(verdicts(table_of(hub(100), 200), hub(100), 10))
    assert sum(run.breaks_bound for run in runs) <= most_broken(10)
    assert sum(run.is_bounded for run in runs) >= 8
    assert np.mean([run.missed for run in runs]) < 10


def test_a_hub_is_found_among_missing_cells():
    draw = table_of(hub(50), 1000, tables.missing_cells, 0.2)
    recovery = recover(draw(np.random.default_rng(0)))
    assert judged(recovery, hub(50)).wrong <= 1
    assert "precision_lost" not in codes_in(recovery)


def test_a_warm_up_gives_no_false_edge_or_else_advice_and_no_bound():
    for rng in map(np.random.default_rng, range(2)):
        rows = metropolis_rows(rng, SMALL, 2000, 10, 30 * rng.standard_normal(10))
        recovery = recover(rows)
        false, _, is_bounded = judged(recovery, SMALL)
        is_advised = any("`burn_in`" in caveat.message for caveat in recovery.warnings)
        assert not false or (is_advised and not is_bounded)
    assert judged(recover(rows, no_adjust=True), SMALL).false > 0
    assert not judged(recover(rows, burn_in=500), SMALL).false


@pytest.mark.parametrize(
    "draw",
    [
        lambda rng: 100 * np.exp(0.01 * rng.standard_normal((250, 10)).cumsum(axis=0)),
        lambda rng: autoregressive(rng.standard_normal((1000, 20)), 0.98),
        lambda rng: np.tile(rng.standard_normal((2000, 20)), (2, 1)),
    ],
    ids=["prices", "slow series", "every row twice"],
)
def test_unrelated_columns_with_dependent_rows_keep_the_bound_or_lose_it(draw):
    unrelated = np.eye(20)
    assert sum(run.breaks_bound for run in verdicts(draw, unrelated, 6)) <= most_broken(6)
    assert sum(run.false > 0 for run in verdicts(draw, unrelated, 2, no_adjust=True)) >= 1


def test_a_common_factor_withdraws_the_bound_and_is_named():
    rng = np.random.default_rng(0)
    rows = gaussian_rows(rng, REGULAR, 2000)
    recovery = recover(rows + 0.6 * rng.standard_normal((2000, 1)))
    assert recovery.error_bound is None
    assert "factor" in recovery.warnings[0].message
    assert judged(recover(rows), REGULAR) == (0, 0, True)


def test_heavy_tails_in_few_rows_keep_the_bound():
    draw, unrelated = table_of(np.eye(50), 150, tables.heavy_tails, 5), np.eye(50)
    assert sum(run.breaks_bound for run in verdicts(draw, unrelated, 30)) <= most_broken(30)
    assert sum(run.false > 0 for run in verdicts(draw, unrelated, 8, no_adjust=True)) >= 4


def test_unrelated_answers_give_an_empty_graph_and_related_ones_do_not():
    for rng in map(np.random.default_rng, range(6)):
        recovery = recover(table_of(np.eye(20), 2000, tables.likert, 5)(rng))
        assert (len(recovery.edges), recovery.warnings) == (0, ())
    assert not judged(recover(table_of(REGULAR, 2000, tables.likert, 5)(rng)), REGULAR).missed


def test_subjects_with_short_series_differ_only_if_their_graphs_do():
    rng, other = np.random.default_rng(0), families.regular(20, kappa=0.28, seed=1).matrix.toarray()

    def subjects(theta, count, rows):
        series = (autoregressive(gaussian_rows(rng, theta, rows), 0.6) for _ in range(count))
        return [each + rng.standard_normal(20) for each in series]

    for _ in range(3):
        assert "runs_differ" not in codes_in(recover(subjects(REGULAR, 100, 20)))
    assert "runs_differ" in codes_in(recover(subjects(REGULAR, 2, 1500) + subjects(other, 2, 1500)))


def test_a_dense_graph_is_found_and_states_no_bound():
    rng = np.random.default_rng(0)
    recovery = recover(rng.standard_normal((1000, 100)) @ rng.standard_normal((100, 100)))
    assert len(recovery.edges) > 100 * 99 / 4
    assert recovery.error_bound is None


def test_after_an_error_code_a_value_is_unknown_and_not_stale():
    theta, rng = families.chain(6, kappa=0.45).matrix.toarray(), np.random.default_rng(0)
    labels, values = gibbs_log(rng, theta, 300_000, np.zeros(6))
    is_lost = (labels == 2) & (rng.random(len(labels)) < 0.2)
    log = pd.DataFrame({"node": names(6)[labels], "value": np.where(is_lost, -999, values)})
    assert judged(recover(log, missing=-999), theta) == (0, 0, True)
    assert judged(recover(log[~is_lost], no_adjust=True), theta).false > 0


def test_two_runs_with_distant_means_are_not_pooled():
    theta, rng = families.chain(5, kappa=0.4).matrix.toarray(), np.random.default_rng(0)
    runs = [gaussian_rows(rng, theta, 600) + rng.normal(0, 30, 5) for _ in range(2)]
    assert judged(recover(runs), theta) == (0, 0, True)
    assert judged(recover(runs, no_adjust=True), theta).false > 0


def test_draws_whose_sizes_alone_depend_on_each_other_keep_the_bound():
    """Hamiltonian draws swing across the mode, so that they look independent and are not."""

    def draw(rng):
        signs = rng.choice([-1, 1], (1000, 1))
        return signs * autoregressive(rng.standard_normal((1000, 10)), 0.8)

    unrelated = np.eye(10)
    assert sum(run.breaks_bound for run in verdicts(draw, unrelated, 20)) <= most_broken(20)
    assert sum(run.false > 0 for run in verdicts(draw, unrelated, 6, no_adjust=True)) >= 3


def test_weak_edges_on_a_near_singular_grid_have_no_stand_ins():
    weak = spread_laplacian(families.grid(36), 0).matrix.toarray()

    def draw(rng):
        return Trajectory(np.zeros(36), *gibbs_log(rng, weak, 36 * 2000, np.zeros(36)))

    runs = list(verdicts(draw, weak, 20))
    assert sum(run.breaks_bound for run in runs) <= most_broken(20)
    assert sum(run.is_bounded and run.missed > 0 for run in runs) >= 16


def test_a_table_of_a_few_sources_names_them_and_states_no_bound():
    rng = np.random.default_rng(0)
    rows = rng.normal(size=(600, 12)) @ rng.normal(size=(12, 100))
    recovery = recover(rows + 0.01 * rng.normal(size=rows.shape))
    assert recovery.error_bound is None
    assert 'hidden="auto"' in recovery.warnings[0].message
