from itertools import combinations

import numpy as np
import pytest

from dunes_cli import evaluate, recover, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.validation import checked_precision
from dunes_cli.core.planning.horizons import MOST_DEFAULT_STEPS, default_steps, edges_of
from dunes_cli.core.planning.planning import plan_for_class, plan_for_matrix
from dunes_cli.core.search.exhaustive import conditioning


def test_the_au_theorem_is_explicit():
    theorem = plan_for_class(20, 3, 0.3, 0.05).paper.au
    assert theorem.blocks == 3_689_297
    assert theorem.horizon.steps == 256 * 20 * 7**3 * 3_689_297


@pytest.mark.parametrize(
    ("precision", "method"),
    [
        (families.chain(12), "ls"),
        (families.grid(16, kappa=0.25), "ls"),
        (families.regular(12), "ls"),
        (families.chain(6, kappa=0.45), "au"),
    ],
)
def test_the_practical_length_is_enough_and_a_third_of_it_is_not(precision, method):
    steps = getattr(plan_for_matrix(precision, 0, 0.01).practical, method).steps

    def exact_runs(length):
        runs = (simulate(precision, length, seed=seed) for seed in range(20))
        return sum(evaluate(recover(run, method, jobs=1), precision).exact for run in runs)

    assert exact_runs(steps) >= 18
    assert exact_runs(steps // 3) < 18


@pytest.mark.parametrize("precision", [families.chain(12), families.regular(12)])
def test_the_practical_number_of_samples_is_enough_and_a_third_of_it_is_not(precision):
    samples = plan_for_matrix(precision, 0, 0.01).practical.samples
    covariance, random = np.linalg.inv(precision.matrix.toarray()), np.random.default_rng(0)

    def runs_with_a_miss(rows):
        tables = random.multivariate_normal(np.zeros(12), covariance, (20, rows))
        return sum(evaluate(recover(table, jobs=1), precision).recall < 1 for table in tables)

    assert runs_with_a_miss(samples) <= 1
    assert runs_with_a_miss(samples // 3) >= 5


def test_a_regular_matrix_needs_what_its_class_needs():
    of_matrix = plan_for_matrix(families.regular(20, kappa=0.3), 0, 0.01)
    assert of_matrix.practical == plan_for_class(20, 3, 0.3, 0.01).practical


def test_the_radius_is_exact_where_cheap_and_bounded_elsewhere(monkeypatch):
    scale = np.arange(1.0, 9.0)
    theta = families.chain(8, kappa=0.45).matrix.toarray() * np.outer(scale, scale)
    scaled = np.linalg.inv(theta) * np.outer(scale, scale)
    radius = max(np.linalg.eigvalsh(scaled[np.ix_(a, a)])[-1] for a in combinations(range(8), 4))

    def facts():
        return plan_for_matrix(checked_precision(theta), 0, 0.01).matrix

    assert facts().rho_2d == conditioning.Radius(*[pytest.approx(radius)] * 2, "exact")
    assert facts().relaxation_time == pytest.approx(8 * np.linalg.eigvalsh(scaled)[-1])
    for limit, basis in (("_MOST_BLOCK_ENTRIES", "variances"), ("_LARGEST_INVERSE", "spectrum")):
        monkeypatch.setattr(conditioning, limit, 0)
        bounds = facts().rho_2d
        assert bounds.lower < radius < bounds.upper
        assert bounds.basis == basis


def test_the_default_length_has_a_floor_grows_as_kappa_falls_and_is_capped():
    def default(kappa):
        return default_steps(edges_of(families.chain(10, kappa=kappa)))

    assert default(0.45) == (10_000, ())
    assert default(0.01)[0] == pytest.approx(4 * default(0.02)[0], rel=0.1)
    steps, warnings = default(1e-4)
    assert (steps, warnings[0].code) == (MOST_DEFAULT_STEPS, "length_capped")
