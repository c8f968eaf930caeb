"""The spare columns of a log: runs, parts of a node's name, or neither.

A column may split a node's readings into separate series. Series that take turns are different
nodes. Series that follow one another are runs.
"""

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.labels import in_order_of_rows
from dunes_cli.io.data.table import FILLED
from dunes_cli.io.guessing import splits
from dunes_cli.io.guessing.columns import Column, called, names_of, numbers_in
from dunes_cli.io.guessing.draft import Draft
from dunes_cli.io.tables import column_names as usual

CONSTANT, FIXED, NOT_USED = "constant", "fixed for each node", "not used"
_CLEAR_SHARE = 0.2  # of the readings lie outside their node's largest group. Fewer may be faults


def take_named_runs(draft: Draft) -> None:
    """The columns with a run's name whose groups each have most of the nodes."""
    named = called(draft.free, usual.RUN_NAMES) if draft.options.run_column is None else []
    for column in sorted(filter(Column.is_discrete, named), key=lambda column: column.count):
        runs = [*draft.runs, column]
        if draft.count(*runs) - 1 < max(1, draft.table.height / 2) and _share_nodes(draft, runs):
            draft.runs += draft.take([column])


def judge_spare_columns(draft: Draft) -> None:
    """Each further column joins the node's name, tells runs apart, or is left out."""

    def unlikeliness(c: Column) -> tuple[bool, ...]:
        return not c.is_called(usual.LABEL_NAMES), c.is_called(("unit", "uom")), not c.is_words

    for column in sorted(draft.free, key=unlikeliness):
        may_split = draft.states and column.is_discrete() and not column.is_called(usual.STATUS)
        if column.is_constant():
            draft.leave_out([column], CONSTANT)
        elif not may_split or 2 * column.count > draft.table.height:
            draft.leave_out([column], NOT_USED)
        elif (verdict := _judge(draft, column)) == "runs":
            draft.runs += draft.take([column])
        elif verdict == "labels":
            draft.labels += draft.take([column])
            draft.labels.sort(key=lambda label: [*draft.table.columns].index(label.name))
        else:
            draft.leave_out([column], verdict)
    # In a panel in long form, people are the runs, and their visits are its times.
    visits = [column for column in called(draft.runs, usual.COUNTER_NAMES) if not column.is_words]
    visits = [column for column in visits if column.name not in draft.given.runs]
    is_panel = draft.states and draft.needs_times and 0 < len(visits) < len(draft.runs)
    if is_panel and draft.count(*draft.runs, *draft.labels) == draft.table.height:
        draft.times, draft.runs = visits, [run for run in draft.runs if run not in visits]


def _judge(draft: Draft, column: Column) -> str:
    """The role of a log's column, which is "runs" or "labels", or else why it has none."""
    keys, height, is_naming = (
        draft.runs + draft.labels,
        draft.table.height,
        column.is_called(usual.LABEL_NAMES),
    )
    series, groups, parts = draft.groups(*keys), draft.groups(column), draft.groups(*keys, column)
    if parts.max() == series.max():
        return FIXED
    may_be_runs, is_words = draft.options.run_column is None, column.is_words
    cells = draft.count(*draft.labels) * draft.count(*draft.runs, column)
    if may_be_runs and not draft.times and parts.max() + 1 == height >= FILLED * cells:
        return "runs"  # with one reading of each node, and so they are samples
    if (parts.max() + 1) * (2 if is_naming else splits.FEWEST_READINGS) > height:
        return NOT_USED
    rows = draft.in_time_order(
        np.flatnonzero(series <= series.max() * splits.MOST_READINGS / height)
    )
    values = numbers_in(draft.table.take(rows).columns[draft.states[0].name])
    split = splits.find_split(series[rows], groups[rows], values)
    alternates = split.takes_turns and not split.follows_value
    is_named, differ = is_naming and split.takes_turns, split.by_level
    follow_on = not split.takes_turns
    if split.takes_turns and splits.is_in_blocks(groups) and not is_named:
        # One after another in the file, but side by side in time. Runs that were given the same
        # clock share their times, and sensors mostly do not.
        is_named = draft.times[-1].is_dates() and draft.times[-1].count > FILLED * height
        at_once = in_order_of_rows(parts[rows])[1], groups[rows], values
        is_named = is_named or splits.depend_on_each_other(*at_once)
        follow_on = not is_named
    elif alternates and not differ:
        verdict = splits.have_other_neighbours(series[rows], groups[rows], values)
        is_named, differ = is_named and verdict is not False, bool(verdict)
    differ |= follow_on and split.means_differ and (is_words or column.is_called(usual.IDENTIFIER))
    name, joined = column.name, ",".join(names_of([*draft.labels, column]))
    remedy = (
        f'If it is part of the name, give `label_column="{joined}"`. If it tells runs apart, give '
        "it as `run_column`. If it is neither, `drop` it."
    )
    if differ and follow_on:
        if may_be_runs and _share_nodes(draft, [column]):
            return "runs"
    elif (is_named or differ) and not draft.given.labels:
        is_clear = split.is_clear if split.by_level else is_words
        if is_named or (is_clear and _outside_share(series, parts) >= _CLEAR_SHARE):
            return "labels"
        raise InputError(f"Column {name!r} may split a node into separate series. {remedy}")
    if differ or (alternates and is_words):
        found = f"Column {name!r} was left out, though it varies among a node's readings."
        draft.account.warn("unused_column", f"{found} {remedy}")
    return NOT_USED


def _share_nodes(draft: Draft, runs: list[Column]) -> bool:
    """Whether the average group has more than half of the nodes, as runs do."""
    labels = draft.labels if draft.states else []
    return 2 * draft.count(*runs, *labels) > draft.count(*runs) * draft.count(*labels)


def _outside_share(series: Ints, parts: Ints) -> float:
    """The share of the divided series' readings that lie outside their largest part."""
    sizes, largest = np.bincount(series), np.zeros(series.max() + 1, np.int64)
    np.maximum.at(largest, series, np.bincount(parts)[parts])
    divided = largest < sizes
    return float(1 - largest[divided].sum() / sizes[divided].sum())
