"""An event log in a large text file, read block by block so that memory does not grow with it.

That takes rows in order of time, either way. The columns are judged on the first block, and each
later one must bear that judgement out. A file that does not is read whole.
"""

from collections.abc import Callable, Iterable
from contextlib import suppress
from copy import deepcopy
from typing import Any

import numpy as np

from dunes_cli.core.arrays import Ints
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.io.assembly.event_logs import EventScan, rows_of_states
from dunes_cli.io.assembly.ordering import (
    AS_GIVEN,
    NEWEST_FIRST,
    TimeColumns,
    combined,
    count_oddities,
    order_rows,
    report_oddities,
)
from dunes_cli.io.assembly.spill import Spill
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import Labels, read_labels
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.guessing.groupings import CONSTANT, FIXED, NOT_USED
from dunes_cli.io.guessing.roles import assign_roles
from dunes_cli.io.tables.column_names import STATUS, plain_name
from dunes_cli.io.tables.times import ReadAgainError


class NeedsAllRowsError(Exception):
    """The rows must be sorted, or the columns judged again."""


def read_large_log(
    first: Table, blocks: Callable[[], Iterable[Table]], account: Account
) -> Trajectory | None:
    """Each call of `blocks` starts again at the `first`. None if the file must be read whole."""
    options = account.options
    if options.transpose or options.levels or options.group_column:
        return None
    trial = deepcopy(account)
    try:  # a refusal is left to the reader of all the rows, who knows better
        roles = assign_roles(first, trial)
        if roles.state is None or first.vectors:
            return None
        labels = Labels(roles.labels, "node").read(first)
        order = order_rows(first, roles, trial, labels)
        is_backward = order.arrangement == NEWEST_FIRST and not roles.runs
        # With one node so far, the rows may be grouped by node.
        if not labels.max() or rows_of_states(first, labels[order.rows], order, trial):
            return None
    except InputError:
        return None
    clock = TimeColumns(first, roles.times)
    with suppress(NeedsAllRowsError):
        while is_backward or order.arrangement == AS_GIVEN:
            with suppress(ReadAgainError):
                trajectory = _scanned(blocks(), roles, clock, is_backward, trial)
                vars(account).update(vars(trial), left_out=trial.left_out | account.left_out)
                return trajectory
    return None


def _scanned(
    blocks: Iterable[Table], roles: Roles, clock: TimeColumns, is_backward: bool, account: Account
) -> Trajectory:
    scan, runs = EventScan(roles, account), Labels(roles.runs, "run")
    descriptions, described = _descriptions(account), set[str]()

    def columns(table: Table) -> list[Any]:
        chunk = scan.read(table)
        if descriptions:
            described.update(read_labels(table, roles.labels + descriptions)[0])
        if described and len(described) > len(scan.names):
            raise NeedsAllRowsError
        numbers = runs.read(table) if roles.runs else np.zeros(table.height, np.int8)
        return [*chunk, numbers, *clock.parts(table)]

    pieces: Iterable[list[Any]] = map(columns, blocks)
    if is_backward:
        stack = Spill()
        for piece in pieces:
            stack.add(piece)
        pieces = stack.backward()
    spill, spilled_times, sequence = Spill(), Spill(), _Sequence(clock)
    for labels, values, numbers, *times in pieces:
        sequence.add(labels, numbers, times)
        spill.add((labels, values))
        if times:
            spilled_times.add(times)
    clock.finish()
    kept = scan.judge_nodes()
    account.facts["rows"] = sequence.height
    if sequence.set_back:
        account.facts["repeated_hours"] = sequence.set_back
    lazy_clock = clock.clock(spilled_times.whole) if roles.times else None
    rows = scan.rows(spill, sequence.height, np.array(sequence.starts), lazy_clock)
    if roles.times:
        report_oddities(sequence.oddities, rows, kept, roles, account)
    return scan.trajectory(rows, kept)


class _Sequence:
    """Follows the runs and the times, which must never go back."""

    def __init__(self, clock: TimeColumns) -> None:
        self.height, self.set_back = 0, 0
        self.starts: list[int] = []
        self.oddities = np.zeros(2, np.int64)
        self._clock = clock
        self._carried: list[Any] = []  # the first and the latest row of the run so far

    def add(self, labels: Ints, runs: Ints, parts: list[Any]) -> None:
        steps = np.diff(runs, prepend=len(self.starts) - 1)
        if (steps < 0).any():
            raise NeedsAllRowsError
        if parts:
            self._add_times([steps > 0, labels, *parts])
        self.starts += (self.height + np.flatnonzero(steps)).tolist()
        self.height += len(labels)

    def _add_times(self, vectors: list[Any]) -> None:
        if done := len(self._carried[0]) if self._carried else 0:
            vectors = [np.concatenate(pair) for pair in zip(self._carried, vectors, strict=True)]
        opens, labels, *parts = vectors
        times, ends = combined(parts), np.unique([np.flatnonzero(opens)[-1], len(opens) - 1])
        backward = (times[1:] < times[:-1]) & ~opens[1:]
        backward[: max(0, done - 1)] = False
        if (backward & ~self._clock.is_set_back(parts[-1], backward, parts[-1][0])).any():
            raise NeedsAllRowsError
        self.set_back += int(backward.sum())
        self.oddities += count_oddities(times, opens, labels)
        self.oddities -= count_oddities(times[:done], opens[:done], labels[:done])
        self._carried = [vector[ends] for vector in vectors]


def _descriptions(account: Account) -> list[str]:
    """The columns that the first block showed to be the same for all of a node's readings."""
    names = [name for name, why in account.left_out.items() if why in (CONSTANT, FIXED)]
    statuses = [name for name in names if STATUS.fullmatch(plain_name(name))]
    account.leave_out(statuses, NOT_USED)  # one may turn bad, and its node is still the same
    return [name for name in names if name not in statuses]
