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


def drift(log, step=0.1):
    log.push += log.walk(step)


def cycle(log, periods=10):
    log.push += log.by_node(0.5, 2) * np.sin(2 * np.pi * periods * log.time + log.by_node(0, 1))


def trend(log):
    log.push += log.by_node(1.5, 6) * log.time


def level_shifts(log):
    log.push += log.rng.normal(0, 1.5, (4, log.count))[(4 * log.time).astype(int), log.labels]


def changing_noise(log):
    log.noise *= np.exp(0.8 * log.rng.normal(size=40))[(40 * log.time).astype(int)]


def student(log, freedom=3):
    log.noise = log.rng.standard_t(freedom, len(log.labels)) * np.sqrt(1 - 2 / freedom)


def lazy(log):
    log.laziness = 0.5


def changing_graph(log):
    log.changes_midway = True


def sensor_drift(log):
    log.values += log.sigma * log.walk(0.1)


def one_sensor_drifts(log):
    log.values += log.sigma * 8 * (log.labels == 3) * log.time


def sensor_jump(log):
    log.values += log.sigma * 200 * (log.labels % 10 == 0) * (log.time > log.by_node(0.2, 0.8))


def spikes(log, share=0.01):
    log.values += log.sigma * log.some(share) * log.rng.normal(0, 15, len(log.labels))


def error_code(log):
    log.values[log.some(0.001)] = 9999


def skew(log):
    for node in range(log.count):
        own = log.values[log.labels == node]
        log.values[log.labels == node] = np.exp((own - own.mean()) / own.std())


def sensor_noise(log, size=0.5):
    log.values += log.sigma * log.rng.normal(0, size, len(log.labels))


def rounding(log):
    log.values = log.sigma * np.round(log.values / log.sigma)


def dropped_rows(log, share=0.2):
    log.keep(~log.some(share))


def jitter(log):
    log.keep(np.argsort(log.rng.normal(np.arange(len(log.labels)), log.count / 4)))


def silence(log):
    log.keep((log.labels != 3) | (log.time < 0.2))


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
    log.values = _values(log, regression_coefficients(precision) if beta is None else beta)
    for name in names:
        for fault in DEPARTURES[name][1]:
            fault(log)
    return Trajectory(np.zeros(log.count), log.labels, log.values)


def _values(log, beta):
    """A graph that changes midway loses the edges of every fifth node."""
    shocks = log.sigma * (log.noise * np.sqrt(1 - log.laziness**2) + log.push)
    stays = sparse.diags_array(1.0 * (np.arange(log.count) % 5 > 0))
    later = (stays @ beta @ stays).tocsr() if log.changes_midway else beta
    state, halves = np.zeros(log.count), np.array_split(np.arange(len(shocks)), 2)
    return np.concatenate(
        [
            updates(
                state, log.labels[half], shocks[half], b.indptr, b.indices, b.data, log.laziness
            )
            for half, b in zip(halves, (beta, later), strict=True)
        ]
    )
