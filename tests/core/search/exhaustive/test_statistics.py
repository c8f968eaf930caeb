from fractions import Fraction
from itertools import combinations

import numpy as np
import pytest

from dunes_cli import Trajectory, simulate
from dunes_cli.core.data.readings import unprepared
from dunes_cli.core.data.traces import clock
from dunes_cli.core.data.trajectory import Chunk, whole_log
from dunes_cli.core.model import families
from dunes_cli.core.search.exhaustive.alternating import AlignedBlocks, TooFewBlocksError
from dunes_cli.core.search.exhaustive.least_squares import SubsetRegressions, reduced_trace
from tests import reference


def least_squares(trajectory, node, rows):
    labels, values = whole_log(trajectory)
    end = clock(labels, [node])[rows - 1]
    first_rows = [Chunk(labels[:end], values[:end])]
    return SubsetRegressions(reduced_trace(first_rows, unprepared(trajectory), node), node)


def alternating(trajectory, node, blocks):
    return AlignedBlocks(trajectory.initial, whole_log(trajectory), node, blocks)


def some_set(rng, nodes, size):
    node, *tested = rng.permutation(nodes)[: size + 1].tolist()
    return node, tested


def test_ls_equals_the_definition():
    for seed in range(200):
        rng = np.random.default_rng(seed)
        precision = families.masked(8, epsilon=1e-4) if seed % 2 else families.regular(8, seed=seed)
        trajectory = simulate(precision, 1500, seed=seed, init=rng.standard_normal(8))
        node, tested = some_set(rng, 8, rng.choice([2, 4, 6]))
        rows = int(rng.integers(2, 120))
        naive = reference.ls_statistics(trajectory, node, tested, rows)
        fast = least_squares(trajectory, node, rows).scores(np.array([tested]))[0]
        assert fast == pytest.approx(list(naive.values()), rel=1e-6), seed


def test_ls_equals_the_definition_over_several_batches_of_rows():
    trajectory = simulate(families.chain(100), 200_000, seed=0)
    naive = reference.ls_statistics(trajectory, 50, [49, 3, 51, 99], 1500)
    fast = least_squares(trajectory, 50, 1500).scores(np.array([[49, 3, 51, 99]]))[0]
    assert fast == pytest.approx(list(naive.values()), rel=1e-10)


def test_au_equals_the_definition():
    undefined = 0
    for seed in range(200):
        rng = np.random.default_rng(seed)
        nodes = int(rng.integers(3, 7))
        steps = 60_000 if seed % 40 == 0 else 6000  # the longer runs span several strips
        trajectory = simulate(families.chain(nodes), steps, seed=seed, init="stationary")
        node, tested = some_set(rng, nodes, 4 if nodes > 4 and seed % 3 == 0 else 2)
        blocks = int(rng.integers(2, steps // 600))
        naive = list(reference.au_statistics(trajectory, node, tested, blocks).values())
        statistic = alternating(trajectory, node, blocks)
        if reference.UNDEF in naive:
            undefined += 1
            with pytest.raises(TooFewBlocksError):
                statistic.scores(np.array([tested]))
        else:
            assert statistic.scores(np.array([tested]))[0] == pytest.approx(naive, rel=1e-6), seed
    assert 10 < undefined < 100


def test_au_reads_a_first_step_from_the_initial_state_and_only_aligned_blocks():
    labels = [0, 0, 1, 0, 0, 0, 2, 0, 0, 0, 0, 1, 0, 1, 1, 1, 0, 0, 1, 0, 0, 0, 2, 0]
    trajectory = Trajectory([0, 7, -3], labels, np.random.default_rng(0).standard_normal(24))
    tested = np.array([[1, 2]])
    assert alternating(trajectory, 0, 9).block_counts(tested).tolist() == [[2, 2]]
    naive = list(reference.au_statistics(trajectory, 0, [1, 2], 2).values())
    assert alternating(trajectory, 0, 2).scores(tested)[0] == pytest.approx(naive)


def exact_rss(y, columns):
    """By Gram–Schmidt in rational numbers."""
    vectors = [np.array([Fraction(value) for value in column]) for column in (*columns, y)]
    while len(vectors) > 1:
        pivot = vectors.pop(0)
        vectors = [vector - pivot * (pivot @ vector / (pivot @ pivot)) for vector in vectors]
    return vectors[0] @ vectors[0]


def test_ls_keeps_its_digits_where_a_gram_matrix_has_none():
    precision = families.laplacian_on(families.chain(5), 1e-13)
    trajectory = simulate(precision, 600, seed=0, init=np.full(5, 1e9))
    rows = np.array([state for _, state in reference.trace(trajectory, {2})][:60]).T
    tested = [0, 1, 3, 4]
    full = exact_rss(rows[2], rows[tested])
    without = [exact_rss(rows[2], rows[[k for k in tested if k != j]]) for j in tested]
    exact = [float(rss / full - 1) ** 0.5 for rss in without]
    fast = least_squares(trajectory, 2, 60).scores(np.array([tested]))[0]
    assert fast == pytest.approx(exact, abs=1e-5)
    assert np.linalg.cond(rows @ rows.T) > 1e15


@pytest.mark.parametrize("candidate", [[1, 2], [2, 3], [3, 4]])
def test_a_singular_design_scores_infinity_and_is_never_settled(candidate):
    """Node 2 is three times node 1 whenever node 0 is updated."""
    values = np.random.default_rng(0).standard_normal((50, 7))
    values[:, 1] = 3 * values[:, 0]
    trajectory = Trajectory(np.zeros(7), np.tile([1, 2, 3, 4, 5, 6, 0], 50), values.ravel())
    statistic, rivals = least_squares(trajectory, 0, 50), np.setdiff1d(range(1, 7), candidate)
    left = np.vstack(list(statistic.unsettled(np.array(candidate), rivals, 100.0))).tolist()
    for duelists in map(list, combinations(rivals, 2)):
        singular = {1, 2} <= {*candidate, *duelists}
        assert np.isinf(statistic.scores(np.array([candidate + duelists]))).all() == singular
        assert (duelists in left) == singular


@pytest.mark.parametrize("degree", [1, 2, 3, 4])
def test_the_bound_settles_no_duel_that_would_be_lost(degree):
    lost = settled = 0
    for seed in range(20):
        rng = np.random.default_rng(seed)
        precision = families.masked(12) if seed % 2 else families.laplacian_on(families.grid(12))
        trajectory = simulate(
            precision, 4000, seed=seed, init="stationary" if seed % 4 > 1 else "zero"
        )
        statistic = least_squares(trajectory, 0, 200)
        candidate, rivals = np.split(1 + rng.permutation(11), [degree])
        everyone = list(combinations(rivals.tolist(), degree))
        scores = statistic.scores(np.array([[*candidate, *duelists] for duelists in everyone]))
        strongest = scores[:, degree:].max(axis=1)
        threshold = np.quantile(strongest, 0.8)
        left = {
            tuple(d) for batch in statistic.unsettled(candidate, rivals, threshold) for d in batch
        }
        losses = {d for d, score in zip(everyone, strongest, strict=True) if score > threshold}
        assert losses <= left <= set(everyone), seed
        lost, settled = lost + len(losses), settled + len(everyone) - len(left)
    assert min(lost, settled) > 20
