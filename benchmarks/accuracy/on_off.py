"""On/off nodes: five update rules, an oracle, IsingFit's method, and a real lathe."""

from itertools import product

import numpy as np
import pandas as pd

from benchmarks.accuracy import on_off_peers
from benchmarks.accuracy.experiments import (
    PAGE,
    SHARED,
    WANTED_RATE,
    links_found,
    nearly_always,
    needed_length,
    over_seeds,
)
from benchmarks.processes import yes_or_no
from benchmarks.records import publish, publish_targets, stored, storing
from dunes_cli import recover, simulate
from tests import switching
from tests.dynamics import edges_of, names, pairs_in, states_of

REGULAR, TORUS = switching.regular_couplings(40, 0.5, 0), switching.torus_couplings(6, 0.3)
GRAPHS = {"3-regular": REGULAR, "torus": TORUS}
# The rule, the graph, and the updates per node: with all of them logged, and with flips alone.
RULES = (
    ("Ising", "3-regular", 500, 500),
    ("Ising", "torus", 500, 1500),
    ("Metropolis", "3-regular", 500, 500),
    ("voter", "3-regular", 500, 1500),
    ("threshold", "3-regular", 500, 1500),
    ("epidemic", "torus", 5000, 5000),
)
RUNS, TABLE_RUNS, TABLE_SIZES = 20, 10, (500, 2000)


def is_exact(couplings, sweeps, seed, rule="Ising", flips=False):
    run = switching.history(couplings, sweeps, seed, rule)
    return links_found(run.flips() if flips else run.trajectory()) == edges_of(couplings)


def rules():
    rows, shares = [], []
    for rule, graph, *lengths in RULES:
        cells = []
        for sweeps, flips in zip(lengths, (False, True), strict=True):
            exact = over_seeds(is_exact, RUNS, GRAPHS[graph], sweeps, rule=rule, flips=flips)
            shares.append(exact.mean())
            cells.append(f"{shares[-1]:.0%} at {sweeps:,}")
        rows.append((f"{rule.capitalize()}, {graph}", *cells))
    publish(PAGE, "rules", ("Rule and graph", "Exact, all updates", "Exact, flips alone"), rows)
    print(f"The target is {WANTED_RATE:.0%} in each.")
    return min(shares) >= WANTED_RATE


def oracle_is_exact(couplings, sweeps, seed):
    run = switching.history(couplings, sweeps, seed)
    return on_off_peers.logistic_oracle(run, couplings != 0, 0.01) == edges_of(couplings)


def limit():
    targets = []
    for name, couplings in GRAPHS.items():
        oracle, ours = (
            needed_length(each, couplings, 350, 50) for each in (oracle_is_exact, is_exact)
        )
        figure = f"{ours:,}, or {ours / oracle:.2f} × {oracle:,}"
        what = f"Updates per node for 90% exact, {name}"
        targets.append((what, figure, "at most 1.5 × a logistic oracle", ours <= 1.5 * oracle))
    return publish_targets(PAGE, "on-off limit", targets)


def _table(graph, size, seed):
    return 1.0 * (switching.samples(GRAPHS[graph], size, seed) > 0)


def wrong_in_table(graph, size, seed, method=links_found):
    return len(method(_table(graph, size, seed)) ^ edges_of(GRAPHS[graph]))


def _wrong_in_tables(**method):
    return {
        f"{graph}, {size:,} rows": over_seeds(
            wrong_in_table, TABLE_RUNS, graph, size, **method
        ).mean()
        for graph, size in product(GRAPHS, TABLE_SIZES)
    }


measure_peer = storing(
    "IsingFit", "sklearn", lambda: _wrong_in_tables(method=on_off_peers.ising_fit)
)


def tables():
    ours, peer = _wrong_in_tables(), stored("IsingFit")
    rows = [(name, f"{ours[name]:.1f}", f"{peer[name]:.1f}") for name in ours]
    publish(PAGE, "yes-no tables", ("Wrong edges", "`dunes`", "L1 logistic with EBIC"), rows)
    print("The target is fewer wrong edges in all.")
    return sum(ours.values()) < sum(peer.values())


def hub_is_exact(seed):
    couplings = np.zeros((31, 31))
    couplings[0, 1:] = couplings[1:, 0] = np.random.default_rng(seed).choice([-0.2, 0.2], 30)
    return is_exact(couplings, 5000, seed, flips=True)


def ring_is_exact(seed):
    """Each sensor works the next switch, and each switch moves the next sensor."""
    count = 12
    is_sensor = np.arange(count) % 2 == 0
    log = switching.history(
        0.7 * np.roll(np.eye(count), 1, axis=0), 1000, seed, numeric=is_sensor
    ).updates()
    words = np.where(log["value"] > 0, "ON", "OFF")
    log["value"] = np.where(
        log["node"].isin(names(count)[is_sensor]), log["value"].astype(str), words
    )
    return links_found(log, directed=True) == {(i, (i + 1) % count, 0) for i in range(count)}


def _distance_from_law():
    """The total variation between a simulated chain's states and the enumerated law."""
    couplings = switching.regular_couplings(6, 0.4, 0)
    log = simulate(-couplings + 2 * np.eye(6), 3_000_000, seed=0, model="ising")
    codes = (states_of(log.initial, log.labels, log.values, 6) > 0) @ 2 ** np.arange(6)[::-1]
    spins = np.array(list(product((-1, 1), repeat=6)))
    law = np.exp(np.sum(spins @ couplings * spins, axis=1) / 2)
    return np.abs(np.bincount(codes, minlength=64) / len(codes) - law / law.sum()).sum() / 2


def _error_of_log_odds(flips):
    run = switching.history(REGULAR, 20_000, 0)
    edges = recover(run.flips() if flips else run.updates()).edges.to_pandas()
    sources, targets = (edges[end].str[1:].astype(int) for end in ("source", "target"))
    return np.mean(np.abs(edges["log_odds_ratio"] - 4 * REGULAR[sources, targets]))


def _in_form(form, couplings, seed, field):
    """A yes/no table or a log, of about 1,000 rows for each node."""
    if form == "table":
        return switching.samples(couplings, 1000, seed, fields=field)
    run = switching.history(couplings, 1000, seed, fields=field)
    return run.flips() if form == "flips" else run.trajectory()


def seen_at_limit(form, field, seed):
    """The share found of 10 edges of either sign, each as strong as an empty graph's limit."""
    couplings, firsts = np.zeros((20, 20)), np.arange(0, 20, 2)
    limit = recover(_in_form(form, couplings, seed, field)).detectable_strength
    couplings[firsts, firsts + 1] = np.arctanh(limit) * (-1) ** np.arange(10)
    couplings += couplings.T
    # Less the neighbour's mean pull, the field keeps each node on about as often as before.
    fields = field - couplings.sum(axis=1) * np.tanh(field)
    found = links_found(_in_form(form, couplings, seed + 1000, fields))
    return len(found & edges_of(couplings)) / 10


def _sight():
    for field, often in ((0.0, "half"), (-0.55, "a quarter")):
        forms = ("all updates", "flips", "table")
        shares = [over_seeds(seen_at_limit, 10, form, field).mean() for form in forms]
        what = f"Found at the detectable strength, on {often} of the time: {', '.join(forms)}"
        yield what, ", ".join(f"{each:.0%}" for each in shares), "about 90%", min(shares) >= 0.8


def lathe():
    folder = SHARED / "data" / "logs"
    if not folder.is_dir():
        print("Skipping the lathe, which is not in ../shared/data/logs.")
        return True
    result = recover(folder / "lathe.csv.gz", directed=True)
    known = set(map(frozenset, pd.read_csv(folder / "lathe_edges.csv").to_numpy()))
    pairs, has_bound = pairs_in(result), result.error_bound is not None
    rows = [
        ("The experts' links", len(known)),
        ("Of those, found", len(pairs & known)),
        ("Other pairs reported", len(pairs - known)),
        ("A bound is stated", yes_or_no(has_bound)),
    ]
    publish("real-data.md", "lathe", ("The lathe", "Result"), rows)
    return not has_bound


def others():
    distance, errors = _distance_from_law(), [_error_of_log_odds(flips) for flips in (False, True)]
    targets = [
        nearly_always("Exact: a hub of 30, from flips", over_seeds(hub_is_exact, 10)),
        nearly_always("Exact: a ring of sensors and switches", over_seeds(ring_is_exact, 10)),
        ("Simulated law, total variation", f"{distance:.3f}", "under 0.02", distance < 0.02),
        (
            "Mean error of a `log_odds_ratio` of ±2: all updates, flips",
            f"{errors[0]:.3f}, {errors[1]:.3f}",
            "under 0.1",
            max(errors) < 0.1,
        ),
        *_sight(),
    ]
    return publish_targets(PAGE, "on-off", targets)
