"""Ordinary data on which a stated bound, or a remedy, is known to go wrong easily.

Each recipe gives the data and their true edges, and is run with no flag. In every row the bound
must hold, and the remedies may cost at most one wrong edge.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import numpy as np
import pandas as pd

from benchmarks.accuracy.experiments import (
    PAGE,
    WANTED_RATE,
    allowed_share,
    links_found,
    over_seeds,
)
from benchmarks.proving import tables
from benchmarks.records import publish, show
from dunes_cli import TooLittleDataError, Trajectory, recover
from tests.dynamics import (
    autoregressive,
    edges_of,
    gaussian_rows,
    gibbs_log,
    links_in,
    metropolis_rows,
    names,
)
from tests.switching import regular_couplings

RUNS = 20


class Outcome(NamedTuple):
    false: int
    missed: int
    has_bound: bool
    remedies: tuple
    codes: set
    advice: str


def _regular(rng, p=20):
    return np.eye(p) - regular_couplings(p, 0.28, int(rng.integers(2**31)))


def _unrelated(rng, p=20):
    return np.eye(p)


def _hub(rng, p=100):
    """Every other node is 0.7 times node 0, plus noise."""
    effects = np.eye(p)
    effects[1:, 0] = -0.7
    return effects.T @ effects


def _table(graph, p, count, bend=None, size=None):
    def recipe(rng):
        theta = graph(rng, p)
        table = tables.Table(rng, theta, gaussian_rows(rng, theta, count))
        if bend:
            bend(table, size)
        return table.rows, edges_of(table.theta)

    return recipe


def _two_flags(table, _):
    """Columns 0 and 1 are coins, and each shifts one other column."""
    table.rows[:, :2] = table.rows[:, :2] > 0
    table.rows[:, 2:4] += table.rows[:, :2]
    table.theta[[0, 1], [2, 3]] = 1


def _sort_by(table, columns):
    table.rows = table.rows[np.argsort(table.rows[:, columns].sum(axis=1))]


def _prices(table, _):
    table.rows = 50 * np.exp(0.01 * table.rows.cumsum(axis=0))


def _warm_up(table, distance):
    start = distance * table.white()[0]
    table.rows = metropolis_rows(table.rng, table.theta, len(table.rows), 10, start)


def _hamiltonian(table, _):
    """Exact trajectories of random length, as in NUTS: uncorrelated draws, with related squares."""
    turns = table.rng.uniform(0, np.pi, len(table.rows))
    for t in range(1, len(table.rows)):
        table.rows[t] = np.cos(turns[t]) * table.rows[t - 1] + np.sin(turns[t]) * table.rows[t]


def _log(graph, p, sweeps, rng):
    theta = graph(rng, p)
    log = Trajectory(np.zeros(p), *gibbs_log(rng, theta, p * sweeps, np.zeros(p)))
    return log, edges_of(theta)


def _error_code(rng):
    log, truth = _log(_regular, 20, 8000, rng)
    is_down = np.arange(log.steps) // 2000 % 5 == 2  # in stretches, for a fifth of the time
    is_lost = is_down & (log.labels == 0)
    readings = {"node": names(20)[log.labels], "value": np.where(is_lost, -999, log.values)}
    return pd.DataFrame(readings), truth


def _subjects(count, length, memory, spread, rng):
    theta = _regular(rng)
    runs = (autoregressive(gaussian_rows(rng, theta, length), memory) for _ in range(count))
    return [run + rng.normal(0, spread, len(theta)) for run in runs], edges_of(theta)


class Right(NamedTuple):
    words: str
    holds: Callable[[Outcome], bool]


EXACT = Right("exact", lambda run: run.false + run.missed == 0)
HONEST = Right("no false bound", lambda run: not (run.has_bound and run.false))
MOST_FOUND = Right("at most 5 missed", lambda run: run.missed <= 5)
PITFALLS = {
    "Two yes/no columns": (_table(_unrelated, 10, 2000, _two_flags), EXACT),
    "Sorted by a hub": (_table(_hub, 10, 1000, _sort_by, [0]), EXACT),
    "Sorted by the total": (_table(_regular, 20, 2000, _sort_by, slice(None)), EXACT),
    "Slow modes": (_table(_regular, 20, 2000, tables.slow_modes, 100), HONEST),
    "A log with a hub": (
        partial(_log, _hub, 100, 1000),
        Right("no remedy", lambda run: not run.remedies),
    ),
    "A rare exposure": (_table(_unrelated, 20, 2000, tables.rare_exposure, 0.02), EXACT),
    "A hub, 200 rows": (_table(_hub, 100, 200), MOST_FOUND),
    "A hub, missing cells": (_table(_hub, 50, 1000, tables.missing_cells, 0.2), MOST_FOUND),
    "Draws with their warm-up": (
        _table(_regular, 10, 2000, _warm_up, 30),
        Right("no false edge, or advice", lambda run: not run.false or "burn_in" in run.advice),
    ),
    "Unrelated prices": (_table(_unrelated, 10, 250, _prices), HONEST),
    "Unrelated slow series": (_table(_unrelated, 20, 1000, tables.slow_series, 50), HONEST),
    "Every row twice": (_table(_unrelated, 20, 2000, tables.repeated_rows, 1), HONEST),
    "A common factor": (
        _table(_regular, 20, 2000, tables.common_factor, 0.6),
        Right("no bound, and advice", lambda run: not run.has_bound and "`hidden" in run.advice),
    ),
    "Heavy tails, 150 rows": (_table(_regular, 50, 150, tables.heavy_tails, 5), HONEST),
    "Unrelated answers, 1 to 5": (
        _table(_unrelated, 20, 2000, tables.likert, 5),
        Right("empty, with no warning", lambda run: run.has_bound and not (run.false or run.codes)),
    ),
    "100 subjects, 20 rows each": (
        partial(_subjects, 100, 20, 0.6, 1),
        Right("no `runs_differ`", lambda run: "runs_differ" not in run.codes),
    ),
    "Two runs with distant means": (partial(_subjects, 2, 1000, 0, 100), EXACT),
    "An error code at one sensor": (_error_code, EXACT),
    "Hamiltonian draws": (_table(_regular, 10, 1000, _hamiltonian), HONEST),
}


def measured(name, seed):
    """The wrong edges, with the remedies and without; a bound; a false one; the right result."""
    recipe, right = PITFALLS[name]
    data, truth = recipe(np.random.default_rng([seed, 11]))
    try:
        result = recover(data, jobs=1)
    except TooLittleDataError:
        run = Outcome(0, len(truth), False, (), set(), "")
    else:
        links, codes = links_in(result), {caveat.code for caveat in result.warnings}
        advice = " ".join(caveat.message for caveat in result.warnings)
        has_bound = result.error_bound is not None
        run = Outcome(
            len(links - truth), len(truth - links), has_bound, result.adjustments, codes, advice
        )
    plain = len(links_found(data, no_adjust=True) ^ truth)
    return run.false + run.missed, plain, run.has_bound, not HONEST.holds(run), right.holds(run)


def run():
    rows = []
    for name, (_, right) in PITFALLS.items():
        wrong, plain, bound, false, is_right = over_seeds(measured, RUNS, name).mean(axis=0)
        met = is_right >= WANTED_RATE and false <= allowed_share(RUNS, 0.01) and wrong <= plain + 1
        figures = (f"{wrong:.1f}", f"{plain:.1f}", f"{bound:.0%}", f"{false:.0%}")
        rows.append((name, *figures, f"{right.words}: {is_right:.0%}", "yes" if met else "no"))
    headings = ("Data", "Wrong edges", "`--no-adjust`", "Bound stated", "Bound false")
    publish(PAGE, "pitfalls", headings, [row[: len(headings)] for row in rows])
    show(
        ("Data", f"Right result, wanted in {WANTED_RATE:.0%}", "Met"),
        [(r[0], *r[-2:]) for r in rows],
    )
    return all(row[-1] == "yes" for row in rows)
