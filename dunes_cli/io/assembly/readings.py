"""The rules that all forms share: which readings are missing, and where a run starts.

A log of readings travels as a `Trajectory` whose initial states are not known yet. A
missing reading stays in it as NaN, which makes its node unknown until the next one.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.excerpts import (
    advanced,
    kept_rows,
    mapped,
    positioned,
    run_numbers,
    selected,
)
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import (
    CHUNK_UPDATES,
    Chunk,
    Runs,
    Trajectory,
    runs_of,
    streamed,
    with_clock,
    with_runs,
)
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.assembly.spill import settled
from dunes_cli.io.data.account import Account
from dunes_cli.io.guessing.error_codes import find_codes, suspect_columns
from dunes_cli.io.limits import MAX_VALUES, check_count
from dunes_cli.io.source import empty

_LONGEST_WAIT = 0.1  # of a run, for the first reading of a node


def log_of(
    source: Callable[[], Iterable[Chunk]],
    count: int,
    nodes: Nodes,
    starts: Ints,
    clock: Clock | None = None,
) -> Trajectory:
    """The `count` readings that `source` replays, as runs that begin at `starts`."""
    check_count(len(starts) * len(nodes), MAX_VALUES, "initial values")
    unknown = np.broadcast_to(np.nan, (len(starts), len(nodes)))
    log = with_runs(streamed(unknown[0], nodes, count, source), Runs(starts, unknown))
    return with_clock(log, clock)


def cell_log(samples: Samples, order: Ints | None = None) -> Trajectory:
    """The cells as readings, row by row, with the columns visited in `order`."""
    values, width = samples.values, len(samples.nodes)
    visits = np.arange(width) if order is None else order
    rows = max(1, CHUNK_UPDATES // width)

    def source() -> Iterator[Chunk]:
        for start in range(0, len(values), rows):
            block = values[start : start + rows]
            block = block if order is None else block.take(order, axis=1)
            yield Chunk(np.tile(visits.astype(np.int32), len(block)), block.ravel())

    count = len(values) * width
    clock = samples.clock and samples.clock.at(lambda: np.arange(count) // width)
    log = log_of(source, count, samples.nodes, samples.starts * width, clock)
    log.covariates = samples.covariates
    return log


def revalued(log: Trajectory, change: Callable[[Ints, Floats], Floats]) -> Trajectory:
    """The log with other values, which `change` works out from the labels and the values."""
    return mapped(log, lambda chunk: Chunk(chunk.labels, change(*chunk)), runs_of(log).initials)


def without_codes(log: Trajectory, account: Account) -> Trajectory:
    codes = find_codes(log, account)
    return revalued(log, codes) if codes else log


def blanked(samples: Samples, account: Account) -> Samples:
    """The samples with NaN in place of each error code."""
    columns = suspect_columns(samples.values)
    if not len(columns):
        return samples
    codes = find_codes(cell_log(selected(samples, columns)), account)
    if codes is None:
        return samples
    values = samples.values.copy()
    values[:, columns] = codes(np.arange(len(columns)), values[:, columns])
    return replace(samples, values=values)


def tidied(samples: Samples, account: Account) -> Samples:
    """Leave out the constants and the empty rows, and count the missing cells."""
    missing = np.isnan(samples.values)
    if (blank := np.asarray(missing.all(axis=1))).any():
        rows = np.arange(1, len(blank) + 1)  # without times, these keep the gaps in a series
        samples = kept_rows(replace(samples, clock=samples.clock or Clock.of(rows)), ~blank)
    values = samples.values
    starts = samples.starts if len(values) >= 2 * len(samples.starts) else samples.starts[:1]
    varies = np.array([node in samples.covariates for node in samples.nodes])
    for run in np.split(values, starts[1:]):
        varies |= np.fmax.reduce(run, initial=-np.inf) > np.fmin.reduce(run, initial=np.inf)
    if varies.any() and not varies.all():
        names = [*compress(samples.nodes, ~varies)]
        account.leave_out(names, "constant")
        within = " within a run" if len(starts) > 1 else ""
        account.warn(
            "constant_nodes", f"Left out because they never change{within}: {name_some(names)}."
        )
        samples = selected(samples, np.flatnonzero(varies))
    account.facts["missing_readings"] = int(np.count_nonzero(missing & varies))
    return samples


def read_again(data: Data, account: Account, guess: bool) -> Data:
    """Blank the missing readings in data of our own layout. Codes are sought if `guess`."""

    def blank(labels: Ints, values: Floats) -> Floats:
        return np.where(account.options.is_missing(values), np.nan, values)

    if isinstance(data, Samples):
        return replace(data, values=blank(data.starts, data.values))
    codes = find_codes(data, account) if guess else None
    for change in filter(None, [blank if account.options.missing else None, codes]):
        starts, initials = runs_of(data)
        initials = change(np.arange(len(data.nodes)), initials)
        data = with_runs(revalued(data, change), Runs(starts, initials))
    return data


def report_unread(names: Sequence[object], account: Account) -> None:
    """Name what is left out for having no numeric reading at all."""
    if names:
        account.facts["without_readings"] = name_some(names)
        account.leave_out(names, "no numbers")
        account.warn(
            "without_readings",
            f"Left out for having no numbers, and not just two words: {name_some(names)}. "
            "If their words form a scale, list them in order as `levels`.",
        )


def started(log: Trajectory, account: Account) -> Trajectory:
    """Start each run once its nodes have been seen, from each one's latest reading.

    A node that is first read late, or never in a run, is not waited for. It is unknown until then.
    """
    first, counts = _first_readings(log)
    if not counts.any():
        raise empty("numbers")
    report_unread([*compress(log.nodes, counts == 0)], account)
    kept = np.flatnonzero(counts)
    if isinstance(log.nodes[0], int):
        kept = kept[np.argsort(np.array(log.nodes)[kept])]
    log = selected(log, kept)
    first = first[:, kept] if counts.all() else _first_readings(log)[0]
    lengths = np.diff(runs_of(log).starts, append=log.steps)
    awaited = first < len(kept) + _LONGEST_WAIT * lengths[:, np.newaxis]
    cuts = np.where(awaited, first, -1).max(axis=1) + 1
    account.facts["missing_readings"] = int(log.steps - counts.sum())
    account.facts["readings_before_start"] = int(cuts.sum() - awaited.sum())
    if late := [*compress(log.nodes, np.sum(~awaited, axis=0))]:
        account.facts["unknown_at_first"] = name_some(late)
    return settled(advanced(log, cuts))


def _first_readings(log: Trajectory) -> tuple[Ints, Ints]:
    """The place of each node's first reading in each run, and its count of known values.

    The place is far past the end where there is no reading.
    """
    starts, width = runs_of(log).starts, len(log.nodes)
    never = np.iinfo(np.int64).max
    first, counts = np.full((len(starts), width), never), np.zeros(width, np.int64)
    for offset, (labels, values) in positioned(log):
        unknown = np.isnan(values)
        counts += np.bincount(labels[~unknown] if unknown.any() else labels, minlength=width)
        runs = run_numbers(starts, offset, len(labels))
        rows = np.flatnonzero(first[runs, labels] == never)[::-1]  # the earliest one stays
        first[runs[rows], labels[rows]] = offset + rows - starts[runs[rows]]
    return first, counts
