"""Cases of numeric rows: tables of independent samples, and series of dependent ones.

A clean series is snapshots of a chain, or an autoregression with one modest coefficient. The
generating graph counts as true. That is the graph of a row before it is rounded, skewed or given
a common factor, and of the steps of a random walk. Only where a column is dropped, or cut to yes
or no, do the pairs of its neighbours count neither way: they do depend on each other given the
rest, and nothing in the table could say why.
"""

from dataclasses import dataclass, field

import numpy as np
from scipy import stats

from benchmarks.proving import graphs
from benchmarks.proving.cases import Case, Departure, depart, log_uniform, pairs_around
from tests.dynamics import (
    autoregressive,
    covariance_root,
    edges_of,
    gaussian_rows,
    gibbs_snapshots,
    metropolis_rows,
)

_MOST_CELLS = 250_000


@dataclass
class Table:
    """A table in the making. Sizes are in units of a column's spread given all the others."""

    rng: np.random.Generator
    theta: np.ndarray
    rows: np.ndarray
    subjects: int = 1
    excused: set = field(default_factory=set)

    @property
    def sigma(self):
        return np.diag(self.theta) ** -0.5

    @property
    def time(self):
        return np.linspace(0, 1, len(self.rows), endpoint=False)[:, None]

    @property
    def standardised(self):
        return (self.rows - self.rows.mean(axis=0)) / self.rows.std(axis=0)

    def by_column(self, size):
        return self.sigma * self.rng.normal(0, size, len(self.theta))

    def white(self):
        return self.rng.normal(size=self.rows.shape)


def slow_series(table, memory):
    table.rows = autoregressive(table.white(), 1 - 1 / memory) @ covariance_root(table.theta)


def slow_modes(table, memory):
    """A few directions are slow, and the rest have no memory."""
    modes, p = table.white(), len(table.theta)
    slow = table.rng.integers(1, 5)
    modes[:, :slow] = autoregressive(modes[:, :slow], 1 - 1 / memory)
    rotation = stats.ortho_group.rvs(p, random_state=table.rng)
    table.rows = modes @ rotation @ covariance_root(table.theta)


def random_walks(table, _):
    table.rows = table.rows.cumsum(axis=0)


def metropolis(table, thin):
    start = gaussian_rows(table.rng, table.theta, 1)[0]
    table.rows = metropolis_rows(table.rng, table.theta, len(table.rows), round(thin), start)


def skewed_shocks(table, shape):
    """Rows that are not Gaussian, with the same covariance."""
    shocks = (table.rng.gamma(shape, size=table.rows.shape) - shape) / np.sqrt(shape)
    table.rows = shocks @ covariance_root(table.theta)


def heavy_tails(table, freedom):
    table.rows *= np.sqrt(freedom / table.rng.chisquare(freedom, (len(table.rows), 1)))


def changing_noise(table, size):
    table.rows *= np.exp(size * autoregressive(table.white()[:, :1], 0.97))


def rare_exposure(table, share):
    """Column 0 leaves the graph, is large in a few rows, and acts on column 1 alone."""
    rng, theta, count = table.rng, table.theta, len(table.rows)
    exposure = rng.normal(0, 0.1, count) + (rng.random(count) < share) * rng.uniform(2, 8, count)
    theta[0, 1:] = theta[1:, 0] = 0
    table.rows = gaussian_rows(rng, theta, count)
    table.rows += np.outer(exposure, np.linalg.inv(theta)[1]) / table.sigma[1]
    table.rows[:, 0] = exposure * table.sigma[0]
    theta[0, 1] = theta[1, 0] = 1  # only its place is read from here on


def common_factor(table, size):
    loadings = size * table.sigma * table.rng.uniform(0.5, 1.5, len(table.theta))
    table.rows += table.white()[:, :1] * loadings


def warm_up(table, distance):
    """Each column comes from afar at its own pace, within the first few percent of the rows."""
    paces = log_uniform(table.rng, 0.002, 0.02) * table.rng.uniform(0.5, 2, len(table.theta))
    table.rows += table.by_column(distance) * np.exp(-table.time / paces)


def trend(table, rise):
    table.rows += table.by_column(rise) * table.time


def cycles(table, size):
    """The columns share a period, or have their own."""
    rng, p = table.rng, len(table.theta)
    periods = log_uniform(rng, 2, 40, rng.choice([1, p]))
    table.rows += table.by_column(size) * np.sin(2 * np.pi * (periods * table.time + rng.random(p)))


def level_shifts(table, size):
    for moment in table.rng.random(table.rng.integers(1, 4)):
        table.rows += table.by_column(size) * (table.time > moment)


def own_means(table, size):
    table.subjects = round(log_uniform(table.rng, 2, min(60, len(table.rows) / 10)))
    for rows in np.array_split(table.rows, table.subjects):
        rows += table.by_column(size)


def outliers(table, share):
    """Wild cells, or wild rows."""
    shape = (len(table.rows), table.rng.choice([1, len(table.theta)]))
    wild = table.rng.random(shape) < share
    table.rows += wild * table.sigma * log_uniform(table.rng, 5, 50) * table.white()


def skew(table, size):
    table.rows = np.exp(size * table.standardised)


def likert(table, levels):
    levels, leanings = round(levels), table.rng.normal(0, 0.5, len(table.theta))
    cuts = np.linspace(-2.5, 2.5, levels + 1)[1:-1]
    table.rows = 1.0 + np.searchsorted(cuts, table.standardised + leanings)


def yes_no_columns(table, count):
    for column in range(2, 2 + round(count)):
        values = table.rows[:, column]
        table.rows[:, column] = values > np.quantile(values, table.rng.uniform(0.2, 0.8))
        table.excused |= pairs_around(table.theta, column)
    # Two such columns may be neighbours, and then join each other's neighbours too.
    cut = np.abs(table.theta[2 : 2 + round(count)])
    if np.triu(cut[:, 2 : 2 + round(count)], 1).any():
        table.excused |= edges_of(np.outer(cut.sum(axis=0), cut.sum(axis=0)))


def hidden_column(table, _):
    table.excused |= pairs_around(table.theta, len(table.theta) - 1)
    table.rows, table.theta = table.rows[:, :-1], table.theta[:-1, :-1]


def repeated_rows(table, share):
    """Copies stand beside their originals, or at the end."""
    count = len(table.rows)
    order = np.r_[np.arange(count), np.flatnonzero(table.rng.random(count) < share)]
    table.rows = table.rows[np.sort(order) if table.rng.random() < 0.5 else order]


def sorted_rows(table, _):
    """By the total, or by the column with the most neighbours."""
    busiest = np.count_nonzero(table.theta, axis=0).argmax()
    key = table.standardised.sum(axis=1) if table.rng.random() < 0.5 else table.rows[:, busiest]
    table.rows = table.rows[np.argsort(key, kind="stable")]


def missing_cells(table, share):
    shares = share * table.rng.uniform(0.5, 1.5, len(table.theta))
    table.rows[table.rng.random(table.rows.shape) < shares] = np.nan


DEPARTURES = {
    "slow series": Departure(slow_series, 10, 200, "law"),
    "slow modes": Departure(slow_modes, 3, 200, "law"),
    "random walks": Departure(random_walks, slot="law"),
    "Metropolis": Departure(metropolis, 2, 30, "law"),
    "skewed shocks": Departure(skewed_shocks, 0.5, 5, "law"),
    "rare exposure": Departure(rare_exposure, 0.01, 0.1, "law"),
    "heavy tails": Departure(heavy_tails, 3, 12),
    "changing noise": Departure(changing_noise, 0.2, 0.8),
    "common factor": Departure(common_factor, 0.2, 1.5),
    "warm-up": Departure(warm_up, 3, 100),
    "trend": Departure(trend, 0.5, 10),
    "cycles": Departure(cycles, 0.3, 3),
    "level shifts": Departure(level_shifts, 0.3, 3),
    "own means": Departure(own_means, 0.3, 10, "order"),
    "outliers": Departure(outliers, 0.001, 0.02),
    "skew": Departure(skew, 0.2, 1, "scale"),
    "Likert": Departure(likert, 4, 9, "scale"),
    "yes/no columns": Departure(yes_no_columns, 1, 3, "scale"),
    "hidden node": Departure(hidden_column, slot="scale"),
    "repeated rows": Departure(repeated_rows, 0.1, 1, "order"),
    "sorted rows": Departure(sorted_rows, slot="order"),
    "missing cells": Departure(missing_cells, 0.01, 0.2),
}
_UNSUITED = {
    "table": {
        *("slow series", "slow modes", "random walks", "Metropolis", "changing noise"),
        *("warm-up", "trend", "cycles"),
    },
    "series": {"skewed shocks", "rare exposure", "sorted rows", "yes/no columns"},
}
# Near a singular matrix the columns move as one, and a coarse scale leaves nothing of the graph.
_TOO_COARSE = {"Likert", "yes/no columns", "skew"}


def catalogue(kind, family):
    unsuited = _UNSUITED[kind] | (_TOO_COARSE if family in graphs.NEAR_SINGULAR else set())
    return {name: each for name, each in DEPARTURES.items() if name not in unsuited}


def case(plan):
    rng = plan.seed.rng("data")
    p = graphs.node_count(rng)
    theta = graphs.in_random_units(rng, graphs.precision(rng, plan.family, p))
    length = round(
        log_uniform(rng, 80 if plan.kind == "table" else 200, min(10_000, _MOST_CELLS / p))
    )
    table = Table(rng, theta, gaussian_rows(rng, theta, length))
    if plan.kind == "series" and rng.random() < 0.5:
        table.rows = gibbs_snapshots(rng, theta, length, log_uniform(rng, 0.5, 4))
    elif plan.kind == "series":
        table.rows = autoregressive(table.rows, rng.uniform(0.1, 0.8))
    depart(table, plan, DEPARTURES)
    data = np.array_split(table.rows, table.subjects) if table.subjects > 1 else table.rows
    truth = edges_of(table.theta)
    return Case(p, length, data, truth, {"samples": True}, table.excused - truth)
