"""Cases with lags, covariates and hidden factors, each with the flags that a user would give.

The generating graph counts as true: the arrows of the autoregression, and the edges of the noise
once the covariates and the factors are taken out.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.proving import graphs, logs, tables
from benchmarks.proving.cases import Case, depart, log_uniform
from dunes_cli import Trajectory
from tests import departures as bend
from tests import lagged
from tests.dynamics import autoregressive, edges_of, gaussian_rows, names

KINDS = (
    *("lags", "lags", "lags", "covariates: table", "covariates: with lags", "covariates: log"),
    *("factors: table", "factors: table", "factors: dependent rows", "factors: with lags"),
)
_MOST_CELLS = 150_000


def _from(catalogue, *chosen):
    return {name: catalogue[name] for name in chosen}


_OF_SHOCKS = _from(
    tables.DEPARTURES, "skewed shocks", "heavy tails", "changing noise", "common factor"
)
_OF_READINGS = _from(
    tables.DEPARTURES, "trend", "cycles", "own means", "outliers", "skew", "missing cells"
)
_OF_UPDATES = _from(
    logs.DYNAMICS, "drift", "trend", "changing noise", "heavy tails", "lazy updates"
)
_OF_SENSORS = _from(logs.READINGS, "sensor noise", "spikes", "dropped rows")


def catalogue(kind, family):
    if kind == "covariates: log":
        return _OF_UPDATES | _OF_SENSORS
    unsuited = {"skew"} if family in graphs.NEAR_SINGULAR else set()
    if kind.startswith("factors"):
        unsuited |= {"common factor"}
    if kind.endswith("table"):
        unsuited |= {"trend", "cycles", "changing noise"}
    return {n: each for n, each in (_OF_SHOCKS | _OF_READINGS).items() if n not in unsuited}


def case(plan):
    rng, kind = plan.seed.rng("data"), plan.kind
    p = round(log_uniform(rng, 20 if kind.startswith("factors") else 8, 60))
    theta = graphs.precision(rng, plan.family, p)
    length = round(log_uniform(rng, 300, min(6000, _MOST_CELLS / p)))
    if kind == "covariates: log":
        return _log_with_set_point(rng, plan, theta, length)
    if plan.family in graphs.NEAR_SINGULAR and kind.endswith("lags"):
        theta += 0.05 * np.eye(p)  # or each arrow would pass on a shock thousands of times the rest

    table = tables.Table(rng, theta, gaussian_rows(rng, theta, length))
    truth, flags, covariates = edges_of(theta), {"samples": True}, {}
    depart(table, plan, _OF_SHOCKS)
    if kind.startswith("factors"):
        count, size = int(rng.integers(4)), log_uniform(rng, 0.3, 1)
        table.rows = lagged.with_factors(rng, table.rows / table.sigma, count, size) * table.sigma
        flags["hidden"] = count if count and rng.random() < 0.3 else "auto"
    if kind.startswith("covariates"):
        covariates = _add_covariates(table, in_time=kind.endswith("lags"))
        flags["given"] = list(covariates)
    if kind.endswith("dependent rows"):
        table.rows = autoregressive(table.rows, rng.uniform(0.1, 0.8))
    if kind.endswith("lags"):
        lags = int(rng.integers(1, 4))
        effects = lagged.random_effects(rng, p, lags, rng.uniform(0, 2), (0.1, 0.4), (0, 0.8))
        table.rows = lagged.driven(effects, table.rows / table.sigma) * table.sigma
        truth = lagged.Network(effects, theta).links()
        flags["lags"] = lags + int(rng.integers(2))
    depart(table, plan, _OF_READINGS)

    frame = pd.DataFrame(table.rows, columns=names(p)).assign(**covariates)
    if table.subjects > 1:
        sizes = [len(rows) for rows in np.array_split(table.rows, table.subjects)]
        frame["run"] = np.repeat(np.arange(table.subjects), sizes)
    return Case(p, length, frame, truth, flags)


def _add_covariates(table, in_time):
    """One to three, each numeric, on/off or in words. In a series the last tick's acts too."""
    rng, covariates = table.rng, {}
    for number in range(rng.integers(1, 4)):
        values = autoregressive(table.white()[:, :1], rng.uniform(0.5, 0.95) * in_time)[:, 0]
        levels, acts_on = rng.choice([0, 2, 4]), rng.random(len(table.theta)) < rng.uniform(0.3, 1)
        terms = values[:, None]
        if levels:
            values = np.searchsorted(np.linspace(-1, 1, levels + 1)[1:-1], values)
            terms = np.eye(levels)[values, 1:]
        if in_time:
            terms = np.hstack([terms, np.vstack([0 * terms[:1], terms[:-1]])])
        size = log_uniform(rng, 0.3, 2)
        table.rows += terms @ [acts_on * table.by_column(size) for _ in terms.T]
        words = np.array(["north", "east", "south", "west"])
        covariates[f"c{number}"] = words[values] if levels == 4 else values
    return covariates


def _log_with_set_point(rng, plan, theta, length):
    """The last signal wanders by itself, and pulls on many nodes."""
    p, sigma = len(theta), np.r_[np.diag(theta) ** -0.5, 1]
    labels = rng.integers(p + 1, size=(p + 1) * length)
    log = bend.Log(rng, p + 1, labels, sigma[labels], rng.normal(size=len(labels)), 0.0 * labels)
    depart(log, plan, _OF_UPDATES)
    log.noise[labels == p] = autoregressive(log.noise[labels == p, None], rng.uniform(0.5, 0.99))[
        :, 0
    ]
    beta = np.zeros((p + 1, p + 1))
    beta[:p, :p] = np.eye(p) - theta / np.diag(theta)[:, None]
    beta[:p, p] = sigma[:p] * rng.normal(0, log_uniform(rng, 0.3, 2), p) * (rng.random(p) < 0.7)
    log.values = bend.values_of(log, sparse.csr_array(beta), np.zeros((1, p + 1)))
    depart(log, plan, _OF_SENSORS)
    data = Trajectory(np.zeros(p + 1), log.labels, log.values, [*names(p), "c0"])
    return Case(p, length, data, edges_of(theta), {"given": ["c0"]})
