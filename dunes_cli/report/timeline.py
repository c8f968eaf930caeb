"""The data over time, condensed to what a picture can show, in memory that no length changes."""

from dataclasses import dataclass

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.census import Census
from dunes_cli.core.data.readings import Preparation, readings, unprepared
from dunes_cli.core.data.workers import Data, Source, Workers
from dunes_cli.core.diagnostics.faulty_readings import Suspects, suspects

# About as many as a picture has room for.
_MOST_NODES, _MOST_SPANS, _MOST_MARKED_RUNS = 1000, 400, 50
_FEWEST_SPANS = 100  # so that the shortest silence covers a whole one


@dataclass(frozen=True, eq=False)
class Timeline:
    """The matrices have a row for each of `shown` and a column for each span of time.

    `low`, `mean` and `high` leave out wild readings. A span with no update repeats the last mean,
    and one in a gap has NaN.
    """

    data: Data
    census: Census
    shown: Ints  # positions among the nodes
    bounds: Ints  # of the spans, in updates or rows
    low: Floats
    mean: Floats
    high: Floats
    wild: Floats  # one of the span's wild readings, or NaN
    missing: Floats  # the share of the span in which the value is unknown
    wild_count: int


def timeline_of(data: Data, census: Census, workers: Workers) -> Timeline:
    raw = unprepared(data)
    wild, stale = suspects(workers, census)
    shown, bounds = _nodes_to_show(census, wild, stale), _bounds(raw, census)
    rows = np.full(len(data.nodes), -1)
    rows[shown] = np.arange(len(shown))
    # In the stream of readings, each run's initial state takes time too.
    times = bounds + raw.runs.initials.shape[1] * np.searchsorted(raw.runs.starts, bounds)
    job = raw, rows, times[:-1], np.sort(wild.times)
    low, high, total, count, wild_values, missing = workers.replay("Drawing", _condense, [job])[0]
    missing /= np.diff(bounds)
    for row, time in zip(rows[stale.nodes], stale.times, strict=True):
        if row >= 0:
            after = np.searchsorted(times, time, "right")
            missing[row, after:] += np.cumsum(count[row, after:]) == 0
    latest = np.maximum.accumulate((count > 0) * np.arange(count.shape[1]), axis=1)
    mean = np.take_along_axis(total / np.where(count > 0, count, np.nan), latest, axis=1)
    mean[missing >= 1] = np.nan
    values = np.fmin(low, mean), mean, np.fmax(high, mean), wild_values
    return Timeline(data, census, shown, bounds, *values, missing, len(wild.times))


def marked_starts(preparation: Preparation) -> Ints:
    """Where the runs start, unless lines between so many would hide the data."""
    starts = preparation.runs.starts
    return starts if len(starts) <= _MOST_MARKED_RUNS else starts[:1]


def _nodes_to_show(census: Census, wild: Suspects, stale: Suspects) -> Ints:
    """Of too many, those with faults come before the others."""
    rank = np.zeros(len(census.updates))
    rank[census.missing_share > 0], rank[wild.nodes], rank[stale.nodes] = 1, 2, 3
    return np.sort(np.argsort(-rank, kind="stable")[:_MOST_NODES])


def _bounds(raw: Preparation, census: Census) -> Ints:
    """Even spans, which are also cut where a marked run starts."""
    count = int(np.clip(np.median(census.updates), _FEWEST_SPANS, _MOST_SPANS))
    even = np.linspace(0, max(raw.length, 1), count + 1).round().astype(np.int64)
    return np.union1d(even, marked_starts(raw))


def _condense(source: Source, job: tuple[Preparation, Ints, Ints, Ints]) -> Floats:
    raw, rows, starts, wild_times = job
    tally = np.zeros((6, (rows.max() + 1) * len(starts)))
    low, high, total, count, wild, missing = tally
    low[:] = high[:] = wild[:] = np.nan
    for labels, values, _, first in readings(source, raw):
        times = np.arange(first, first + len(labels))
        spans = np.searchsorted(starts, times % raw.length if raw.is_table else times, "right") - 1
        cells = rows[labels] * len(starts) + spans  # negative for a node that is not shown
        places = wild_times[slice(*np.searchsorted(wild_times, [first, first + len(labels)]))]
        places = places[cells[places - first] >= 0] - first
        wild[cells[places]] = values[places]
        cells[places] = -1
        np.add.at(missing, cells[(cells >= 0) & np.isnan(values)], 1.0)
        known = (cells >= 0) & ~np.isnan(values)
        cells, values = cells[known], values[known]
        np.fmin.at(low, cells, values)
        np.fmax.at(high, cells, values)
        np.add.at(total, cells, values)
        np.add.at(count, cells, 1.0)
    return tally.reshape(6, -1, len(starts))
