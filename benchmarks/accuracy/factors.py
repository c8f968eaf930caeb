"""`--hidden auto` beside GGLasso's latent model, whose penalties are chosen by the truth."""

import io
from contextlib import redirect_stdout
from itertools import product

import numpy as np

from benchmarks.accuracy.experiments import PAGE, over_seeds
from benchmarks.records import publish, stored, storing
from dunes_cli import recover
from tests.dynamics import edges_of, gaussian_rows, links_in
from tests.lagged import with_factors
from tests.switching import regular_couplings

NODES, ROWS, RUNS, COUNTS, WANTED = 50, 4000, 20, (0, 1, 3), 19
PENALTIES = tuple(product((0.015, 0.025, 0.04, 0.06, 0.09), (0.1, 0.2, 0.4, 0.8)))


def _case(count, seed):
    rng, theta = np.random.default_rng(seed), np.eye(NODES) - regular_couplings(NODES, 0.25, seed)
    return with_factors(rng, gaussian_rows(rng, theta, ROWS), count), edges_of(theta)


def outcome(count, seed):
    rows, truth = _case(count, seed)
    result = recover(rows, hidden="auto", jobs=1)
    return result.hidden == count, len(links_in(result) ^ truth)


def fewest_wrong_in_gglasso(count, seed):
    from gglasso.solver.single_admm_solver import ADMM_SGL

    rows, truth = _case(count, seed)
    correlations, fewest = np.corrcoef(rows.T), len(truth)
    for sparse, low_rank in PENALTIES:
        with redirect_stdout(io.StringIO()):
            fit, _ = ADMM_SGL(correlations, sparse, np.eye(NODES), latent=True, mu1=low_rank)
        fewest = min(fewest, len(edges_of(fit["Theta"]) ^ truth))
        if not fewest:
            break
    return fewest


measure_peer = storing(
    "GGLasso",
    "gglasso",
    lambda: {str(k): over_seeds(fewest_wrong_in_gglasso, RUNS, k).mean() for k in COUNTS},
)


def run():
    rows, met, peer = [], True, stored("GGLasso")
    for count in COUNTS:
        is_counted, wrong = over_seeds(outcome, RUNS, count).T
        right, theirs = np.sum(is_counted & (wrong == 0)), peer[str(count)]
        met &= right >= WANTED and wrong.mean() <= theirs
        rows.append((count, f"{right} of {RUNS}", f"{wrong.mean():.2f}", f"{theirs:.2f}"))
    headings = ("Factors", "Count and graph exact", "Wrong edges", "GGLasso, best penalties")
    publish(PAGE, "factors", headings, rows)
    print(f"The targets are {WANTED} of {RUNS}, and no more wrong edges than GGLasso.")
    return met
