"""Telling the columns that count time from those that hold nodes."""

import numpy as np

from dunes_cli.core.columns import number_column
from dunes_cli.io.data.table import plainly
from dunes_cli.io.guessing.columns import PROBE_COLUMNS, Column, called, numbers_in, zigzags
from dunes_cli.io.guessing.draft import Draft
from dunes_cli.io.tables.column_names import LABEL_NAMES, STATE_NAMES, TIME_NAMES, TIME_WORD

CLOCK_NAMES = (*TIME_NAMES, "t")
# A time or a row number stands at the edge of a table, which may have thousands of columns.
_EDGE_COLUMNS = 3
_MOST_GAPS = 0.5  # a column with more empty cells is a node that is seldom read


def evident_clocks(draft: Draft, log_labels: list[Column]) -> list[Column]:
    """Columns with a time's name or with dates in them, the most trusted first.

    A log in no order has only clocks that go up and down, but in a table with a column per node
    such a column is a node.
    """
    free, is_wide = draft.free, not (log_labels or draft.table.vectors)
    named = sorted(called(free, CLOCK_NAMES), key=Column.is_constant)
    if is_wide or len(named) > 1:
        steady = [column for column in named if _acts_as_a_clock(column, free)]
        named = steady if is_wide or (steady and not steady[0].is_constant()) else named
    taken = named + called(free, (*LABEL_NAMES, "id", *STATE_NAMES))
    dated = [c for c in (free if log_labels else at_edges(free)) if c not in taken and c.is_dates()]
    # With no more dates than nodes, a date describes its node and not the update.
    return named + [c for c in dated if c.count > (log_labels[0].count if log_labels else 1)]


def sort_keys(clocks: list[Column]) -> list[Column]:
    """The most trusted clock, or a date with the time of day beside it."""
    dates = called(clocks, ("date",))
    return [dates[0], clocks[0]] if dates and clocks[0].is_called(("time", "ts")) else clocks[:1]


def steady_columns(free: list[Column]) -> list[Column]:
    """Columns of a wide table that only ever rise or fall, and so are no nodes.

    If most do, they are nodes after all, on their way in from a far start. Samples may be sorted by
    a node, so among them only even steps or a name show a clock.
    """
    steady = [column for column in at_edges(free) if column.trend(moving=0.9)]
    others = [column for column in free[:PROBE_COLUMNS] if column not in steady]
    if steady and sum(map(Column.holds_values, others)) <= len(others) / 2:
        steady = [column for column in steady if column.is_called(TIME_WORD) or _is_even(column)]
    return steady if len(steady) <= min(_EDGE_COLUMNS, len(free) - 2) else []


def take_likely_clock(draft: Draft, spare: list[Column]) -> None:
    """A column that speaks of time and runs one way. One that only might gets a warning."""
    if not draft.needs_times:
        return
    worded = [column for column in spare if column.is_called(TIME_WORD)]
    draft.times = draft.take([c for c in worded if c.trend() or _mostly_rises(c)][:1])
    doubts = [c for c in spare if c.trend() < 0] + [c for c in worded if zigzags(c.numbers)]
    if doubts and not draft.times:
        draft.account.warn(
            "row_order",
            f"The rows were taken as given, though column {doubts[0].name!r} may be a time and "
            "does not rise. If it is one, name it with `time_column`.",
        )


def at_edges(columns: list[Column]) -> list[Column]:
    return list(dict.fromkeys(columns[:_EDGE_COLUMNS] + columns[-_EDGE_COLUMNS:]))


def _mostly_rises(column: Column) -> bool:
    """As a time does that starts again with each run."""
    moves = np.diff(numbers_in(column.cells))
    return bool(not np.isnan(moves).any() and np.sum(moves > 0) > 20 * (1 + np.sum(moves < 0)))


def _is_even(column: Column) -> bool:
    """The gaps between sorted samples vary by as much as their mean, or more."""
    gaps = np.abs(np.diff(numbers_in(column.cells)))
    return bool(np.median(np.abs(gaps - np.median(gaps))) < np.median(gaps) / 4 > np.std(gaps) / 8)


def _acts_as_a_clock(column: Column, free: list[Column]) -> bool:
    """A clock runs one way, unless it starts again or the rows are shuffled."""
    if column.is_dates() or not column.is_measured():
        return True
    times = numbers_in(column.cells)
    if np.isnan(times).mean() > _MOST_GAPS or (column.is_switch() and zigzags(column.numbers)):
        return False
    if not zigzags(times) or (times[1:][times[1:] < times[:-1]] == times[0]).all():
        return True
    levels, counts = np.unique(times, return_counts=True)
    if np.ptp(counts) == 0 and np.allclose(np.diff(levels), levels[1] - levels[0], 1e-6, 0):
        return True
    earliest = number_column(np.argsort(times, kind="stable")[: len(column.head)])
    others = [other for other in at_edges(free) if other is not column and not other.holds_values()]
    return any(Column("", plainly(other.cells).take(earliest)).holds_values() for other in others)
