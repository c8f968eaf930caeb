"""Readings that say nothing of the node: wild ones, and the stale one of a sensor that fell silent.

Both are treated as missing. A real shock is wild too, but the neighbours follow it, and it stays.
"""

from dataclasses import replace
from itertools import tee
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import as_int, kernel
from dunes_cli.core.data.census import Census
from dunes_cli.core.data.readings import Preparation, Weighting, readings
from dunes_cli.core.data.traces import BATCH, FIRST_COLUMN, WEIGHT, traces
from dunes_cli.core.data.workers import Source, Workers
from dunes_cli.core.diagnostics.findings import Finding, Remedy, listed
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.statistics.regression import Coefficients, Regression
from dunes_cli.core.statistics.rows import subtract_fit
from dunes_cli.core.statistics.significance import largest_by_chance

# Normal steps stay under this many of their deviations, in a log of any length.
_LARGEST_STEP = 6.5
# A reading is wild at so many deviations from the median of the readings around it.
_WINDOW, _WILD = 15, 4.5
# A reading varies about its neighbours in time by up to this share of a step's deviation.
_DEVIATION_PER_STEP = 0.8
# A shift of level makes a large step too, and chance then supplies a few readings that seem wild.
# So none counts unless one is this many of a step's deviations from its median.
_BEYOND_CHANCE = 5.0
# Where this share of the nodes leap, the chain started far away. A reading is then wild only if it
# is beyond any normal step, and those around it vary by less than `_CALM` times the usual.
_LEAPING_SHARE, _CALM = 0.25, 2.0
# A silence lasts this many usual waits, which has a chance of e⁻⁴⁰, and this share of the log.
_SILENT_WAITS, _SILENT_SHARE = 40, 0.02
# If more than this share of all the time is silent, that is just the order of the updates.
_MOST_SILENCE = 0.25

# A node's limits: a wild reading's least distance, the most deviation around it, the longest wait.
_NEAREST, _ROUGHEST, _WAIT = range(3)
_TIME, _VALUE = range(2)


class Suspects(NamedTuple):
    times: Ints
    nodes: Ints


NONE = Suspects(np.zeros(0, np.int64), np.zeros(0, np.int64))


def suspects(workers: Workers, census: Census) -> tuple[Suspects, Suspects]:
    """The wild readings and the stale ones. The data are read only if the census hints at some."""
    preparation = census.preparation
    length = preparation.run_times[-1]
    usual_wait = (length - census.longest_wait) / np.maximum(census.updates, 1)
    wait = np.maximum(_SILENT_WAITS * usual_wait, _SILENT_SHARE * length)
    is_silent = (census.longest_wait > wait) & (census.changes > 0) & ~preparation.waits
    # The ends of a sorted column are far apart, and yet not wild.
    has_wild = (
        (census.largest_step > _LARGEST_STEP * census.step_deviation) & ~census.is_sorted
    ).any()
    if not (has_wild or is_silent.any()):
        return NONE, NONE
    usual = _DEVIATION_PER_STEP * census.step_deviation / preparation.scale
    is_far = census.starts_far.mean() > _LEAPING_SHARE
    nearest = usual * (_LARGEST_STEP / _DEVIATION_PER_STEP if is_far else _WILD)
    roughest = usual * has_wild * ~census.is_sorted * (_CALM if is_far else 1e300)
    limits = np.column_stack([nearest, roughest, np.where(is_silent, wait, np.inf)])
    *places, waits, distances = workers.replay("Checking", _scan, [(preparation, limits)])[0]
    times, nodes = np.array(places, np.int64)
    stale = (waits > 0) & (waits.sum() < _MOST_SILENCE * length * len(wait))
    starts = preparation.run_times
    age = times - starts[np.searchsorted(starts, times, "right") - 1]
    wild = (waits == 0) & (age >= is_far * 2 * _WINDOW * usual_wait[nodes])
    wild &= (distances > _BEYOND_CHANCE / _DEVIATION_PER_STEP * usual[nodes])[wild].any()
    return Suspects(times[wild], nodes[wild]), Suspects(times[stale], nodes[stale])


def are_followed(clean: Duel, stale: Suspects) -> bool:
    """Whether the neighbours respond to the readings that `clean` lacks, the stale ones apart.

    A real shock then predicts a neighbour's update better than the reading before it does.
    """
    dataset = clean.statistic.dataset
    # Weights depend on the values, and the two traces must have the same rows.
    preparation = replace(clean.regression.preparation, weighting=Weighting.EQUAL)
    both = (preparation, replace(preparation, unknown=np.sort(stale.times)))
    jobs = [
        (both, clean.coefficients, block)
        for block in dataset.blocks(np.flatnonzero(clean.regression.responses))
    ]
    better, worse = np.sum(dataset.workers.replay("Checking", _responses, jobs), axis=0)
    return bool(worse < better)


def isolated_cells(values: Floats, census: Census, wild: Suspects) -> Suspects:
    """The wild cells of a table, less those of columns whose wild rows stand out elsewhere too.

    A rare exposure moves a few other columns with it. A slip moves none, and a wild row all.
    """
    if not len(wild.times):
        return wild
    deviations = np.nan_to_num((values - census.preparation.centre) / census.preparation.scale)
    is_isolated = np.zeros(values.shape[1], np.bool_)
    for node in np.unique(wild.nodes):
        rows = deviations[wild.times[wild.nodes == node] - node * len(values)]
        rows /= np.maximum(np.median(np.abs(rows), axis=1, keepdims=True), 1)
        z = np.sign(rows[:, node]) @ np.delete(rows, node, axis=1).clip(-3, 3) / np.sqrt(len(rows))
        is_isolated[node] = np.abs(z).max() < largest_by_chance(values.shape[1] ** 2) + 1
    return Suspects(*(part[is_isolated[wild.nodes]] for part in wild))


def findings(wild: Suspects, stale: Suspects, nodes: Nodes, without: Regression) -> list[Finding]:
    """`without` is the regression in which the suspects are unknown."""

    def at(some: Suspects) -> str:
        return listed(np.bincount(some.nodes, minlength=len(nodes)) > 0, nodes)

    found = []
    if count := len(wild.times):
        cause = f"{count:,} of the values are wild, like spikes or error codes ({at(wild)})."
        remedy = Remedy("wild_readings", "They were treated as missing.", without)
        found.append(Finding("large_steps", cause, "Check how they were recorded.", remedy))
    if len(stale.times):
        cause = f"The readings stop for a long time, as when a sensor fails ({at(stale)})."
        done = "The value was treated as missing there, so the edges nearby rest on fewer data."
        remedy = Remedy("silences", done, without)
        found.append(Finding("silent_nodes", cause, "Check the sensor.", remedy))
    return found


def _responses(
    source: Source, job: tuple[tuple[Preparation, Preparation], Coefficients, Ints]
) -> Floats:
    """The falls and the rises in r², each summed, from putting the wild readings back."""
    preparations, fit, nodes = job
    design, coefficients, intercepts = fit.at(nodes)
    sums = np.zeros(2)
    streams = [traces(*each, design) for each in zip(tee(source), preparations, strict=True)]
    for clean, raw in zip(streams[0], streams[1], strict=True):
        subtract_fit(*raw, design.start, coefficients, intercepts)
        _compare(*raw, clean.rows, design.start, coefficients, sums)
    return sums


@kernel
def _compare(
    positions: Ints,
    bounds: Ints,
    raw: Floats,
    clean: Floats,
    start: Ints,
    coefficients: Floats,
    sums: Floats,
) -> None:
    for b in range(len(positions)):
        top, last = bounds[b] + FIRST_COLUMN, bounds[b + 1] - 1
        for r in range(1, BATCH):
            shift = 0.0
            for line in range(top, last):
                if np.isnan(clean[line, r]):
                    clean[line, r] = clean[line, r - 1]
                    coefficient = coefficients[start[positions[b]] + line - top]
                    shift += coefficient * (raw[line, r] - clean[line, r])
            fall = shift * (shift + 2 * raw[last, r]) * raw[bounds[b] + WEIGHT, r]
            if not np.isnan(fall + clean[last, r]):
                sums[as_int(fall < 0)] += abs(fall)


def _scan(source: Source, job: tuple[Preparation, Floats]) -> Floats:
    """Four rows: each suspect's time and node, how long it was stale, and how far off if wild."""
    preparation, limits = job
    count = len(limits)
    windows, seen = np.zeros((count, 2, _WINDOW)), np.zeros(count, np.int64)
    state, parts = (limits, windows, seen, np.empty(_WINDOW)), []

    def add(labels: Ints, values: Floats, times: Ints, is_end: bool) -> None:
        found = np.empty((2 * len(labels) + count * _WINDOW, 4))
        parts.append(found[: _find(labels, values, times, is_end, *state, found)].copy())

    for labels, values, _, time in readings(source, preparation):
        add(labels.astype(np.int64), values, np.arange(time, time + len(labels)), False)
    end = np.full(count, preparation.run_times[-1])
    add(np.arange(count), np.zeros(count), end, True)
    return np.concatenate(parts).T


@kernel
def _find(
    labels: Ints,
    values: Floats,
    times: Ints,
    is_end: bool,
    limits: Floats,
    windows: Floats,
    seen: Ints,
    scratch: Floats,
    found: Floats,
) -> int:
    """Judge each reading when it is in the middle of its node's window, or as near as it gets."""
    count = as_int(0)
    for t in range(len(labels)):
        node = labels[t]
        if np.isnan(values[t]):
            continue
        window, number = windows[node], seen[node]
        last = as_int(window[_TIME, (number + _WINDOW - 1) % _WINDOW])
        if number and times[t] - last > limits[node, _WAIT]:
            found[count, 0], found[count, 1], found[count, 2] = last, node, times[t] - last
            found[count, 3] = 0
            count += 1
        if not is_end:
            window[_TIME, number % _WINDOW], window[_VALUE, number % _WINDOW] = times[t], values[t]
            number = seen[node] = number + 1
        middle = number - 1 - _WINDOW // 2
        first = middle + 1 if is_end else 0 if number == _WINDOW else middle
        for k in range(first, (number if is_end else middle + 1) * (number >= _WINDOW)):
            distance = _wildness(window[_VALUE], k % _WINDOW, limits[node], scratch)
            if distance:
                found[count, 0], found[count, 1] = window[_TIME, k % _WINDOW], node
                found[count, 2], found[count, 3] = 0, distance
                count += 1
    return count


@kernel
def _wildness(window: Floats, place: int, limits: Floats, distances: Floats) -> float:
    """The distance of a wild reading from its window's median, and 0 for any other."""
    far = 0
    for k in range(_WINDOW):
        far += abs(window[k] - window[place]) > limits[_NEAREST]
    if 2 * far < _WINDOW:  # so the median is near, which is quicker to see than to compute
        return 0.0
    median = _median(window)
    for k in range(_WINDOW):
        distances[k] = abs(window[k] - median)
    deviation = 1.48 * _median(distances)
    is_wild = distances[place] > _WILD * deviation and deviation < limits[_ROUGHEST]
    return distances[place] if is_wild else 0.0


@kernel
def _median(values: Floats) -> float:
    """The least value that half the others do not exceed."""
    median = np.inf
    for candidate in range(_WINDOW):
        below = 0
        for k in range(_WINDOW):
            below += values[k] <= values[candidate]
        if 2 * below > _WINDOW:
            median = min(median, values[candidate])
    return median
