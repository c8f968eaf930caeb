"""Logs that depart from the model, singly or in mixtures, for the tests and the benchmarks.

A push is added to the mean of an update, so the neighbours respond to it. A fault changes only
what is logged. Sizes are in units of the node's σ.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from scipy import sparse

from dunes_cli import Trajectory
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import noise_scales, regression_coefficients
from tests.dynamics import updates

GRAPHS = {
    "regular": families.regular(40, kappa=0.3),
    "grid": families.laplacian_on(families.grid(36), 0.05),
}


@dataclass
class Log:
    """A run in the making. Each array has an entry for each update."""

    rng: np.random.Generator
    count: int
    labels: np.ndarray
    sigma: np.ndarray
    noise: np.ndarray
    push: np.ndarray
    laziness: float = 0.0
    changes_midway: bool = False
    values: np.ndarray = None
    runs: np.ndarray = None  # of each update, where there are several

    @property
    def time(self):
        return np.arange(len(self.labels)) / len(self.labels)

    def by_node(self, low, high):
        return self.rng.uniform(low, high, self.count)[self.labels]

    def walk(self, step):
        """A random walk for each node, which moves at the node's own updates."""
        walks = np.empty(len(self.labels))
        for node in range(self.count):
            ticks = np.flatnonzero(self.labels == node)
            walks[ticks] = np.cumsum(self.rng.normal(0, step, len(ticks)))
        return walks

    def some(self, share):
        return self.rng.random(len(self.labels)) < share

    def keep(self, rows):
        self.labels, self.sigma = self.labels[rows], self.sigma[rows]
        self.values = self.values[rows]
        self.runs = None if self.runs is None else self.runs[rows]


def drift(log, step=0.1):
    log.push += log.walk(step)


def cycle(log, size=1, periods=10):
    heights = size * log.by_node(0.5, 2)
    log.push += heights * np.sin(2 * np.pi * periods * log.time + log.by_node(0, 1))


def trend(log, size=1):
    log.push += size * log.by_node(1.5, 6) * log.time


def level_shifts(log, size=1.5):
    log.push += log.rng.normal(0, size, (4, log.count))[(4 * log.time).astype(int), log.labels]


def changing_noise(log, size=0.8):
    log.noise *= np.exp(size * log.rng.normal(size=40))[(40 * log.time).astype(int)]


def student(log, freedom=3):
    log.noise = log.rng.standard_t(freedom, len(log.labels)) * np.sqrt(1 - 2 / freedom)


def lazy(log, share=0.5):
    log.laziness = share


def changing_graph(log):
    log.changes_midway = True


def sensor_drift(log, step=0.1):
    log.values += log.sigma * log.walk(step)


def one_sensor_drifts(log, rise=8):
    log.values += log.sigma * rise * (log.labels == 3) * log.time


def sensor_jump(log, size=200):
    log.values += log.sigma * size * (log.labels % 10 == 0) * (log.time > log.by_node(0.2, 0.8))


def spikes(log, share=0.01):
    log.values += log.sigma * log.some(share) * log.rng.normal(0, 15, len(log.labels))


def error_code(log, share=0.001):
    log.values[log.some(share)] = 9999


def skew(log, size=1):
    for node in range(log.count):
        own = log.values[log.labels == node]
        log.values[log.labels == node] = np.exp(size * (own - own.mean()) / own.std())


def sensor_noise(log, size=0.5):
    log.values += log.sigma * log.rng.normal(0, size, len(log.labels))


def rounding(log, step=1):
    log.values = step * log.sigma * np.round(log.values / (step * log.sigma))


def dropped_rows(log, share=0.2):
    log.keep(~log.some(share))


def jitter(log, sweeps=0.25):
    log.keep(np.argsort(log.rng.normal(np.arange(len(log.labels)), log.count * sweeps)))


def silence(log, after=0.2):
    log.keep((log.labels != 3) | (log.time < after))


def hidden_node(log):
    log.keep(log.labels != log.count - 1)
    log.count -= 1


# For each departure: what it does to the dynamics, what to the readings, and its warning's code.
DEPARTURES = {
    "none": ([], [], None),
    "drift": ([drift], [], "autocorrelated_residuals"),
    "slow drift": ([partial(drift, step=0.02)], [], "autocorrelated_residuals"),
    "sensor drift": ([], [sensor_drift], "autocorrelated_residuals"),
    "one sensor drifts": ([], [one_sensor_drifts], "autocorrelated_residuals"),
    "cycle": ([cycle], [], "autocorrelated_residuals"),
    "trend": ([trend], [], "autocorrelated_residuals"),
    "level shifts": ([level_shifts], [], "autocorrelated_residuals"),
    "sensor jump": ([], [sensor_jump], "autocorrelated_residuals"),
    "spikes": ([], [spikes], "large_steps"),
    "error code": ([], [error_code], "large_steps"),
    "changing noise": ([changing_noise], [], "changing_noise"),
    "Student's t": ([student], [], "heavy_tails"),
    "lazy updates": ([lazy], [], "own_value"),
    "skew": ([], [skew], "skewed"),
    "sensor noise": ([], [sensor_noise], "echoes"),
    "rounding": ([], [rounding], "echoes"),
    "dropped rows": ([], [dropped_rows], "echoes"),
    "clock jitter": ([], [jitter], "echoes"),
    "silent sensor": ([], [silence], "silent_nodes"),
    "five at once": (
        [partial(drift, step=0.02), trend],
        [
            partial(spikes, share=0.001),
            partial(sensor_noise, size=0.2),
            partial(dropped_rows, share=0.05),
        ],
        "large_steps",
    ),
    "hidden node": ([], [hidden_node], "hidden_node"),
    "changing graph": ([changing_graph], [], "changing_graph"),
}


def departed(precision, sweeps, seed, *names, beta=None):
    """A run from zero with all the named departures. `beta` replaces the matrix's own."""
    rng, count = np.random.default_rng(seed), len(precision.nodes)
    labels = rng.integers(count, size=int(sweeps * count))
    noise, sigma = rng.standard_normal(len(labels)), noise_scales(precision)[labels]
    log = Log(rng, count, labels, sigma, noise, np.zeros(len(labels)))
    for name in names:
        for change in DEPARTURES[name][0]:
            change(log)
    beta = regression_coefficients(precision) if beta is None else beta
    log.values = values_of(log, beta, np.zeros((1, count)))
    for name in names:
        for fault in DEPARTURES[name][1]:
            fault(log)
    return Trajectory(np.zeros(log.count), log.labels, log.values)


def values_of(log, beta, starts):
    """Run the dynamics from each run's start.

    A graph that changes midway loses the edges of every fifth node.
    """
    shocks = log.sigma * (log.noise * np.sqrt(1 - log.laziness**2) + log.push)
    stays = sparse.diags_array(1.0 * (np.arange(log.count) % 5 > 0))
    later = (stays @ beta @ stays).tocsr() if log.changes_midway else beta
    runs = np.zeros(len(shocks), int) if log.runs is None else log.runs
    values, early = np.empty(len(shocks)), log.time < 0.5
    for run, state in enumerate(np.array(starts, float)):
        for period, b in ((early, beta), (~early, later)):
            rows = period & (runs == run)
            matrix = (b.indptr, b.indices, b.data)
            values[rows] = updates(state, log.labels[rows], shocks[rows], *matrix, log.laziness)
    return values
