"""Rebuild the sample files beside this script, or in the folder given. Every seed is fixed."""

import sys
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path

import numpy as np

from dunes_cli import Precision, Trajectory, simulate
from dunes_cli.core.model import families
from dunes_cli.core.model.precision import noise_scales, regression_coefficients
from dunes_cli.core.model.validation import checked_precision
from dunes_cli.io.data import write_trajectory
from dunes_cli.io.matrices.writing import write_precision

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

LAMPS = ("hall", "kitchen", "study", "stairs", "porch", "garage", "cellar", "attic")
# Ising couplings: a ring, and one link across it.
COUPLINGS = {
    **{(LAMPS[i], LAMPS[(i + 1) % 8]): -0.5 if i % 3 == 2 else 0.5 for i in range(8)},
    ("hall", "porch"): 0.4,
}
# A ring of switches and sensors. Each signal answers the one before it, with this gain.
PLANT = {"pump": -1.5, "flow": 1.5, "valve": 1.5, "level": -1.5, "heater": 1.5, "temp": 1.5}
SCALES = {"W": "Worry", "S": "Sleep", "M": "Mood", "E": "Energy", "C": "Company"}
BRIDGES = {
    ("W1", "S1"): 0.3,
    ("S3", "E1"): -0.2,
    ("M2", "E3"): 0.2,
    ("M4", "C1"): 0.2,
    ("W4", "M1"): -0.2,
}
# The partial correlations that are otherwise in the treated group.
TREATED = {("W1", "S1"): 0.0, ("E5", "C3"): 0.35}
# (source, target, lag): the coefficient, or at lag 0 the partial correlation of the shocks.
SERIES = {
    ("rain", "soil", 1): 0.5,
    ("soil", "river", 1): 0.4,
    ("rain", "river", 2): 0.3,
    ("sun", "soil", 1): -0.3,
    ("river", "silt", 3): 0.4,
    ("sun", "algae", 2): 0.4,
    ("rain", "sun", 0): -0.4,
}
ROOMS = 16


def unit_matrix(names: Sequence[str], links: Mapping[tuple[str, str], float]) -> np.ndarray:
    """Ones on the diagonal, and minus each link off it."""
    unit = np.eye(len(names))
    for ends, correlation in links.items():
        i, j = map(names.index, ends)
        unit[i, j] = unit[j, i] = -correlation
    return unit


def csv(header: Sequence[str], rows: Iterable[Sequence[object]]) -> str:
    return "".join(",".join(map(str, row)) + "\n" for row in [header, *rows])


def lab() -> Precision:
    names, scales = list(SENSORS), np.array(list(SENSORS.values()))
    unit = unit_matrix(names, PARTIAL_CORRELATIONS)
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


def fault() -> dict[str, str]:
    """The lab's log, in which the pump stops driving the flow after 3,700 of 6,000 updates."""
    rng, names, scales = np.random.default_rng(SEED), list(SENSORS), np.array([*SENSORS.values()])
    sound, broken = (
        np.eye(len(names)) - unit_matrix(names, PARTIAL_CORRELATIONS | change)
        for change in ({}, {("pump", "flow"): 0.0})
    )
    labels, state, values = rng.integers(len(names), size=6000), np.zeros(len(names)), []
    for step, node in enumerate(labels):
        state[node] = (sound if step < 3700 else broken)[node] @ state + rng.normal()
        values.append(scales[node] * state[node])
    return {"lab_fault.csv": event_log(Trajectory(0 * state, labels, values, names))}


def lamps() -> dict[str, str]:
    """Ising dynamics, logged only when a lamp is switched. A step is a second."""
    log = simulate(
        unit_matrix(LAMPS, COUPLINGS), 16_000, seed=SEED, model="ising", changes_only=True
    )
    rows = zip(
        np.r_[np.zeros(len(LAMPS)), log.clock.times()].astype(int),
        [*LAMPS, *(LAMPS[label] for label in log.labels)],
        np.where(np.r_[log.initial, log.values] > 0, "ON", "OFF"),
        strict=True,
    )
    return {
        "lamps.csv": csv(["time", "lamp", "state"], rows),
        "lamps_edges.csv": csv(["source", "target"], COUPLINGS),
    }


def plant_log(seconds: int, breaks_at: float = np.inf) -> str:
    """Each second one signal is read. The even ones are switches, and the odd ones sensors."""
    rng, names, gains = np.random.default_rng(SEED), list(PLANT), dict(PLANT)
    state, rows = np.zeros(len(names)), []
    for time, node in enumerate([*range(len(names)), *rng.integers(len(names), size=seconds)]):
        if time == breaks_at:
            gains["flow"] = 0.0
        push = gains[names[node]] * state[node - 1]
        state[node] = push / 3 + rng.normal() if node % 2 else np.sign(push / 2 + rng.logistic())
        word = f"{20 + state[node]:.2f}" if node % 2 else "ON" if state[node] > 0 else "OFF"
        rows.append((time, names[node], word))
    return csv(["time", "signal", "value"], rows)


def plant() -> dict[str, str]:
    """A sound plant, and one in which the flow stops answering the pump halfway."""
    names = list(PLANT)
    arrows = [(names[node - 1], name, "true") for node, name in enumerate(names)]
    return {
        "plant.csv": plant_log(3000),
        "plant_fault.csv": plant_log(16_000, breaks_at=8000),
        "plant_edges.csv": csv(["source", "target", "directed"], arrows),
    }


def survey() -> dict[str, str]:
    """Answers from 1 to 7, by two groups. Age moves the first item of every scale."""
    rng, items = np.random.default_rng(SEED), [f"{s}{k}" for s in SCALES for k in range(1, 6)]
    within = {(1, 2): 0.35, (2, 3): 0.2, (3, 4): 0.3, (4, 5): 0.2, (1, 5): 0.2, (2, 4): 0.15}
    links = {(f"{s}{i}", f"{s}{j}"): r for s in SCALES for (i, j), r in within.items()} | BRIDGES
    rows = []
    for group, count, own in (("control", 1100, links), ("treated", 900, links | TREATED)):
        root = np.linalg.cholesky(np.linalg.inv(unit_matrix(items, own)))
        ages, scores = rng.integers(18, 80, count), rng.normal(size=(count, len(items))) @ root.T
        scores[:, ::5] += (ages[:, None] - 49) / 25
        answers = np.rint(4 + 0.9 * scores).clip(1, 7).astype(int)
        rows += [(group, age, *row) for age, row in zip(ages, answers, strict=True)]
    return {
        "survey.csv": csv(["arm", "age", *items], (rows[i] for i in rng.permutation(len(rows)))),
        "survey_edges.csv": csv(["source", "target"], links | TREATED),
        "survey_differences.csv": csv(["source", "target"], TREATED),
        "survey_scales.csv": csv(["node", "group"], ((item, SCALES[item[0]]) for item in items)),
    }


def series() -> dict[str, str]:
    """A vector autoregression, in which each column also keeps 0.4 of its last value."""
    names = list(dict.fromkeys(name for link in SERIES for name in link[:2]))
    within = {link[:2]: size for link, size in SERIES.items() if not link[2]}
    root = np.linalg.cholesky(np.linalg.inv(unit_matrix(names, within)))
    values = np.random.default_rng(SEED + 1).normal(size=(900, len(names))) @ root.T
    for day in range(3, len(values)):
        values[day] += 0.4 * values[day - 1]
        for (source, target, lag), size in SERIES.items():
            if lag:
                values[day, names.index(target)] += size * values[day - lag, names.index(source)]
    days = np.datetime64("2024-01-01") + np.arange(800)
    rows = ((day, *row.round(3)) for day, row in zip(days, values[100:], strict=True))
    return {
        "river.csv": csv(["date", *names], rows),
        "river_edges.csv": csv(["source", "target", "lag"], SERIES),
    }


def rooms() -> dict[str, str]:
    """Hourly temperatures. The wind cools every room, and some rooms warm the next."""
    rng, names = np.random.default_rng(SEED), [f"room{k}" for k in range(1, ROOMS + 1)]
    exposure, sources = rng.uniform(0.6, 1.0, ROOMS), np.arange(0, ROOMS, 4)
    wind, values = rng.normal(size=1100), rng.normal(size=(1100, ROOMS))
    for hour in range(1, len(values)):
        values[hour] += 0.4 * values[hour - 1] - exposure * wind[hour]
        values[hour, sources + 1] += 0.3 * values[hour - 1, sources]
    hours = np.datetime64("2025-03-01T00:00") + 60 * np.arange(1000)
    table = np.c_[10 + 2 * wind, 20 + values / 2][100:].round(2)
    rows = ((hour, *row) for hour, row in zip(hours, table, strict=True))
    arrows = [(names[source], names[source + 1], 1) for source in sources]
    return {
        "rooms.csv": csv(["time", "wind", *names], rows),
        "rooms_edges.csv": csv(["source", "target", "lag"], arrows),
    }


def rebuild(folder: Path) -> None:
    precision = lab()
    trajectory = simulate(precision, UPDATES, seed=SEED)
    write_precision(precision, str(folder / "lab.csv"))
    write_precision(families.regular(20, kappa=0.3, seed=SEED), str(folder / "theta.npy"))
    write_trajectory(trajectory, str(folder / "lab.parquet"))
    (folder / "lab_events.csv").write_bytes(event_log(trajectory).encode())
    (folder / "lab_sweeps.csv").write_bytes(sweeps(precision).encode())
    for name, text in (fault() | lamps() | plant() | survey() | series() | rooms()).items():
        (folder / name).write_bytes(text.encode())


if __name__ == "__main__":
    rebuild(Path(sys.argv[1]) if sys.argv[1:] else Path(__file__).parent)
