"""Several runs and tables of samples go through the same search as one trajectory."""

import numpy as np
import pytest

from dunes_cli import InputError, evaluate, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import normalised
from tests.conftest import ROOT
from tests.dynamics import codes_in, independent_samples, snapshots, subjects, with_missing_cells

SMALL, REGULAR = families.regular(20, kappa=0.3), families.regular(40, kappa=0.3)
NEAR_SINGULAR = families.laplacian_on(families.grid(36))


def test_subjects_get_their_own_means():
    runs = subjects(SMALL, 40, 50, 0)
    recovery = recover(runs)
    assert (recovery.adjustments, recovery.warnings) == (("run_means",), ())
    assert evaluate(recovery, SMALL).exact
    assert not evaluate(recover(runs, no_adjust=True), SMALL).exact


def test_short_restarts_share_their_means():
    recovery = recover(simulate(SMALL, 20, seed=0, runs=1500))
    assert not recovery.adjustments
    assert evaluate(recovery, SMALL).exact


def test_au_pools_runs_that_are_each_too_short():
    runs = [simulate(SMALL, 100_000, seed=seed) for seed in range(8)]
    assert evaluate(recover(runs, "au"), SMALL).exact
    assert not evaluate(recover(runs[0], "au"), SMALL).exact


def test_runs_of_different_graphs_are_told_apart():
    other = families.regular(20, kappa=0.3, seed=1)
    first, same, different = (
        simulate(model, 20_000, seed=seed) for seed, model in enumerate((SMALL, SMALL, other))
    )
    assert not recover([first, same]).warnings
    assert codes_in(recover([first, different])) == {"runs_differ"}


@pytest.mark.parametrize("precision", [REGULAR, NEAR_SINGULAR, families.masked(40)])
def test_independent_samples_give_the_graph_and_its_strengths(precision):
    recovery = recover(independent_samples(precision, 2000, 1))
    assert evaluate(recovery, precision).exact
    assert (recovery.warnings, recovery.adjustments) == ((), ())
    edges = {name: np.array(column) for name, column in recovery.edges.to_pydict().items()}
    true = -normalised(precision)[edges["source"], edges["target"]]
    assert np.mean((edges["ci_low"] < true) & (true < edges["ci_high"])) > 0.85


def test_there_may_be_more_nodes_than_samples():
    chain = families.chain(600, kappa=0.45)
    assert evaluate(recover(independent_samples(chain, 400, 0)), chain).exact


@pytest.mark.parametrize("precision", [REGULAR, NEAR_SINGULAR])
def test_snapshots_count_for_less_than_their_number(precision):
    table = snapshots(precision, 0.25, 8000, 0)
    recovery = recover(table)
    assert evaluate(recovery, precision).exact
    assert 500 < recovery.provenance["effective_samples"] < 4000
    assert evaluate(recover(table, no_adjust=True), precision).false_positives > 2


def test_a_missing_cell_does_not_cost_its_row():
    table = with_missing_cells(independent_samples(REGULAR, 2000, 0), 0.08, 0)
    assert evaluate(recover(table), REGULAR).exact
    assert not evaluate(recover(table[~np.isnan(table).any(axis=1)]), REGULAR).exact


@pytest.mark.parametrize("asked", [{"method": "au"}, {"directed": True}])
def test_what_needs_the_order_of_updates_is_refused(asked):
    with pytest.raises(InputError, match="needs the order in which single nodes were updated"):
        recover(independent_samples(SMALL, 500, 0), **asked)


def test_sweeps_are_suggested_unless_the_user_has_said_that_the_rows_are_samples():
    sweeps = ROOT / "sample_data/lab_sweeps.csv"
    assert codes_in(recover(sweeps)) == {"looks_like_sweeps"}
    assert codes_in(recover(sweeps, samples=True)) == set()
