"""`compare`: silent where no link differs, exact where five do, and right about when."""

from functools import partial

import numpy as np
import pandas as pd

import dunes_cli
from benchmarks.accuracy.experiments import PAGE, allowed_share, nearly_always, over_seeds
from benchmarks.records import publish, publish_targets, show, stored, storing
from tests import lagged
from tests.changes import changing_log, rewired, subjects_table, with_new_noise
from tests.departures import departed
from tests.dynamics import autoregressive, edges_of, gaussian_rows, names, states_of
from tests.switching import history, regular_couplings

NULL_RUNS, RUNS, PEER_RUNS, MOST_FALSE = 60, 20, 10, 0.015
NULL_NODES, NULL_SWEEPS = 20, 1500


def _network(seed, nodes=40):
    return np.eye(nodes) - regular_couplings(nodes, 0.25, seed)


def _compare_groups(first, second):
    frame = pd.DataFrame(np.vstack([first, second]), columns=names(first.shape[1]))
    frame["group"] = np.repeat(["first", "second"], [len(first), len(second)])
    return dunes_cli.compare(frame, by="group")


def _alike_groups(bend, seed):
    rng, theta = np.random.default_rng(seed), _network(seed, NULL_NODES)
    return _compare_groups(*(bend(rng, gaussian_rows(rng, theta, count)) for count in (300, 2000)))


def _alike_periods(departure, at, seed):
    precision = dunes_cli.read_precision(_network(seed, NULL_NODES))
    return dunes_cli.compare(departed(precision, NULL_SWEEPS, seed, departure), at=at)


def _alike_subjects(count, spread, seed):
    table = subjects_table([_network(seed, NULL_NODES)] * 2, count, 200, spread, seed)
    return dunes_cli.compare(table, by="group")


def _alike_series(seed):
    model = lagged.network(12, seed)
    first, second = (lagged.series(model, ticks, seed + ticks) for ticks in (500, 2000))
    return dunes_cli.compare(first, second * np.geomspace(0.3, 3, 12), lags=3)


def _alike_switches(seed):
    couplings = regular_couplings(NULL_NODES, 0.4, seed)
    first, second = (
        history(couplings, 1000, seed),
        history(couplings, 2000, seed + 1000, fields=0.2),
    )
    return dunes_cli.compare(first.flips(), second.flips())


def _alike_rows(bend, seed):
    rng = np.random.default_rng(seed)
    rows = gaussian_rows(rng, _network(seed, NULL_NODES), NULL_SWEEPS)
    return dunes_cli.compare(bend(rng, rows), at="auto")


def _new_noise(seed):
    log = with_new_noise(_network(seed, NULL_NODES), NULL_SWEEPS, seed)
    return dunes_cli.compare(log, at=log.steps // 2)


def _other_units(rng, rows):
    return rows * rng.uniform(0.5, 2, NULL_NODES) + rng.normal(0, 2, NULL_NODES)


def _heavy_tails(rng, rows):
    return rows * np.sqrt(5 / rng.chisquare(5, (len(rows), 1)))


_A_THIRD = NULL_NODES * NULL_SWEEPS // 3
ALIKE = {
    "Groups of 300 and 2,000": partial(_alike_groups, lambda rng, rows: rows),
    "Other means and scales": partial(_alike_groups, _other_units),
    "Heavy tails": partial(_alike_groups, _heavy_tails),
    "Dependent rows": partial(_alike_groups, lambda rng, rows: autoregressive(rows, 0.7)),
    "3 subjects a group, who vary a little": partial(_alike_subjects, 3, 0.04),
    "10 subjects a group, who vary much": partial(_alike_subjects, 10, 0.1),
    "Series in other units, with lags": _alike_series,
    "On/off nodes with other fields": _alike_switches,
    "Each node's own new noise, at a given time": _new_noise,
    "Drift, at a given time": partial(_alike_periods, "drift", _A_THIRD),
    "Slow rows of a table, at any time": partial(
        _alike_rows, lambda rng, rows: autoregressive(rows, 0.9)
    ),
    "New units in a table, at any time": partial(
        _alike_rows, lambda rng, rows: np.vstack([rows[:550], _other_units(rng, rows[550:])])
    ),
    "A clean log, at any time": partial(_alike_periods, "none", "auto"),
    "Drift, at any time": partial(_alike_periods, "drift", "auto"),
    "Heavy tails, at any time": partial(_alike_periods, "Student's t", "auto"),
    "Changes of mean, at any time": partial(_alike_periods, "level shifts", "auto"),
    "Changes of noise, at any time": partial(_alike_periods, "changing noise", "auto"),
}


def false_alarm(name, seed):
    result = ALIKE[name](seed)
    return len(result.edges) > 0, result.error_bound is not None


def no_difference():
    shares = {name: over_seeds(false_alarm, NULL_RUNS, name).mean(axis=0) for name in ALIKE}
    worst = max(false for false, _ in shares.values())
    shares["All"] = np.mean(list(shares.values()), axis=0)
    rows = [(name, f"{false:.1%}", f"{bound:.0%}") for name, (false, bound) in shares.items()]
    show(("No link differs", "One is reported", "Bound stated"), rows)
    overall, allowed = shares["All"][0], allowed_share(NULL_RUNS, MOST_FALSE)
    targets = [
        (what, f"{share:.1%}", f"at most {most:.1%}", share <= most)
        for what, share, most in (
            (f"A false difference, in {len(ALIKE) * NULL_RUNS:,} runs", overall, MOST_FALSE),
            (f"In the worst of the {len(ALIKE)} settings", worst, allowed),
        )
    ]
    return publish_targets(PAGE, "no difference", targets)


def names_the_five(is_log, seed):
    rng, first = np.random.default_rng(seed), _network(seed)
    second = rewired(first, seed)
    if is_log:
        log, (step,) = changing_log((first, second), (1500, 1500), seed)
        result = dunes_cli.compare(log, at=step)
    else:
        result = _compare_groups(gaussian_rows(rng, first, 1000), gaussian_rows(rng, second, 3000))
    ends = (result.edges[end].to_pylist() for end in ("source", "target"))
    pairs = {
        (*sorted(int(str(node).removeprefix("v")) for node in pair), 0)
        for pair in zip(*ends, strict=True)
    }
    return pairs == edges_of(first != second)


def five_pairs():
    cases = {"groups of 1,000 and 3,000": False, "a log, length 1,500 a side": True}
    targets = [
        nearly_always(f"Exactly the five pairs: {name}", over_seeds(names_the_five, RUNS, is_log))
        for name, is_log in cases.items()
    ]
    return publish_targets(PAGE, "five pairs", targets)


def is_placed(method, count, seed):
    """Whether it finds just the true changes, each within 1% of the log's length."""
    thetas = [_network(seed)]
    for change in range(count):
        thetas.append(rewired(thetas[-1], seed + 1000 * change))
    sweeps = np.random.default_rng(seed).integers(1500, 2500, count + 1)
    log, steps = changing_log(thetas, sweeps, seed)
    placed = np.sort(method(log, count))
    return len(placed) == count and np.abs(placed - steps).max() <= 0.01 * log.steps


def _ours(log, _):
    return dunes_cli.compare(log, at="auto").changes


def _snapshots(log):
    return states_of(log.initial, log.labels, log.values, len(log.nodes))


def _changeforest(log, _):
    from changeforest import Control, changeforest

    search = changeforest(_snapshots(log), control=Control(random_forest_n_jobs=1))
    return len(log.nodes) * np.array(search.split_points())


def _ruptures(log, count):
    """Binary segmentation of the Gaussian likelihood, told the number of changes."""
    import ruptures

    search = ruptures.Binseg(model="normal", min_size=200, jump=10)
    return len(log.nodes) * np.array(search.fit_predict(_snapshots(log), n_bkps=count)[:-1])


def _placed_shares(method, runs=PEER_RUNS):
    return [over_seeds(is_placed, runs, method, count).mean() for count in (1, 2)]


measure_changeforest = storing(
    "changeforest", "changeforest", partial(_placed_shares, _changeforest)
)
measure_ruptures = storing("ruptures", "ruptures", partial(_placed_shares, _ruptures))


def changes():
    shares = {
        "`dunes compare --at auto`": _placed_shares(_ours, RUNS),
        "changeforest, on snapshots": stored("changeforest"),
        "ruptures, told how many": stored("ruptures"),
    }
    rows = [(name, *(f"{share:.0%}" for share in both)) for name, both in shares.items() if both]
    publish(PAGE, "changes", ("Placed within 1%", "One change", "Two"), rows)
    print("The target is 90% of each.")
    return min(shares["`dunes compare --at auto`"]) >= 0.9
