"""Cases of Gaussian updates: one log, several runs, and the sweeps of a Gibbs sampler.

The generating graph counts as true, however the readings are spoilt, since it is the one that the
user asks about. Two kinds of pair count neither way: an edge that is there for half of the log,
and two neighbours of a node that is never logged, which do depend on each other in what is seen.
"""

import numpy as np
import pandas as pd
from scipy import sparse

from benchmarks.proving import graphs
from benchmarks.proving.cases import Case, Departure, depart, log_uniform, pairs_around
from dunes_cli import Trajectory
from tests import departures as bend
from tests.dynamics import edges_of, gaussian_rows, names

_MOST_UPDATES = 300_000


def _cycle(log, size):
    bend.cycle(log, size, periods=log_uniform(log.rng, 2, 40))


def _own_means(log, size):
    shape = (log.runs.max() + 1, log.count)
    log.values += log.sigma * log.rng.normal(0, size, shape)[log.runs, log.labels]


def _missing_readings(log, share):
    """The updates happen, and their values are lost: at one sensor, or at all."""
    sensors = log.labels == 2 if log.rng.random() < 0.5 else log.some(0.5)
    log.values[sensors & log.some(share)] = np.nan


def _drawn_beforehand(log, size):
    """`case` applies this one, since it precedes the dynamics."""


DYNAMICS = {
    "far start": Departure(_drawn_beforehand, 10, 1e6),
    "unequal rates": Departure(_drawn_beforehand, 3, 30),
    "drift": Departure(bend.drift, 0.005, 0.2),
    "cycle": Departure(_cycle, 0.1, 2),
    "trend": Departure(bend.trend, 0.1, 2),
    "level shifts": Departure(bend.level_shifts, 0.2, 3),
    "changing noise": Departure(bend.changing_noise, 0.2, 1, "noise"),
    "heavy tails": Departure(bend.student, 2.5, 10, "noise"),
    "lazy updates": Departure(bend.lazy, 0.1, 0.8),
    "changing graph": Departure(lambda log, _: bend.changing_graph(log)),
}
READINGS = {
    "own means": Departure(_own_means, 0.3, 30),
    "sensor drift": Departure(bend.sensor_drift, 0.005, 0.2),
    "one sensor drifts": Departure(bend.one_sensor_drifts, 1, 30),
    "sensor jump": Departure(bend.sensor_jump, 2, 300),
    "sensor noise": Departure(bend.sensor_noise, 0.1, 0.7),
    "spikes": Departure(bend.spikes, 0.0005, 0.02),
    "rounding": Departure(bend.rounding, 0.3, 1.5),
    "skew": Departure(bend.skew, 0.2, 1),
    "error code": Departure(bend.error_code, 0.0002, 0.01),
    "missing readings": Departure(_missing_readings, 0.02, 0.3),
    "dropped rows": Departure(bend.dropped_rows, 0.02, 0.3),
    "clock jitter": Departure(bend.jitter, 0.03, 0.5),
    "silent sensor": Departure(bend.silence, 0.1, 0.8),
    "hidden node": Departure(lambda log, _: bend.hidden_node(log)),
}
_UNSUITED = {
    "log": {"own means"},
    "runs": {"silent sensor", "clock jitter"},
    "sweeps": {
        *("own means", "unequal rates", "missing readings", "dropped rows", "clock jitter"),
        *("silent sensor", "error code", "sensor jump", "one sensor drifts", "sensor drift"),
    },
}


def catalogue(kind, family):
    return {n: each for n, each in (DYNAMICS | READINGS).items() if n not in _UNSUITED[kind]}


def case(plan):
    rng = plan.seed.rng("data")
    p = graphs.node_count(rng)
    theta = graphs.in_random_units(rng, graphs.precision(rng, plan.family, p))
    length = round(log_uniform(rng, 100, min(10_000, _MOST_UPDATES / p)))
    run_count = round(log_uniform(rng, 2, min(40, length / 25))) if plan.kind == "runs" else 1
    sigma = np.diag(theta) ** -0.5
    starts = gaussian_rows(rng, theta, run_count) * rng.integers(2)  # stationary, or zero
    starts += plan.departures.get("far start", 0) * sigma * rng.normal(size=starts.shape)

    labels = _labels(rng, plan, p, length)
    steps = len(labels)
    log = bend.Log(rng, p, labels, sigma[labels], rng.normal(size=steps), np.zeros(steps))
    log.runs = np.arange(steps) * run_count // steps
    depart(log, plan, DYNAMICS)
    beta = sparse.csr_array(np.eye(p) - theta / np.diag(theta)[:, None])
    log.values = bend.values_of(log, beta, starts)
    depart(log, plan, READINGS)

    truth, excused = edges_of(theta[: log.count, : log.count]), set()
    if log.count < p:
        excused |= pairs_around(theta, p - 1) - truth
    if log.changes_midway:
        excused |= {(i, j, lag) for i, j, lag in truth if i % 5 == 0 or j % 5 == 0}
    if plan.kind == "sweeps":
        rows = log.values.reshape(length, log.count)[:, np.argsort(log.labels[: log.count])]
        return Case(p, length, rows, truth, {"sweeps": True}, excused)
    misread = READINGS.keys() & plan.departures.keys()
    return Case(p, length, _as_given(log, starts, misread), truth, {}, excused)


def _labels(rng, plan, p, length):
    if plan.kind == "sweeps":
        return np.tile(np.arange(p)[:: rng.choice([1, -1])], length)
    rates = log_uniform(rng, 1, plan.departures.get("unequal rates", 1), p)
    return rng.choice(p, p * length, p=rates / rates.sum())


def _as_given(log, starts, misread):
    if np.isnan(log.values).any():  # a Trajectory holds no missing value
        columns = {"node": names(log.count)[log.labels], "value": log.values}
        return pd.DataFrame({"run": log.runs} | columns if len(starts) > 1 else columns)
    runs = []
    for run, start in enumerate(starts):
        labels, values = log.labels[log.runs == run], log.values[log.runs == run]
        start = start[: log.count].copy()
        # Faulty sensors do not show the true start. The run begins once each has been read.
        first = np.unique(labels, return_index=True)[1].max() + 1 if misread else 0
        start[labels[:first]] = values[:first]
        runs.append(Trajectory(start, labels[first:], values[first:]))
    return runs if len(runs) > 1 else runs[0]
