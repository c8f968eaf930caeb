"""Logs that depart from the model, each by a fixed and large amount."""

import numpy as np

from benchmarks.accuracy.experiments import PAGE, found, over_seeds, pairs_found, truth
from benchmarks.records import publish
from dunes_cli import recover
from tests.departures import DEPARTURES, GRAPHS, departed

MEDIUM, LONG = 2000, 20_000  # updates per node
RUNS = {MEDIUM: 6, LONG: 2}
# The most wrong edges on average, on either graph, at the two lengths.
USUAL_MOST = (1, 1)
MOST = {
    "five at once": (3, 3),
    "hidden node": (2, 4),
    "changing graph": (np.inf, np.inf),  # no one graph is true
}


def outcome(precision, name, sweeps, seed):
    """The wrong edges, whether a bound is stated, and the wrong edges with no remedy."""
    log = departed(precision, sweeps, seed, name)
    edges = {pair for pair in truth(precision) if max(pair) < len(log.nodes)}
    # The user follows the warning about skew.
    result = recover(log, jobs=1, transform="rank" if name == "skew" else None)
    plain = len(found(log, no_adjust=True) ^ edges) if sweeps == MEDIUM else np.nan
    return len(pairs_found(result) ^ edges), result.error_bound is not None, plain


def run():
    rows, over = [], []
    for name in DEPARTURES:
        wrong, bound, plain = np.transpose(  # each is lengths × graphs
            [
                [
                    over_seeds(outcome, runs, model, name, m).mean(axis=0)
                    for model in GRAPHS.values()
                ]
                for m, runs in RUNS.items()
            ],
            (2, 0, 1),
        )
        over += [name] * bool((wrong.max(axis=1) > MOST.get(name, USUAL_MOST)).any())
        rows.append((name.capitalize(), *map(_both, (*wrong, plain[0])), f"{bound[0].mean():.0%}"))
    lengths = (f"`dunes`, {m:,}" for m in RUNS)
    publish(PAGE, "departures", ("Departure", *lengths, "`--no-adjust`", "Bound stated"), rows)
    print(f"The target is at most {USUAL_MOST[0]} wrong edge, or else {MOST}. Over it: {over}.")
    return not over


def _both(means):
    return " / ".join(f"{mean:.1f}" if mean < 10 else f"{mean:.0f}" for mean in means)
