"""Series with lags beside tigramite's PCMCI+, on simulated data and on series that others made."""

import time

import numpy as np
import pandas as pd
from scipy import special, stats

from benchmarks.accuracy.experiments import (
    PAGE,
    SHARED,
    f1,
    links_found,
    nearly_always,
    over_seeds,
    seeds,
)
from benchmarks.processes import time_limit
from benchmarks.records import publish, publish_targets, stored, storing
from dunes_cli import recover
from tests import lagged
from tests.dynamics import pairs_in

LAGS, RUNS = 3, 20
RACE_NODES, RACE_TICKS, RACE_RUNS = 50, 2000, 3
FOLDER, REAL = SHARED / "data" / "series", ("feedback4", "chickenpox", "finance")
OURS = {
    "`--lags 3 --transform rank`": {"lags": LAGS, "transform": "rank"},
    "The same, and `--fdr 0.05`": {"lags": LAGS, "transform": "rank", "fdr": 0.05},
    "`--lags 3 --hidden auto`": {"lags": LAGS, "hidden": "auto"},
}
_MOST_SECONDS = 100


def is_exact(p, ticks, seed, freedom=None, factors=0):
    model = lagged.network(p, seed)
    rows = lagged.series(model, ticks, seed, freedom=freedom, factors=factors)
    return links_found(rows, lags=LAGS, **({"hidden": "auto"} if factors else {})) == model.links()


def race(method, seed):
    """The wrong links, and the seconds of the processor."""
    model = lagged.network(RACE_NODES, seed)
    rows, start = lagged.series(model, RACE_TICKS, seed), time.process_time()
    return len(method(rows) ^ model.links()), time.process_time() - start


def _ours(rows):
    return links_found(rows, lags=LAGS)


def run():
    targets = [
        nearly_always(
            f"Exact: {p} nodes, {ticks:,} ticks{words}",
            over_seeds(is_exact, RUNS, p, ticks, **options),
            wanted,
        )
        for p, ticks, words, options, wanted in (
            (20, 2000, "", {}, 0.9),
            (60, 1500, "", {}, 0.9),
            (20, 4000, ", heavy tails", {"freedom": 4}, 0.8),
            (20, 4000, ", a hidden factor", {"factors": 1}, 0.8),
        )
    ]
    if peer := stored("PCMCI+"):
        race(_ours, 0)  # loads the kernels
        wrong, seconds = np.mean([race(_ours, seed) for seed in seeds(RACE_RUNS)], axis=0)
        targets += [
            (
                "Wrong links, 50 nodes",
                f"{wrong:.1f}",
                f"half of PCMCI+'s {peer['wrong']:.1f}",
                wrong <= peer["wrong"] / 2,
            ),
            (
                "Seconds, 50 nodes",
                f"{seconds:.2f}",
                f"a twentieth of its {peer['seconds']:.0f}",
                seconds <= peer["seconds"] / 20,
            ),
        ]
    return publish_targets(PAGE, "lags", targets)


def _quick_partial_correlation(runs):
    """Tigramite's ParCorr, on the same rows, but from one matrix of correlations.

    Its own refits every regression from the data, and takes many minutes on the real series.
    """
    from tigramite.independence_tests.parcorr import ParCorr

    nodes, depth = runs[0].shape[1], 2 * LAGS
    past = [
        np.hstack([run[depth - lag : len(run) - lag] for lag in range(depth + 1)]) for run in runs
    ]
    correlations, rows = np.corrcoef(np.vstack(past).T), sum(map(len, past))

    class Quick(ParCorr):
        def run_test(self, X, Y, Z, tau_max, alpha_or_thres):  # noqa: N803
            columns = [node - lag * nodes for node, lag in dict.fromkeys(X + Y + Z)]
            theta = np.linalg.inv(correlations[np.ix_(columns, columns)])
            value, freedom = -theta[0, 1] / np.sqrt(theta[0, 0] * theta[1, 1]), rows - len(columns)
            p_value = 2 * special.stdtr(freedom, -abs(value) * np.sqrt(freedom / (1 - value**2)))
            return value, p_value, p_value <= alpha_or_thres

    return Quick()


def pcmci(*runs, quick=False):
    """PCMCI+ with partial correlations, at its default level of 0.01."""
    from tigramite.data_processing import DataFrame
    from tigramite.independence_tests.parcorr import ParCorr
    from tigramite.pcmci import PCMCI

    test = _quick_partial_correlation(runs) if quick else ParCorr()
    search = PCMCI(DataFrame(dict(enumerate(runs)), analysis_mode="multiple"), test)
    # Only pairs are scored on the real series, so the slow vote on directions is left out.
    limits = {"max_conds_dim": 3, "contemp_collider_rule": None} if quick else {}
    with time_limit(_MOST_SECONDS):
        graph = search.run_pcmciplus(tau_max=LAGS, **limits)["graph"]
    links = np.argwhere(graph != "").tolist()
    return {(i, j, lag) for i, j, lag in links if i < j or (lag and i != j)}


def _race_pcmci():
    wrong, seconds = np.mean([race(pcmci, seed) for seed in seeds(RACE_RUNS)], axis=0)
    return {"wrong": round(wrong, 1), "seconds": round(seconds, 1)}


def _known_pairs(name):
    ends = pd.read_csv(FOLDER / f"{name}_edges.csv")[["source", "target"]].to_numpy()
    return {frozenset(pair) for pair in ends if pair[0] != pair[1]}


def _pcmci_on_real_series():
    """On the normal scores that `--transform rank` gives."""
    scores = {}
    for name in REAL:
        frame = pd.read_csv(FOLDER / f"{name}.csv")
        runs = frame.pop("run").to_numpy() if "run" in frame else np.zeros(len(frame))
        ranks = stats.norm.ppf(frame.rank() / (len(frame) + 1))
        try:
            links = pcmci(*(ranks[runs == run] for run in np.unique(runs)), quick=True)
        except TimeoutError:
            scores[name] = f"over {_MOST_SECONDS} s"
        else:
            pairs = {frozenset(frame.columns[[i, j]]) for i, j, _ in links}
            scores[name] = f"{f1(pairs, _known_pairs(name)):.2f}"
    return scores


measure_peer = storing("PCMCI+", "tigramite", _race_pcmci)
measure_peer_on_real = storing("PCMCI+ on real series", "tigramite", _pcmci_on_real_series)


def real():
    if not FOLDER.is_dir():
        print("Skipping the series, which are not in ../shared/data/series.")
        return True

    def score(name, flags):
        return f"{f1(pairs_in(recover(FOLDER / f'{name}.csv', **flags)), _known_pairs(name)):.2f}"

    rows = [(label, *(score(name, flags) for name in REAL)) for label, flags in OURS.items()]
    if peer := stored("PCMCI+ on real series"):
        rows.append(("PCMCI+, on ranks", *(peer[name] for name in REAL)))
    publish("real-data.md", "real series", ("F1 on pairs", *REAL), rows)
    bound = recover(FOLDER / "finance.csv").error_bound
    print(f"With no flag, finance has the bound {bound}. The target is None.")
    return bound is None
