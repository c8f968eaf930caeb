import numpy as np
import pytest
from scipy import sparse, stats

from dunes_cli import evaluate, read_precision, recover, simulate
from dunes_cli.core.data import trajectory as trajectories
from dunes_cli.core.model import families
from dunes_cli.core.search import adaptive
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.significance import critical_z
from tests.core.statistics.trial_setting import evidence_on, in_pieces, true_pairs
from tests.departures import departed
from tests.dynamics import codes_in, pairs_in, run_chain, transformed

REGULAR = families.regular(20, kappa=0.3)
NEAR_SINGULAR = families.laplacian_on(families.grid(16))
WIDE_GRID = families.laplacian_on(families.grid(49))


def is_exact(precision, sweeps, seed=0, **flags):
    trajectory = simulate(precision, sweeps * len(precision.nodes), seed=seed)
    return evaluate(recover(trajectory, **flags), precision).exact


@pytest.mark.parametrize(
    ("precision", "sweeps"),
    [
        (families.regular(200, kappa=0.25), 1000),
        (families.regular(40, degree=12, kappa=0.12), 4000),
        (families.tree(60), 800),
        (families.star(80, kappa=0.1), 5000),
        (families.laplacian_on(families.small_world(80)), 2000),
        (read_precision(np.eye(12) * 0.85 + 0.15), 3000),
        (families.chain(2), 500),
        (read_precision(np.eye(5)), 500),
    ],
    ids=["regular", "dense", "tree", "star", "small world", "complete", "pair", "empty"],
)
def test_ls_needs_neither_degree_nor_strength(precision, sweeps):
    assert is_exact(precision, sweeps)


@pytest.mark.parametrize("rule", ["pooled", "or", "and"])
@pytest.mark.parametrize(("method", "sweeps"), [("ls", 1200), ("au", 70_000)])
def test_each_rule_recovers_the_graph(method, sweeps, rule):
    assert is_exact(REGULAR, sweeps, method=method, rule=rule)


def test_pooling_finds_more_than_either_end_and_more_still_than_both():
    trajectory = simulate(families.regular(100, kappa=0.25), 22_000, seed=0)
    pooled, either, both = (len(recover(trajectory, rule=r).edges) for r in ("pooled", "or", "and"))
    assert pooled > either > both


@pytest.mark.parametrize(("nodes", "group_size", "sweeps"), [(400, 2, 700), (300, 3, 1000)])
def test_edges_masked_at_both_ends_are_found(nodes, group_size, sweeps):
    assert is_exact(families.masked(nodes, group_size=group_size), sweeps)


def test_single_challengers_cannot_unmask_them(monkeypatch):
    monkeypatch.setattr(LeastSquares, "tests_groups", False)
    assert not is_exact(families.masked(120), 700)


def test_au_withstands_the_drift_that_misleads_ls():
    chain = families.chain(8, kappa=0.4)
    drifting = departed(chain, 15_000, 0, "sensor drift")
    assert evaluate(recover(drifting, "au"), chain).exact
    assert evaluate(recover(drifting, "ls", no_adjust=True), chain).false_positives > 5


@pytest.mark.parametrize(
    ("method", "precision", "sweeps"),
    [
        ("ls", REGULAR, 250),  # so short that some edges are missed, and any change would show
        ("ls", NEAR_SINGULAR, 300),
        ("ls", families.masked(24), 800),
        ("au", REGULAR, 15_000),
    ],
)
def test_scale_shift_and_numbering_change_nothing(method, precision, sweeps):
    rng, count = np.random.default_rng(0), len(precision.nodes)
    trajectory = simulate(precision, sweeps * count, seed=0)
    scales = rng.choice([-1, 1], count) * rng.permutation(np.geomspace(1e-12, 1e12, count))
    changes = {
        "scales": scales,
        "shifts": rng.normal(0, 1e6, count),
        "order": rng.permutation(count),
    }
    expected = pairs_in(recover(trajectory, method))
    assert len(expected) > count / 2
    for chosen in (*({name: change} for name, change in changes.items()), changes):
        assert pairs_in(recover(transformed(trajectory, **chosen), method)) == expected


@pytest.mark.parametrize(("method", "nodes", "sweeps"), [("ls", 300, 400), ("au", 32, 12_000)])
def test_threads_and_streaming_do_not_change_a_bit(method, nodes, sweeps, monkeypatch):
    trajectory = simulate(families.regular(nodes), nodes * sweeps, seed=0)
    alone = recover(trajectory, method, jobs=1).edges
    assert len(alone) > nodes / 2
    assert recover(trajectory, method, jobs=5).edges.equals(alone)
    monkeypatch.setattr(trajectories, "_MOST_HELD_UPDATES", 0)
    streaming = in_pieces(trajectory, 9973)
    assert trajectories.in_memory_if_small(streaming) is streaming
    assert recover(streaming, method, jobs=2).edges.equals(alone)


@pytest.mark.parametrize(
    ("method", "precision", "sweeps", "unevenness"),
    [
        ("ls", read_precision(sparse.eye_array(12)), 40, 1),
        ("ls", families.regular(12), 1000, 50),
        ("ls", NEAR_SINGULAR, 500, 1),
        ("ls", families.masked(16), 800, 1),
        ("au", families.chain(8, kappa=0.45), 3000, 1),
    ],
    ids=["few rows", "uneven rates", "near singular", "masked", "au"],
)
def test_delta_bounds_the_share_of_runs_with_a_false_edge(method, precision, sweeps, unevenness):
    rates = np.geomspace(1, unevenness, len(precision.nodes))

    def has_false_edge(delta, seed):
        chain = run_chain(precision, sweeps, seed, rates=rates)
        return evaluate(recover(chain, method, delta=delta, jobs=1), precision).false_positives > 0

    assert sum(has_false_edge(0.1, seed) for seed in range(40)) <= stats.binom.ppf(0.99, 40, 0.1)
    assert any(has_false_edge(0.99, seed) for seed in range(30))


def test_a_search_that_is_cut_short_says_so(monkeypatch):
    trajectory = simulate(REGULAR, 20_000, seed=0)
    assert "unsettled" not in codes_in(recover(trajectory))
    monkeypatch.setattr(adaptive, "MOST_ROUNDS", 1)
    assert "unsettled" in codes_in(recover(trajectory))


def test_the_last_edge_of_a_masked_block_is_challenged():
    # Screening alone leaves one block here with eight of its nine edges.
    assert is_exact(families.masked(300, group_size=3), 1000, seed=14)


def test_edges_between_tight_groups_are_found():
    assert is_exact(families.masked(400), 700, seed=30)


def test_the_search_finds_nearly_all_that_would_pass_given_the_true_neighbours():
    truth, threshold = true_pairs(WIDE_GRID), critical_z(49, 0.01)
    by_oracle = by_search = 0
    for seed in range(20):
        log = simulate(WIDE_GRID, 49 * 220, seed=seed)
        pairs, evidence, _ = evidence_on("ls", log, truth)
        z = (evidence.probes.z + evidence.probes.z[pairs.twin]) / np.sqrt(2)
        by_oracle += (np.abs(z[pairs.within(truth)]) < threshold).sum() // 2
        by_search += evaluate(recover(log, jobs=1), WIDE_GRID).false_negatives
    assert 0 < by_oracle >= by_search / 2
