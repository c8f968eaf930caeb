"""One pass that learns what each node did, before anything is fitted."""

from dataclasses import dataclass, replace
from enum import StrEnum

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.readings import Preparation, readings, unprepared
from dunes_cli.core.data.stretches import Histories, elapsed_times
from dunes_cli.core.data.workers import Data, Source, Workers

RECENT = 64
# One of a run's first few steps this many times a node's recent steps is no fluctuation: the chain
# started far from equilibrium.
_LEAP, _FIRST_STEPS = 20.0, 8
# A step is the difference of two innovations, so its mean size is 2σ/√π.
_NOISE_PER_STEP = np.sqrt(np.pi) / 2
# A normal's deviation over its geometric mean size, and a correction for reading log₂ off the bits.
_DEVIATION_PER_GEOMETRIC_MEAN = 1.887 * 2**0.057
# An on/off node is taken as logged on change if it has this many flips for each repeated value.
# Where updates do flip it so often, its waiting times tell nearly as much.
_FLIPS_PER_REPEAT = 3

# The columns of the tally, which has a row per node.
_VALUE, _UPDATES, _CHANGES, _TRAVEL, _LOG_TRAVEL, _LARGEST = range(6)
_MAGNITUDE, _WIDE, _LAST_TIME, _LONGEST_WAIT, _STREAK, _LARGEST_FIRST = range(6, 12)
_UNKNOWN, _IS_UNKNOWN, _OTHER_VALUE, _NEW_VALUES, _REPEATS, _HELD, _HELD_TIME = range(12, 19)


class Scan(StrEnum):
    """How the next node is chosen."""

    RANDOM = "random"
    UNEVEN = "uneven"
    FIXED = "fixed"
    NONE = "none"  # the data are samples


@dataclass(frozen=True)
class Census:
    """Facts about each of the p nodes. A step is a change of value, between updates or rows."""

    preparation: Preparation  # in standard units: σ_i is about 1, or for samples the deviation is
    updates: Ints
    changes: Ints  # the updates that gave a different value, or the cells that are not all alike
    # p×RECENT numbers that are proportional for two nodes only if the nodes are: the latest signed
    # steps, the newest first and padded with zeros, or sums of a column's centred cells.
    sketch: Floats
    step_deviation: Floats  # the standard deviation of a step, estimated so as to ignore outliers
    largest_step: Floats
    starts_far: Bools  # from equilibrium
    longest_wait: Floats  # the most time that passed without an update
    missing_share: Floats  # of the time, or of the rows, in which the value is unknown
    rarer_share: Floats  # the same for an on/off node's rarer value, and 1/2 at any other node
    resolution: Floats  # the spacing of the stored floats at the node's largest value
    scan: Scan
    is_sorted: Bools  # the columns of a table in whose order its rows stand
    repeats: float  # how often the average row of a table stands in it


def take_census(workers: Workers, data: Data, unknown: Ints | None = None) -> Census:
    """The census of the data, less the readings at the `unknown` times."""
    raw = unprepared(data) if unknown is None else replace(unprepared(data), unknown=unknown)
    census = workers.replay("Counting", _census_of, [raw])[0]
    if not census.preparation.waits.any():
        return census
    elapsed = elapsed_times(raw, data.clock.times() if data.clock else None)
    census = replace(census, preparation=replace(census.preparation, elapsed=elapsed))
    return replace(census, sketch=workers.replay("Counting", _sketch_with_times, [census])[0])


def _sketch_with_times(source: Source, census: Census) -> Floats:
    """Every on/off node's steps alternate. Copies are those that also flip at the same times."""
    nodes, sketch = np.flatnonzero(census.preparation.on_off), census.sketch.copy()
    histories = Histories.of(source, census.preparation, nodes)
    for node in nodes.tolist():
        times, values = histories.of_node(node)
        steps = np.nan_to_num(np.diff(values))
        some = np.flatnonzero(steps)[:: 1 + census.changes[node] // RECENT]
        sketch[node] = (np.cos(np.outer(1 + np.arange(RECENT), times[1 + some])) * steps[some]).sum(
            1
        )
    return sketch


def _census_of(source: Source, raw: Preparation) -> Census:
    tally, ring = np.zeros((len(raw.scale), 19)), np.zeros((len(raw.scale), RECENT))
    waits = np.array([np.inf, 0.0])
    tally[:, [_VALUE, _OTHER_VALUE]] = np.nan
    for chunk in readings(source, raw):
        _count(*chunk, tally, ring, waits)
    last_wait = raw.run_times[-1] - np.abs(tally[:, _LAST_TIME])
    updates, changes = tally[:, _UPDATES].astype(np.int64), tally[:, _CHANGES].astype(np.int64)
    recent = np.take_along_axis(ring, (changes[:, None] - 1 - np.arange(RECENT)) % RECENT, axis=1)
    # Of a short history take the later half, since the huge steps come early.
    counted = np.clip(changes // 2, 1, RECENT)
    recent_step = (np.abs(recent) * (np.arange(RECENT) < counted[:, None])).sum(axis=1) / counted
    starts_far = (tally[:, _LARGEST_FIRST] / _LEAP > recent_step) & (not raw.is_table)
    mean_step, mean_log = (tally[:, [_TRAVEL, _LOG_TRAVEL]] / np.maximum(changes, 1)[:, None]).T
    on_off, (one, other) = tally[:, _NEW_VALUES] == 1, tally[:, [_VALUE, _OTHER_VALUE]].T
    if isinstance(source, np.ndarray):
        counts, centre, scale, unusual, falls, rises, *sketch = _summaries(source, raw)
        updates, missing = counts.astype(np.int64), 1 - counts / raw.length
        changes, recent = unusual.astype(np.int64), np.transpose(sketch)
        mean = centre
        is_sorted = (falls == 0) != (rises == 0)
    else:
        centre = np.where(on_off, one / 2 + other / 2, np.nan_to_num(one))
        is_sorted = np.zeros_like(on_off)
        mean = (tally[:, _HELD] + one * last_wait) / np.maximum(tally[:, _HELD_TIME] + last_wait, 1)
        # A first step starts from an initial value that may be arbitrary.
        recent *= (np.arange(RECENT) < changes[:, None] - 1) & ~on_off[:, None]
        scale = _NOISE_PER_STEP * np.where(starts_far, recent_step, mean_step)
        missing = (tally[:, _UNKNOWN] + tally[:, _IS_UNKNOWN] * last_wait) / raw.run_times[-1]
    epsilon = np.finfo(np.float64 if tally[:, _WIDE].any() else np.float32).eps
    scale = np.where(on_off, np.abs(one / 2 - other / 2), np.where(changes > 0, scale, 1.0))
    on_change = on_off & (changes > _FLIPS_PER_REPEAT * tally[:, _REPEATS]) & (not raw.is_table)
    return Census(
        preparation=replace(raw, centre=centre.copy(), scale=scale, on_off=on_off, waits=on_change),
        updates=updates,
        changes=changes,
        sketch=recent,
        step_deviation=_DEVIATION_PER_GEOMETRIC_MEAN * np.exp2(mean_log / 2.0**52 - 1023),
        largest_step=tally[:, _LARGEST],
        starts_far=starts_far,
        longest_wait=np.maximum(tally[:, _LONGEST_WAIT], last_wait) * (not raw.is_table),
        missing_share=missing,
        rarer_share=np.where(on_off, (1 - np.abs(mean - one / 2 - other / 2) / scale) / 2, 0.5),
        resolution=float(epsilon) * tally[:, _MAGNITUDE],
        scan=Scan.NONE if raw.is_table else _kind_of_scan(updates, waits),
        is_sorted=is_sorted,
        repeats=_repeats(source) if isinstance(source, np.ndarray) else 1.0,
    )


def _summaries(table: Floats, raw: Preparation) -> Floats:
    """Of each column: its known cells, its mean, its deviation were it normal, the cells that
    differ from its commoner extreme, its falls and rises within runs, and its `sketch`.
    """
    parts, height = [], table.shape[1]
    for chunk in readings(table, raw):
        cells = chunk.values.reshape(-1, height)
        missing, steps = np.isnan(cells), np.diff(cells)
        steps[:, raw.runs.starts[1:] - 1] = 0
        counts = height - missing.sum(axis=1)
        ties = [(cells == end.reduce(cells, 1)[:, None]).sum(axis=1) for end in (np.fmin, np.fmax)]
        cells[missing] = 0
        means = cells.sum(axis=1) / np.maximum(counts, 1)
        cells -= means[:, None]
        cells[missing] = 0
        # The mean distance, unlike the mean square, cannot overflow.
        deviation = 1.25 * np.abs(cells).sum(axis=1) / np.maximum(counts, 1)
        sketch = np.pad(cells, [(0, 0), (0, -height % RECENT)]).reshape(len(cells), -1, RECENT)
        order = [(steps < 0).sum(axis=1), (steps > 0).sum(axis=1)]
        parts.append(
            [counts, means, deviation, counts - np.maximum(*ties), *order, *sketch.sum(1).T]
        )
    return np.hstack(parts)


def _repeats(table: Floats) -> float:
    """Kish's Σw² / Σw over the distinct rows. Rows of few possible values repeat by chance, so they
    count only if some column alone tells most of them apart.
    """
    columns = np.nan_to_num(table[:RECENT])
    keys = np.einsum("i,it->t", np.sqrt(np.arange(2, len(columns) + 2)), columns / RECENT**2)
    counts = np.unique(keys, return_counts=True)[1]
    chances = (
        np.square(np.unique(each, return_counts=True)[1] / len(keys)).sum() for each in columns
    )
    if len(counts) == len(keys) or min(chances) * len(counts) > 2:
        return 1.0
    return float(counts @ counts / len(keys))


def _kind_of_scan(updates: Ints, waits: Floats) -> Scan:
    """Fixed if every node waits equally long. Uneven if the counts fail Pearson's χ² test."""
    if np.count_nonzero(updates) < 2:
        return Scan.UNEVEN
    if waits[0] == waits[1]:
        return Scan.FIXED
    freedom = len(updates) - 1
    pearson = ((updates - updates.mean()) ** 2).sum() / updates.mean()
    return Scan.UNEVEN if pearson > freedom + 6 * np.sqrt(2 * freedom) + 10 else Scan.RANDOM


@kernel
def _count(
    labels: Ints,
    values: Floats,
    weights: Floats,
    time: int,
    tally: Floats,
    ring: Floats,
    waits: Floats,
) -> None:
    """Add readings to the tally. `waits` holds the least and the most time between two updates."""
    least, most = waits[0], waits[1]
    for t in range(len(labels)):
        node, value, now = np.uint32(labels[t]), values[t], float(time + t)
        last, is_update = tally[node, _LAST_TIME], weights[t] > 0
        tally[node, _LONGEST_WAIT] = max(tally[node, _LONGEST_WAIT], now - abs(last))
        tally[node, _UNKNOWN] += tally[node, _IS_UNKNOWN] * (now - abs(last))
        if value == tally[node, _VALUE]:
            tally[node, _REPEATS] += is_update and not tally[node, _IS_UNKNOWN]
        tally[node, _IS_UNKNOWN] = np.isnan(value)
        tally[node, _LAST_TIME] = now if is_update else -now
        if is_update and last > 0:
            least, most = min(least, now - last), max(most, now - last)
        tally[node, _UPDATES] += is_update
        tally[node, _STREAK] = (tally[node, _STREAK] + 1) * is_update
        before = tally[node, _VALUE]
        step = value - before
        size = abs(step)
        if not np.isnan(before):
            tally[node, _HELD] += before * (now - abs(last))
            tally[node, _HELD_TIME] += now - abs(last)
        if not np.isnan(value):
            tally[node, _VALUE] = value
        if size > 0:  # so neither value is NaN
            tally[node, _NEW_VALUES] += value != tally[node, _OTHER_VALUE]
            tally[node, _OTHER_VALUE] = before
            tally[node, _MAGNITUDE] = max(tally[node, _MAGNITUDE], abs(value))
            if is_update:
                ring[node, int(tally[node, _CHANGES]) & (RECENT - 1)] = step
                tally[node, _CHANGES] += 1
                tally[node, _TRAVEL] += size
                tally[node, _LOG_TRAVEL] += np.float64(size).view(np.int64)
                tally[node, _LARGEST] = max(tally[node, _LARGEST], size)
                if tally[node, _STREAK] <= _FIRST_STEPS:
                    tally[node, _LARGEST_FIRST] = max(tally[node, _LARGEST_FIRST], size)
                tally[node, _WIDE] += np.float32(value) != value
    waits[0], waits[1] = least, most
