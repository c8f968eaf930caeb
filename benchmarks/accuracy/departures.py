"""Logs that depart from the model: the graph that comes out, and what the user is told."""

from collections import Counter

import numpy as np

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import PAGE, found, over_seeds, pairs_found, truth
from benchmarks.records import publish
from dunes_cli import recover
from dunes_cli.core.data.transforms import transformed
from tests.departures import DEPARTURES, GRAPHS, departed

RUNS, PEER_RUNS = 20, 5
SHORT, MEDIUM, LONG = 600, 2000, 20_000  # updates per node
WALKS = ("drift", "slow drift", "sensor drift")
ODD_NOISE = ("spikes", "error code", "changing noise", "Student's t", "lazy updates", "skew")
# Departures, a length, and the most wrong edges on average on the regular graph and on the grid.
TARGETS = (
    (("cycle", "trend", "level shifts"), MEDIUM, (2, np.inf)),
    (("cycle", "trend", "level shifts", *ODD_NOISE), LONG, (1, 1)),
    (ODD_NOISE, MEDIUM, (1, 1)),
    (("sensor noise", "rounding", "dropped rows", "clock jitter"), LONG, (2, 2)),
    (("five at once",), LONG, (3, 3)),
)


def edges_among(precision, count):
    return {pair for pair in truth(precision) if max(pair) < count}


def outcome(precision, name, sweeps, seed):
    """The wrong edges, the first warning's code, and whether a bound is stated."""
    log = departed(precision, sweeps, seed, name)
    plain = recover(log, jobs=1)
    # The user follows the warning about skew.
    result = recover(log, jobs=1, transform="rank") if name == "skew" else plain
    wrong = len(pairs_found(result) ^ edges_among(precision, len(log.nodes)))
    code = plain.warnings[0].code if plain.warnings else ""
    return np.array([wrong, code, plain.error_bound is not None], object)


def peer_errors(precision, name, seed):
    log = departed(precision, MEDIUM, seed, name)
    edges = edges_among(precision, len(log.nodes))
    ranked = transformed(log, "rank") if name == "skew" else log
    offers = (
        [found(log, no_adjust=True)],
        [found(log, method="au")],
        peers.nodewise_lasso(peers.traces(ranked)),
    )
    return [min(len(graph ^ edges) for graph in graphs) for graphs in offers]


def run():
    rows, told, rights, met = [], [], [], True
    for name, (*_, code) in DEPARTURES.items():
        lengths = (SHORT, MEDIUM, LONG) if name in WALKS else (MEDIUM, LONG)
        results = {  # each is graphs × runs × outcomes
            m: np.array([over_seeds(outcome, RUNS, model, name, m) for model in GRAPHS.values()])
            for m in lengths
        }
        wrong = {m: each[:, :, 0].astype(float) for m, each in results.items()}
        met &= _meets_targets(name, wrong)
        cells = [_both(wrong[m].mean(axis=1)) if m in wrong else "" for m in (SHORT, MEDIUM, LONG)]
        others = [over_seeds(peer_errors, PEER_RUNS, model, name) for model in GRAPHS.values()]
        rows.append((name.capitalize(), *cells, *map(_both, np.mean(others, axis=1).T)))
        codes, bounds = results[LONG][:, :, 1].ravel(), results[LONG][:, :, 2].ravel()
        right = [np.mean(results[m][:, :, 1] == (code or "")) for m in (MEDIUM, LONG)]
        rights += [right] * (code is not None)
        usual = Counter(codes).most_common(1)[0][0]
        shares = (f"{share:.0%}" for share in (*right, np.mean(bounds.astype(bool))))
        told.append((name.capitalize(), f"`{usual}`" if usual else "none", *shares))
        print(*rows[-1], *told[-1][1:], sep=" | ", flush=True)  # the whole takes a long time
    lengths = (f"`dunes`, {m:,}" for m in (SHORT, MEDIUM, LONG))
    publish(PAGE, "departures", ("Departure", *lengths, "`--no-adjust`", "AU", "Lasso"), rows)
    headings = ("Departure", "First warning", "Right at 2,000", "At 20,000", "Bound stated")
    publish(PAGE, "diagnoses", headings, told)
    print(f"The first warning is right in {np.mean(rights):.0%} of the runs with a departure.")
    return met and np.mean(rights) >= 0.8


def _meets_targets(name, wrong):
    if name in WALKS:
        return all(np.mean(wrong[m] == 0, axis=1).min() >= 0.9 for m in (SHORT, LONG))
    return all((wrong[m].mean(axis=1) <= most).all() for names, m, most in TARGETS if name in names)


def _both(means):
    return " / ".join(f"{mean:.1f}" if mean < 10 else f"{mean:.0f}" for mean in means)
