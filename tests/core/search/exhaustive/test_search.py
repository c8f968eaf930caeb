import re
from collections import Counter
from functools import partial
from itertools import product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from dunes_cli import InputError, TooLittleDataError, Trajectory, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import true_edges
from dunes_cli.core.search.exhaustive import refusals, search
from dunes_cli.core.search.exhaustive.noise import noise_of
from dunes_cli.core.search.options import SearchOptions
from tests import reference

BUDGETS = {"ls": "rows", "au": "blocks"}
NAIVE = {"ls": reference.ls_statistics, "au": reference.au_statistics}


def paper_search(data, jobs=1, **options):
    return search.paper_search(data, SearchOptions(paper=True, **options), jobs)


def pairs(sources, targets):
    return set(zip(sources.tolist(), targets.tolist(), strict=True))


def edges(result):
    return pairs(result.sources, result.targets)


def truth(precision):
    return pairs(*true_edges(precision)[:2])


def codes(result):
    return [caveat.code for caveat in result.warnings]


def small_case(method, seed):
    rng = np.random.default_rng(seed)
    degree = int(rng.choice([1, 2, 3] if method == "ls" else [1] * 9 + [2]))
    nodes = 2 * degree + int(rng.integers(1, 4 if degree == 1 else 3))
    family = families.hub if degree == 1 else families.tree
    precision = family(nodes, degree=degree + int(rng.random() < 0.2), kappa=0.45, seed=seed)
    if method == "ls":
        budget = int(rng.integers(4, 60))
        steps, threshold = int(nodes * budget * rng.uniform(1.2, 2.5)), rng.uniform(0.05, 0.6)
    else:
        budget = int(rng.integers(3, 12) if degree == 1 else 2)
        steps = int(4 * nodes * (2 * degree + 1) ** 3 * (budget + 2) * rng.uniform(1.2, 2.4))
        threshold = rng.uniform(0.05, 1.5)
    trajectory = simulate(precision, steps, seed=seed, init="stationary")
    return precision, trajectory, degree, threshold, budget


@pytest.mark.parametrize(("method", "cases"), [("ls", 100), ("au", 60)])
def test_the_output_is_one_that_the_transcription_allows(method, cases):
    seen = Counter()
    for seed in range(cases):
        precision, trajectory, degree, threshold, budget = small_case(method, seed)
        nodes = len(precision.nodes)
        naive = reference.Algorithm1(
            partial(lambda t, n, i, a: NAIVE[method](t, i, a, n), trajectory, budget),
            nodes,
            degree,
            threshold,
        )
        options = {"degree": degree, "threshold": threshold, BUDGETS[method]: budget}
        try:
            result = paper_search(trajectory, method=method, **options)
        except TooLittleDataError:
            assert naive.is_undefined(), seed
            seen["undefined"] += 1
            continue
        if naive.is_undefined():
            assert method == "au", seed  # only AU can lack a triple that is never evaluated
            continue
        assert naive.allows(edges(result)), seed
        unaccepted = [str(i) for i in range(nodes) if not naive.accepted(i)]
        named = re.findall(r"nodes: ([\d, ]+)\.", " ".join(c.message for c in result.warnings))
        assert named == ([", ".join(unaccepted)] if unaccepted else []), seed
        for i, j, statistic in zip(result.sources, result.targets, result.statistics, strict=True):
            ends = [naive.psi(*triple) for triple in naive.triples() if {*triple[::2]} == {i, j}]
            assert np.isclose(statistic, ends, rtol=1e-6).any(), seed
        seen["unaccepted"] += bool(unaccepted)
        seen["exact" if edges(result) == truth(precision) else "wrong"] += 1
        seen["control refused"] += not naive.allows(edges(result) ^ {(0, 1)})
    kinds = ("undefined", "unaccepted", "exact", "wrong", "control refused")
    assert min(seen[kind] for kind in kinds) >= 3, seen


@settings(max_examples=20)
@given(st.sampled_from(["ls", "au"]), st.integers(0, 10_000))
def test_rescaling_and_renumbering_change_nothing_even_amid_noise(method, seed):
    rng = np.random.default_rng(seed)
    original = simulate(families.chain(7), 100_000 if method == "au" else 1000, seed=seed)
    new_number, scale = rng.permutation(7), 10 ** rng.uniform(-12, 12, 7) * rng.choice([-1, 1], 7)
    labels = original.labels
    changed = Trajectory(np.zeros(7), new_number[labels], scale[labels] * original.values)
    options = {"method": method, "degree": 2, "threshold": 0.25 if method == "ls" else 1.2}
    options[BUDGETS[method]] = 60 if method == "ls" else 4
    before, after = paper_search(original, **options), paper_search(changed, **options)
    assert {tuple(sorted(new_number[list(edge)])) for edge in edges(before)} == edges(after)
    assert sorted(before.statistics) == pytest.approx(sorted(after.statistics), rel=1e-9)


def test_the_published_ls_constants_recover_the_graph():
    precision = families.chain(6, kappa=0.5)
    result = paper_search(simulate(precision, 1e6, seed=1), degree=2, kappa=0.5)
    assert edges(result) == truth(precision)
    assert not result.warnings
    assert result.settings.record()["overridden"] == []
    assert result.settings.record()["rows"] == 83_333
    assert result.settings.record()["threshold"] == pytest.approx(
        0.25 * (np.log(3) / 160) ** 0.5, rel=1e-4
    )


def test_au_takes_its_threshold_from_kappa_and_records_an_override():
    precision = families.hub(3, degree=1, kappa=0.9)
    trajectory = simulate(precision, 1e6, seed=1)
    result = paper_search(trajectory, method="au", degree=1, kappa=0.9, blocks=2500)
    assert edges(result) == truth(precision)
    assert result.settings.record()["threshold"] == 0.81 / 128
    assert result.settings.record()["overridden"] == ["blocks"]


@pytest.mark.parametrize(
    ("precision", "degree", "start"),
    [
        (families.masked(24), 3, 0.0),
        (families.laplacian_on(families.grid(16), 1e-13), 4, 1e9),
    ],
)
def test_chains_that_do_not_mix_are_recovered(precision, degree, start):
    nodes = len(precision.nodes)
    trajectory = simulate(precision, 8000 * nodes, seed=2, init=np.full(nodes, start))
    assert edges(paper_search(trajectory, degree=degree, threshold=0.12)) == truth(precision)


def test_the_number_of_threads_changes_no_bit():
    trajectory = simulate(families.regular(30), 60_000, seed=3)
    one, four = (paper_search(trajectory, degree=3, threshold=0.1, jobs=jobs) for jobs in (1, 4))
    assert edges(one) == edges(four)
    assert one.statistics.tobytes() == four.statistics.tobytes()


def test_a_threshold_within_the_noise_points_to_the_default():
    trajectory = simulate(families.regular(20), 1e4, seed=1)
    result = paper_search(trajectory, degree=3, kappa=0.3)
    assert codes(result) == ["threshold_in_noise", "no_accepted_candidate"]
    assert "leave out `paper=True`" in result.warnings[0].message
    clear = 1.01 * float(re.search(r"`threshold` above (0\.\d+)", result.warnings[0].message)[1])
    assert "threshold_in_noise" not in codes(paper_search(trajectory, degree=3, threshold=clear))


@pytest.mark.parametrize(
    ("method", "threshold", "steps"), [("ls", 0.2, 5000), ("ls", 0.7, 1000), ("au", 0.6, 250_000)]
)
def test_noise_seldom_passes_once_the_warning_is_gone_and_often_well_before(
    method, threshold, steps
):
    least = int(noise_of(method, 8, 2, 0.05).least_budget(threshold)) + 1
    fooled = Counter()
    for seed, budget in product(range(20), (least, least // 3)):
        options = {"degree": 2, "threshold": threshold, "delta": 0.05, BUDGETS[method]: budget}
        result = paper_search(simulate(np.eye(8), steps, seed=seed), method=method, **options)
        assert ("threshold_in_noise" in codes(result)) == (budget < least)
        fooled[budget] += bool(edges(result)) or "no_accepted_candidate" in codes(result)
    assert fooled[least] <= 3
    assert fooled[least // 3] >= 15


@pytest.mark.parametrize("method", ["ls", "au"])
def test_undef_names_the_largest_budget_that_the_data_support(method):
    trajectory = simulate(families.chain(6), 100_000, seed=4)
    run = partial(paper_search, trajectory, method=method, degree=2, kappa=0.3)
    with pytest.raises(TooLittleDataError, match=r"UNDEF.* short") as refusal:
        run(**{BUDGETS[method]: 10**30})
    supported = int(re.search(rf"`{BUDGETS[method]}=(\d+)", str(refusal.value))[1])
    assert run(**{BUDGETS[method]: supported}).settings.record()[BUDGETS[method]] == supported
    if method == "ls":
        assert supported == np.bincount(trajectory.labels).min()
    else:
        triples = reference.Algorithm1(len, 6, 2, 1).triples()
        blocks = [reference.iiji_blocks(trajectory, i, a) for i, a, j in triples if j == a[0]]
        assert supported == min(len(found) for each in blocks for found in each.values())


def test_where_counting_every_triple_is_dear_the_advice_is_a_little_lower(monkeypatch):
    trajectory = simulate(families.chain(8), 1e6, seed=4)

    def advice():
        with pytest.raises(TooLittleDataError) as refusal:
            paper_search(trajectory, method="au", degree=2, kappa=0.3)
        return int(re.search(r"`blocks=(\d+)", str(refusal.value))[1])

    counted = advice()
    monkeypatch.setattr(refusals, "_MOST_COUNTING", 0)
    assert 0.7 * counted < advice() <= counted


def test_ls_has_no_intercept_and_says_so():
    run = simulate(families.chain(8), 40_000, seed=0)
    shifted = Trajectory(run.initial + 2, run.labels, run.values + 2)
    assert not paper_search(run, degree=2, threshold=0.15).warnings
    assert "means of zero" in paper_search(shifted, degree=2, threshold=0.15).warnings[0].message


def test_au_on_a_fixed_scan_points_to_ls():
    values = np.random.default_rng(0).standard_normal(3000)
    trajectory = Trajectory(np.zeros(3), np.arange(3000) % 3, values)
    with pytest.raises(TooLittleDataError, match="method='ls'"):
        paper_search(trajectory, method="au", degree=1, threshold=0.1, blocks=5)


def test_too_few_rows_for_a_positive_threshold_is_too_little_data():
    with pytest.raises(TooLittleDataError, match="10 updates short"):
        paper_search(simulate(families.chain(5), 100, seed=0), degree=2, kappa=0.3)


@pytest.mark.parametrize("degree", [5, 400])
def test_a_huge_search_is_refused_with_its_size(degree):
    trajectory = Trajectory(np.zeros(2000), [0], [0.0])
    with pytest.raises(InputError, match=r"too large.*\d\.\de\d+ duels.*`force`"):
        paper_search(trajectory, degree=degree, threshold=0.2, rows=1000)


def test_force_lifts_the_limit(monkeypatch):
    monkeypatch.setattr(refusals, "_MOST_WORK", 1)
    run = partial(paper_search, simulate(families.chain(5), 2e4, seed=0), degree=2, threshold=0.15)
    with pytest.raises(InputError, match="`force`"):
        run()
    assert edges(run(force=True)) == truth(families.chain(5))


@pytest.mark.parametrize(
    ("options", "complaint"),
    [
        ({"kappa": 0.3}, "needs `degree`"),
        ({"degree": 2}, "`kappa` or `threshold`"),
        ({"degree": 3, "kappa": 0.3}, r"p ≥ 2d\+1.*`degree=2` or less"),
        ({"degree": 1.5, "kappa": 0.3}, "`degree` is 1.5"),
        ({"degree": 2, "kappa": 1.5}, "`kappa` is 1.5"),
        ({"degree": 2, "threshold": 0}, "`threshold` is 0"),
        ({"degree": 2, "threshold": np.nan}, "`threshold` is nan"),
        ({"degree": 2, "kappa": 0.3, "delta": 1}, "`delta` is 1"),
        ({"degree": 2, "kappa": 0.3, "blocks": 5}, "`blocks` does not apply"),
        ({"degree": 2, "kappa": 0.3, "rows": 5, "method": "au"}, "`rows` does not apply"),
        ({"degree": 2, "kappa": 0.3, "rows": 10}, "threshold is 0"),
        ({"degree": 2, "kappa": 0.3, "method": "ml"}, "ls, au"),
    ],
)
def test_bad_arguments_are_refused(options, complaint):
    with pytest.raises(InputError, match=complaint):
        paper_search(simulate(families.chain(6), 1000, seed=0), **options)


def test_values_too_large_to_square_are_refused():
    with pytest.raises(InputError, match="too large to square"):
        paper_search(Trajectory(np.zeros(3), [0] * 6, [-1e200] * 6), degree=1, threshold=0.1)
