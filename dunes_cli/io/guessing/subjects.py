"""In a table with a column per node: the columns that tell subjects apart, and count their rows."""

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.io.guessing.columns import FEWEST_MOVES, PROBE_COLUMNS, Column, called, numbers_in
from dunes_cli.io.guessing.draft import Draft
from dunes_cli.io.guessing.splits import FEWEST_READINGS, MOST_READINGS, find_split, is_in_blocks
from dunes_cli.io.guessing.time_columns import at_edges
from dunes_cli.io.tables import column_names as usual


def survey_records(draft: Draft) -> list[Column]:
    """A survey tool's own columns. A few such names, with no id among them, may be variables."""
    found = [column for column in draft.free if column.is_called(usual.SURVEY_RECORD)]
    ids = [column for column in found if column.is_called(usual.IDENTIFIER)]
    # An id that recurs names people, in a study with several waves.
    people = [column for column in ids if FEWEST_MOVES < column.count <= draft.table.height / 2]
    is_export = len(found) > 2 and (ids or called(found, ("submitdate",)))
    return [column for column in found if is_export and column not in people]


def take_subjects(draft: Draft) -> None:
    """Take runs and counters from among the nodes. People come first, and occasions last."""
    for column in _candidates(draft) if draft.options.run_column is None else []:
        if _tells_runs_apart(draft, column):
            draft.runs += draft.take([column])
    has_runs = _has_runs(draft)
    counters = _counters(draft, has_runs)
    if draft.needs_times:
        draft.times = counters
    draft.leave_out(counters, "counts the rows")
    for column in draft.free:
        is_named = _has_a_run_name(column) or (has_runs and column.is_called(usual.COUNTER_NAMES))
        if is_named and column.is_discrete() and not _is_shared(draft, column):
            draft.leave_out([column], "names rows")


def _has_runs(draft: Draft) -> bool:
    return len(draft.runs) > bool(draft.options.group_column)


def _has_a_run_name(column: Column) -> bool:
    return column.is_called(usual.IDENTIFIER) or column.is_called(usual.RUN_NAMES)


def _is_shared(draft: Draft, column: Column) -> bool:
    """Whether a value has several rows within a run, as when half the people come back."""
    return draft.count(*draft.runs, column) <= max(2, 2 * draft.table.height / 3)


def _candidates(draft: Draft) -> list[Column]:
    """The columns of words, and those of whole numbers with a run's name or at an edge."""
    named, edges = [*filter(_has_a_run_name, draft.free)], at_edges(draft.free)
    found = [c for c in draft.free if not c.is_measured() or (c in named + edges and c.is_whole())]
    found = [
        c for c in found if c in named or not (c.is_switch() or c.is_called(usual.COUNTER_NAMES))
    ]
    found.sort(key=lambda column: not is_in_blocks(draft.groups(column)))
    return sorted(found, key=lambda c: (c.is_called(usual.OCCASION_NAMES), c not in named))


def _tells_runs_apart(draft: Draft, column: Column) -> bool:
    groups, height = draft.groups(*draft.runs, column), draft.table.height
    count, in_blocks, is_words = groups.max() + 1, is_in_blocks(groups), column.is_words
    is_answer = column.is_switch() and not (in_blocks or column.is_called(("run", "chain")))
    if is_answer or not _is_shared(draft, column):
        return False
    if column.is_called(usual.RUN_NAMES):
        is_person = column.is_called(usual.PERSON_NAMES) and count > FEWEST_READINGS
        return bool(in_blocks or is_words or is_person or np.ptp(np.bincount(groups)) <= 1)
    if count == draft.count(*draft.runs):
        return False
    # In a panel, a subject and an occasion together name each row.
    others = [other for other in draft.free if other is not column]
    edges = [] if _has_runs(draft) else at_edges(others)
    counting = [other for other in edges if other.is_whole() and other.rises_within(groups)]
    is_panel = any(
        height > 2 * (occasion.count - 1) and draft.count(*draft.runs, column, occasion) == height
        for occasion in called(others, usual.COUNTER_NAMES) + draft.times[:1] + counting
    )
    if (column.is_called(usual.IDENTIFIER) and not column.is_switch()) + in_blocks + is_panel >= 2:
        return True
    if not (is_panel or in_blocks or (is_words and count * FEWEST_READINGS < height)):
        return False
    tested = [c for c in others[:PROBE_COLUMNS] if c.is_measured() and not c.rises_within(groups)]
    if not tested:
        return False
    rows = draft.in_time_order(np.arange(min(height, MOST_READINGS)))
    values = np.concatenate([numbers_in(node.cells[: len(rows)])[rows] for node in tested])
    series = np.repeat(np.arange(len(tested)), len(rows))
    split = find_split(series, np.tile(groups[rows], len(tested)), values)
    differ = split.by_level or (split.means_differ and (is_words or is_panel))
    is_naming = column.is_called(usual.LABEL_NAMES)
    # Visits on dates of their own: the file lists each subject's rows in order of time.
    is_listed = in_blocks and is_in_blocks(rows[np.argsort(groups[rows], kind="stable")])
    if not differ or is_panel or not split.takes_turns or (is_listed and not is_naming):
        return differ
    if draft.times and is_naming:
        raise InputError(
            f"Column {column.name!r} seems to name a source with several values in each row. Give "
            "it as `label_column`, and one value as `state_column`. If it tells runs apart, give "
            "it as `run_column`. If it is neither, `drop` it."
        )
    if is_words and column.count > 2 and not column.is_called(usual.STATUS):
        draft.account.warn(
            "unused_column",
            f"Column {column.name!r} sorts the rows into groups whose values differ, which can "
            "make false edges. Give it as `run_column` or `given`, for each to have its own means.",
        )
    return False


def _counters(draft: Draft, has_runs: bool) -> list[Column]:
    """Columns that rise within each run, and then within each value of those before, as days and
    beeps do. A table may be sorted by its nodes in that way, so they must name each row.
    """
    named = [
        c for c in draft.free if c.is_called(usual.COUNTER_NAMES) or c.is_called(usual.TIME_WORD)
    ]
    edges = [column for column in at_edges(draft.free) if has_runs and column.is_whole()]
    groups, found = draft.groups(*draft.runs), list[Column]()
    for column in 2 * [*named, *edges]:  # twice, since the finer one may stand first
        if column.rises_within(groups) and not column.is_switch():
            found.append(column)
            groups = draft.groups(*draft.runs, *found)
    if groups.max() + 1 == draft.table.height > FEWEST_MOVES:
        return found
    return [column for column in found if has_runs and column in named]
