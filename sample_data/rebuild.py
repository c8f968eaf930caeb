"""Rebuild the sample files beside this script, or in the folder given. Every seed is fixed."""

import sys
from pathlib import Path

import numpy as np

from dunes_cli import Precision, Trajectory, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import noise_scales, regression_coefficients
from dunes_cli.core.model.validation import checked_precision
from dunes_cli.io.data import write_trajectory
from dunes_cli.io.matrices import write_precision

# Each sensor's standard deviation given all the others, in its own units.
SENSORS = {
    "heater": 2.0,
    "air_temp": 0.25,
    "humidity": 1.0,
    "fan": 5.0,
    "co2": 10.0,
    "pressure": 0.5,
    "chiller": 2.0,
    "bath_temp": 0.1,
    "pump": 4.0,
    "flow": 0.2,
}
PARTIAL_CORRELATIONS = {
    ("heater", "air_temp"): 0.45,
    ("air_temp", "humidity"): -0.35,
    ("air_temp", "fan"): -0.3,
    ("humidity", "co2"): 0.3,
    ("fan", "co2"): -0.4,
    ("fan", "pressure"): 0.35,
    ("air_temp", "bath_temp"): 0.25,
    ("chiller", "bath_temp"): -0.45,
    ("chiller", "pump"): 0.25,
    ("bath_temp", "flow"): -0.3,
    ("pump", "flow"): 0.5,
}
UPDATES = 7000
SWEEPS = 1000
SEED = 1


def lab() -> Precision:
    names, scales = list(SENSORS), np.array(list(SENSORS.values()))
    unit = np.eye(len(names))
    for ends, correlation in PARTIAL_CORRELATIONS.items():
        i, j = map(names.index, ends)
        unit[i, j] = unit[j, i] = -correlation
    return checked_precision(np.round(unit / np.outer(scales, scales), 8), names)


def event_log(trajectory: Trajectory) -> str:
    """A first reading of every sensor, and then each update, about a second apart."""
    labels = [*range(len(trajectory.nodes)), *trajectory.labels]
    values = [*trajectory.initial, *trajectory.values]
    waits = 1 + np.random.default_rng(SEED).exponential(1000, len(labels)).astype(np.int64)
    times = np.datetime64("2026-01-05T09:00:00.000") + np.cumsum(waits)
    rows = zip(times, labels, values, strict=True)
    lines = (f"{time},{trajectory.nodes[label]},{value:.4f}\n" for time, label, value in rows)
    return "timestamp,node,value\n" + "".join(lines)


def sweeps(precision: Precision) -> str:
    """What a Gibbs sampler saves if it updates the nodes in order and writes a row a sweep."""
    beta, sigma = regression_coefficients(precision).toarray(), noise_scales(precision)
    state, lines = np.zeros(len(sigma)), [",".join(map(str, precision.nodes))]
    for innovations in np.random.default_rng(SEED).standard_normal((SWEEPS, len(sigma))):
        for node, innovation in enumerate(innovations):
            state[node] = beta[node] @ state + sigma[node] * innovation
        lines.append(",".join(f"{value:.4f}" for value in state))
    return "\n".join(lines) + "\n"


def rebuild(folder: Path) -> None:
    precision = lab()
    trajectory = simulate(precision, UPDATES, seed=SEED)
    write_precision(precision, str(folder / "lab.csv"))
    write_precision(families.regular(20, kappa=0.3, seed=SEED), str(folder / "theta.npy"))
    write_trajectory(trajectory, str(folder / "lab.parquet"))
    (folder / "lab_events.csv").write_bytes(event_log(trajectory).encode())
    (folder / "lab_sweeps.csv").write_bytes(sweeps(precision).encode())


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
