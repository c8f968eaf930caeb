"""Putting rows in order, run by run and then by time, and saying what was odd about it."""

from collections.abc import Callable
from contextlib import suppress
from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.excerpts import level_counts, selected
from dunes_cli.core.data.trajectory import Trajectory, runs_of
from dunes_cli.core.errors import InputError
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import Labels, read_labels
from dunes_cli.io.data.options import NONE, ReadingOptions
from dunes_cli.io.data.table import Roles, Table
from dunes_cli.io.tables.column_names import plain_name
from dunes_cli.io.tables.times import ReadAgainError, TimeReader

AS_GIVEN, NEWEST_FIRST, SORTED = "as given", "newest first", "sorted by time"
_HOUR, _DAY = 3600, 86_400
_SUMMER_TIME_ENDS = (23, 0, 1, 2, 3)  # the hours that local time repeats, somewhere in the world
_NEAR_THE_START = 0.25  # of the time that has passed
_SHORTEST_RUN = 10


class Order(NamedTuple):
    """The `rows` in order, with their `times` if there are any. `opens` marks each run's first."""

    rows: Ints
    opens: Bools
    times: Any
    table_clock: Clock | None = None  # of the table's rows as they stand
    arrangement: str = AS_GIVEN  # of the rows in the file

    @property
    def starts(self) -> Ints:
        return np.flatnonzero(self.opens)

    @property
    def clock(self) -> Clock | None:
        rows = self.rows
        return self.table_clock and self.table_clock.at(lambda: rows)


class TimeColumns:
    """Reads the time columns of a table, block by block if need be."""

    def __init__(self, table: Table, columns: list[str]) -> None:
        self._readers = {name: TimeReader(table.decimal_comma) for name in columns}

    def parts(self, table: Table) -> list[Any]:
        """Each column's times. They keep one scale from block to block."""
        return [one.read(table.columns[name], table.place) for name, one in self._readers.items()]

    def finish(self) -> None:
        for reader in self._readers.values():
            reader.finish()

    def whole(self, table: Table) -> list[Any]:
        while True:
            with suppress(ReadAgainError):
                parts = self.parts(table)
                self.finish()
                return parts

    def clock(self, parts: Callable[[], list[Any]]) -> Clock:
        """Counts within a day fill only its first half, so that the night shows as a gap."""
        readers = [*self._readers.values()]
        scales, dated = [one.per_second for one in readers], [one.is_dated for one in readers]

        def load() -> Floats:
            times, *finer = (
                part / (scale or 1) for part, scale in zip(parts(), scales, strict=True)
            )
            unit = _DAY if dated[0] else 1.0
            for part, scale, is_dated in zip(finer, scales[1:], dated[1:], strict=True):
                if scale is None or not dated[0]:
                    unit /= 2 * (np.ptp(part) + 1)
                    part = unit * (part - part.min())
                times = part if is_dated and dated[0] else times + part
            return np.asarray(times)

        return Clock(load, dated[0])

    def is_set_back(self, finest: Any, backward: Bools, start: Any) -> Bools:
        """Which backward steps repeat an hour of the night, as local time does in autumn."""
        per_second = [*self._readers.values()][-1].per_second
        found = np.zeros(len(backward), bool)
        if per_second is not None:
            rows = np.flatnonzero(backward)
            around = (rows, rows + 1, np.minimum(rows + 2, len(finest) - 1))
            before, after, later = (finest[each] / per_second / _HOUR for each in around)
            repeats = (before // 1 == after // 1) & (before - after >= 0.5) & (later <= before)
            repeats &= finest[rows + 1] != start  # that is a new run
            found[rows] = repeats & np.isin(after // 1 % 24, _SUMMER_TIME_ENDS)
            if (before - after > 0.25)[~found[rows]].any():  # the rows are in no order anyway
                found[:] = False
        return found

    @property
    def tells_dates(self) -> bool:
        return any(reader.per_second for reader in self._readers.values())


def combined(parts: list[Any]) -> Any:
    """Numbers that sort as the parts do, the first part foremost."""
    times, *finer = parts
    for within in finer:
        major, minor = (np.unique(part, return_inverse=True)[1] for part in (times, within))
        times = major * (minor.max() + 1) + minor
    return times


def order_rows(table: Table, roles: Roles, account: Account, labels: Ints | None = None) -> Order:
    """Each run from earliest to latest. Ties keep their order, or reverse it if newest come first.

    `labels` are an event log's, whose rows may be grouped by node.
    """
    order = _in_time(table, _by_run(table, roles, account.options, labels), roles, account, labels)
    account.facts["row_order"] = order.arrangement
    note_groups(table, order, account)
    return order


def note_groups(table: Table, order: Order, account: Account) -> None:
    if account.options.group_column is not None:
        names, codes = read_labels(table, [account.options.group_column])
        account.groups = [names[code] for code in codes[order.rows[order.starts]]]


def _by_run(table: Table, roles: Roles, options: ReadingOptions, labels: Ints | None) -> Order:
    rows: Ints = np.arange(table.height)
    opens = rows == 0
    if roles.runs:
        runs = Labels(roles.runs, "run").read(table)
        groups = [Labels(roles.runs[:1], "group").read(table)] if options.group_column else []
        rows = np.lexsort((runs, *groups))
        opens[1:] = np.diff(runs[rows]) != 0
        # Where groups take long turns in one log, as shifts do, the state moves on in between.
        resumes = np.r_[False, np.diff(rows) > 1]
        is_long = labels is not None and _SHORTEST_RUN * labels.max() * resumes.sum() < len(rows)
        opens |= resumes & bool(groups and is_long)
    return Order(rows, opens, None)


def _in_time(
    table: Table, order: Order, roles: Roles, account: Account, labels: Ints | None
) -> Order:
    rows, opens = order.rows, order.opens
    if not roles.times:
        if labels is not None and not account.options.keep_order:
            _refuse_grouped(labels[rows], opens)
        return order
    clock = TimeColumns(table, roles.times)
    parts = clock.whole(table)
    times = combined(parts)
    earlier, later = times[rows[:-1]][~opens[1:]], times[rows[1:]][~opens[1:]]
    if np.sum(later < earlier) > np.sum(later > earlier):
        order = order._replace(arrangement=NEWEST_FIRST)
        rows = rows[::-1][np.argsort(np.cumsum(opens)[::-1], kind="stable")]
    order = Order(rows, opens, times[rows], clock.clock(lambda: parts), order.arrangement)
    backward = (order.times[1:] < order.times[:-1]) & ~opens[1:]
    if not backward.any():
        return order
    own = None if labels is None else labels[rows]
    if own is not None and _is_grouped(own, opens):
        order = order._replace(arrangement="grouped by node")
        return _sorted(order, opens, backward & (np.diff(own) == 0), account)
    set_back = clock.is_set_back(parts[-1][rows], backward, parts[-1].min())
    if set_back.any():
        account.facts["repeated_hours"] = int(set_back.sum())
    backward &= ~set_back
    if backward.any() and (account.options.run_column or "").lower() != NONE:
        restarts = _restarts(order, backward, own, clock.tells_dates)
        if restarts.any():
            account.facts["runs_from"] = "a time that starts again"
            order = order._replace(opens=opens | np.r_[False, restarts])
            backward &= ~restarts
    if not backward.any():
        return order
    if table.roles and own is not None:  # such a format lists series by series
        backward &= np.diff(own) == 0
    order = order._replace(arrangement=SORTED)
    return _sorted(order, order.opens | np.r_[False, set_back], backward, account)


def count_oddities(times: Any, opens: Bools, labels: Ints | None) -> Ints:
    """The rows that share their time with the one before, and the whole numbers that are skipped.

    In a log, the nodes that share a run's first time give its initial state, and are no ties.
    """
    within = ~opens[1:]
    ties = np.sum((times[1:] == times[:-1]) & within)
    if labels is not None and ties:
        runs = np.cumsum(opens) - 1
        opening = times == times[opens][runs]
        ties -= len(np.unique(runs[opening] * (labels.max() + 1) + labels[opening])) - opens.sum()
    skips = np.diff(times)[within & (times[1:] > times[:-1])] - 1
    return np.array([ties, skips.sum() if times.dtype.kind in "iu" else 0], np.int64)


def report_oddities(
    counts: Ints, log: Trajectory, kept: Bools, roles: Roles, account: Account
) -> None:
    """Warn of what `count_oddities` found among single updates. Only `kept` nodes can tie.

    On/off nodes may flip together, and a log of their changes skips steps by its nature.
    """
    if counts.any() and ((switches := kept & (level_counts(log) == 2)) | ~kept).any():
        has_ties, numeric = counts[0] > 0, np.flatnonzero(kept & ~switches)
        counts = np.array([0, 0 if switches.any() else counts[1]])
        if has_ties and len(numeric) and (clock := (log := selected(log, numeric)).clock):
            opens = np.isin(np.arange(log.steps), runs_of(log).starts)
            counts[0] = count_oddities(clock.times(), opens, log.labels)[0]
    account.count(
        "tied_times",
        counts[0],
        "Rows that share their time with the row before",
        "They are taken in the file's order. If that is not the order of the updates, "
        "edges may be wrong: give a finer `time_column`, or record one.",
    )
    if plain_name(roles.times[0]) == "step":
        account.count(
            "missing_steps",
            counts[1],
            "Steps that the numbering skips",
            "If rows were filtered out, nodes keep stale values there and edges may be wrong. "
            "Use the whole trajectory, or one unbroken stretch of it.",
        )


def _is_grouped(labels: Ints, opens: Bools) -> bool:
    """Whether each node's rows stand together within each run."""
    heads = opens | np.r_[False, np.diff(labels) != 0]
    if heads.sum() > opens.sum() * (int(labels.max()) + 1):
        return False
    stretches = np.cumsum(opens)[heads] * (labels.max() + 1) + labels[heads]
    return len(np.unique(stretches)) == len(stretches)


def _refuse_grouped(labels: Ints, opens: Bools) -> None:
    count = int(labels.max()) + 1
    if count > 1 and len(labels) > 2 * count * opens.sum() and _is_grouped(labels, opens):
        raise InputError(
            "Its rows are grouped by node, and no column gives their order in time. "
            "Name one with `time_column`."
        )


def _restarts(order: Order, backward: Bools, labels: Ints | None, dated: bool) -> Bools:
    """The backward steps at which a run begins: time returns to its start, and goes on from there.

    Time that counts from 0 need only come near its start. Dates that overlap are logs to be merged,
    and so are the logs of devices with their own nodes.
    """
    times, rows, none = order.times, np.flatnonzero(backward), np.zeros(len(backward), bool)
    origins = times[order.opens][np.cumsum(order.opens)[rows] - 1]
    before, after, start = np.array([times[rows], times[rows + 1], origins], np.float64)
    returns = times[rows + 1] == origins
    is_sure = returns.all()
    if not dated and not _counts_one_by_one(np.sort(times), np.arange(len(times)) == 0):
        returns |= np.maximum(np.abs(after), np.abs(start)) <= _NEAR_THE_START * before
    if not is_sure:  # after one stray time, the rows would go on where they left off
        returns &= times[np.minimum(rows + 2, len(times) - 1)] <= times[rows]
    span = float(times.max()) - float(times.min())
    if not returns.any() or (before - after > _NEAR_THE_START * span)[~returns].any():
        return none
    lengths = np.diff(np.union1d(order.starts, rows[returns] + 1), append=len(times))
    if lengths.min() < (2 if is_sure else _SHORTEST_RUN):
        return none
    first = rows[returns][0] + 1
    if labels is not None and (
        np.isin(labels[first:], labels[:first]).mean() <= 0.5 or lengths.mean() <= labels.max()
    ):
        return none
    return np.isin(np.arange(len(backward)), rows[returns])


def _sorted(order: Order, fences: Bools, unexplained: Bools, account: Account) -> Order:
    """Sort between the `fences`. Rows that are numbered one by one leave no doubt."""
    moves = np.argsort(order.times, kind="stable")
    if fences[1:].any():
        moves = moves[np.argsort(np.cumsum(fences)[moves], kind="stable")]
    order = order._replace(rows=order.rows[moves], times=order.times[moves])
    if not _counts_one_by_one(order.times, fences):
        account.count(
            "backward_times",
            unexplained.sum(),
            "Places where time runs backward",
            "The rows were sorted by time. If their own order is right, give `keep_order=True`. "
            "If they are several runs, give `run_column`.",
        )
    return order


def _counts_one_by_one(times: Any, opens: Bools) -> bool:
    """Whether, after the first time of each run, every row is numbered one more than the last."""
    later = times > times[opens][np.cumsum(opens) - 1]
    return bool((np.diff(times)[later[1:] & later[:-1]] == 1).all())
