"""An on/off node's history as a contingency table: its flips and exposure in each state it saw.

A row is one of its updates, a sample, or, where only changes are logged, a stretch of time in which
neither the node nor a probe changed. Rows with the same state are summed into one cell.
"""

from collections.abc import Iterator
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.stretches import Histories
from dunes_cli.core.data.traces import FIRST_COLUMN, TIME, WEIGHT, Design, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.statistics.on_off.strata import add_to_keys, number_groups, salts
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Regression
from dunes_cli.core.statistics.rows import complete_cases


class Cells(NamedTuple):
    """The design's columns. The first, the own value of ±1, is times the number of its period."""

    columns: Floats | Ints  # bytes where they can be
    counts: Floats  # the exposure and the flips


def cells_of_block(source: Source, job: tuple[Regression, Design, Pairs, bool]) -> list[Cells]:
    """The cells of each node. `with_past` adds two columns: its earlier value, and the time."""
    regression, design, needed, with_past = job
    salt, waits = salts(int(design.widths.max())), regression.preparation.waits[design.nodes[0]]
    rows = (_stretches if waits else _ticks)(source, regression, design, needed, with_past)
    return [_summed(*(_with_time(*each) if with_past else each), salt) for each in rows]


def _with_time(columns: Floats, exposure: Floats, flips: Bools) -> tuple[Floats, Floats, Bools]:
    """In a few steps from -1 to 1, so that the cells stay few."""
    share = (exposure.cumsum() - exposure) / max(exposure.sum(), 1)
    return np.vstack([columns, np.round(4 * share) / 2 - 1]), exposure, flips


def period_ends(regression: Regression) -> Ints:
    """Where a running average follows the mean, periods as long as its memory take its place."""
    preparation, periods = regression.preparation, regression.periods
    if regression.gain and preparation.is_table:
        return np.union1d(
            preparation.run_times, np.arange(0, preparation.length, 2 // regression.gain)
        )[1:]
    return preparation.run_times[-1:] if periods is None else periods


def _stretches(
    source: Source, regression: Regression, design: Design, needed: Pairs, with_past: bool
) -> Iterator[tuple[Floats, Floats, Bools]]:
    histories = Histories.of(source, regression.preparation, design.columns)
    ends = regression.preparation.elapsed[period_ends(regression) - 1]
    for nodes in np.split(design.columns, design.start[1:-1]):
        columns, start, duration, flips = histories.stretches(nodes, with_past)
        is_needed = np.isin(nodes, needed.probe[needed.slots_of(nodes[:1])])
        is_complete = ~np.isnan(columns[: len(nodes)][is_needed]).any(axis=0)
        columns[0] *= 1 + ends.searchsorted(start)
        columns[np.isnan(columns)] = 0.0
        yield columns, duration * is_complete, flips & is_complete


def _ticks(
    source: Source, regression: Regression, design: Design, needed: Pairs, with_past: bool
) -> Iterator[tuple[Floats, Floats, Bools]]:
    """A sample has no own value. It counts as off, so that to be on is a flip."""
    preparation, ends = regression.preparation, period_ends(regression)
    is_small = preparation.on_off[design.columns].all() and len(ends) == 1
    complete, parts, done = complete_cases(regression, design, needed), [], 0
    for batches in traces(source, preparation, design):
        if regression.has_gaps:
            complete(batches)
        positions, bounds, rows = batches
        tops, rows = bounds[: len(positions)], rows[: bounds[len(positions)]]
        period = 1 + ends.searchsorted(rows[tops + TIME], "right") if len(ends) > 1 else 1
        rows[tops + FIRST_COLUMN] = np.where(rows[tops + FIRST_COLUMN] > 0, period, -period)
        kept = (rows > 0).view(np.int8) - (rows < 0) if is_small else rows.astype(np.float32)
        parts.append((kept, done + tops, positions.copy()))
        done += len(rows)
    rows, tops, owners = map(np.concatenate, zip(*parts, strict=True))
    parts.clear()
    for position, width in enumerate(design.widths):
        trace = rows[tops[owners == position] + np.arange(width)[:, None]].reshape(width, -1)
        trace = trace.compress(trace[WEIGHT] > 0, axis=1)
        columns, own = trace[FIRST_COLUMN:-1], trace[FIRST_COLUMN]
        flips = (trace[-1] > 0) != (own > 0)
        if with_past:  # half of a usual stay ago
            lag = max(len(own) // (2 * flips.sum() + 1), 1)
            columns = np.vstack([columns, np.pad(np.sign(own), (lag, 0))[: len(own)]])
        yield columns, np.ones(len(own)), flips


def _summed(columns: Floats, exposure: Floats, flips: Bools, salt: Ints) -> Cells:
    keys, group, first = np.zeros((3, len(flips)), np.int64)
    for column, each in zip(columns, salt, strict=False):
        add_to_keys(column.astype(np.float32), each, keys)
    size = number_groups(keys, np.empty(4 * len(keys) + 2, np.int64), group, first)
    counts = [np.bincount(group, each, size) for each in (exposure, flips)]
    states = columns.take(first[:size], axis=1)
    small = states.clip(-1, 1).astype(np.int8)
    return Cells(small if (small == states).all() else states, np.array(counts, np.float32))
