import re
from collections import Counter
from functools import partial

import numpy as np
import pytest

from dunes_cli import InputError, TooLittleDataError, evaluate, recover
from dunes_cli.core.model import families
from dunes_cli.core.search.exhaustive.constants import dice_samples
from tests import reference
from tests.dynamics import codes_in
from tests.dynamics import independent_samples as drawn

dice = partial(recover, samples=True, paper=True, jobs=1)
CHAIN = families.chain(6, kappa=0.45)


def test_the_output_is_one_that_the_transcription_allows():
    seen = Counter()
    for seed in range(60):
        rng = np.random.default_rng(seed)
        degree = int(rng.integers(1, 4))
        nodes, kappa = 2 * degree + int(rng.integers(1, 3)), rng.uniform(0.1, 0.8)
        family = families.hub if degree == 1 else families.tree
        precision = family(nodes, degree=degree, kappa=0.45, seed=seed)
        samples = drawn(precision, int(rng.integers(20, 200)), seed) * rng.lognormal(size=nodes)
        variances = reference.dice_variances(samples, degree)
        statistics = partial(reference.dice_statistics, samples, variances)
        naive = reference.Algorithm1(statistics, nodes, degree, kappa / 2)

        result = dice(samples, degree=degree, kappa=kappa)
        edges = {(e["source"], e["target"]): e["statistic"] for e in result.edges.to_pylist()}
        assert naive.allows(set(edges)), seed
        for edge, statistic in edges.items():
            ends = [naive.psi(*triple) for triple in naive.triples() if {*triple[::2]} == {*edge}]
            assert np.isclose(statistic, ends, rtol=1e-9).any(), seed
        unaccepted = [str(i) for i in range(nodes) if not naive.accepted(i)]
        named = re.findall(r"nodes: ([\d, ]+)\.", " ".join(c.message for c in result.warnings))
        assert named == ([", ".join(unaccepted)] if unaccepted else []), seed
        seen["unaccepted"] += bool(unaccepted)
        seen["exact" if evaluate(result, precision).exact else "wrong"] += 1
        seen["control refused"] += not naive.allows(set(edges) ^ {(0, 1)})
    kinds = ("unaccepted", "exact", "wrong", "control refused")
    assert min(seen[kind] for kind in kinds) >= 10, seen


@pytest.mark.parametrize(
    ("precision", "degree", "kappa"),
    [
        (families.regular(12, kappa=0.3), 3, 0.3),
        (families.laplacian_on(families.chain(8), 1e-12), 2, 0.49),
    ],
    ids=["regular", "nearly singular"],
)
def test_it_is_exact_at_the_theorems_size_and_not_far_below(precision, degree, kappa):
    needed = dice_samples(len(precision.nodes), degree, kappa, 0.01)

    def exact_runs(count):
        results = (dice(drawn(precision, count, s), degree=degree, kappa=kappa) for s in range(8))
        return sum(evaluate(result, precision).exact for result in results)

    assert exact_runs(needed) == 8
    assert exact_runs(needed // 150) <= 4


def test_a_bound_is_stated_only_where_the_theorem_holds():
    # 4 + (192·2·log 6 + 64·log 800) / 0.45² = 5514.4
    samples, run = drawn(CHAIN, 5515, 0), partial(dice, degree=2, kappa=0.45)
    assert run(samples).error_bound == 0.01
    assert run(samples[:-1]).error_bound is None
    assert run(samples, threshold=0.2).error_bound is None
    assert run(np.repeat(samples, 3, axis=0)).error_bound is None


def test_rows_keeps_the_first_samples():
    samples, run = drawn(CHAIN, 2000, 1), partial(dice, degree=2, kappa=0.45)
    assert run(samples, rows=700).edges["statistic"] == run(samples[:700]).edges["statistic"]
    assert run(samples, rows=700).edges["statistic"] != run(samples).edges["statistic"]


def test_few_samples_and_means_that_are_not_zero_are_warned_of():
    samples, run = drawn(CHAIN, 2000, 2), partial(dice, degree=2, kappa=0.45)
    assert not codes_in(run(samples))
    assert "threshold_in_noise" in codes_in(run(samples[:60]))
    assert "no intercept" in run(samples + 5 * (-1) ** np.arange(6)).warnings[0].message


def test_a_node_that_copies_another_is_named_and_nothing_divides_by_zero():
    samples = drawn(CHAIN, 2000, 3)
    result = dice(np.column_stack([samples, samples[:, 0]]), degree=2, kappa=0.45)
    assert {"no_accepted_candidate", "duplicate_nodes"} <= codes_in(result)


@pytest.mark.parametrize(
    ("options", "error", "complaint"),
    [
        ({"method": "au"}, InputError, "order in which single nodes were updated"),
        ({"rows": 101}, TooLittleDataError, "more than the 100 samples"),
        ({"rows": 4}, TooLittleDataError, "4 nodes at a time"),
        ({}, InputError, "missing at: 3"),
    ],
)
def test_refusals(options, error, complaint):
    samples = drawn(CHAIN, 100, 4)
    samples[50, 3] = np.nan
    with pytest.raises(error, match=complaint):
        dice(samples, degree=2, kappa=0.45, **options)


def test_a_huge_search_is_refused():
    with pytest.raises(InputError, match=r"too large at 400 nodes.*`force`"):
        dice(np.random.default_rng(0).standard_normal((500, 400)), degree=4, kappa=0.8)
