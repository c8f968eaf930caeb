"""The rules that all forms share: which readings are missing, and where a run starts.

A log of readings travels as a `Trajectory` whose initial states are not known yet.
"""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from itertools import compress

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.events import events_of
from dunes_cli.core.data.excerpts import (
    advanced,
    filtered,
    positioned,
    run_numbers,
    selected,
    without_runs,
)
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import (
    CHUNK_UPDATES,
    Chunk,
    Runs,
    Trajectory,
    annotated,
    runs_of,
    streamed,
    with_runs,
)
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.assembly.spill import settled
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.guessing.error_codes import find_codes, suspect_columns
from dunes_cli.io.limits import MAX_VALUES, check_count
from dunes_cli.io.source import empty

# Waiting for every node is worth a warning, or for a rare node not worth it, past this share.
_LONG_WAIT = 0.1
_RARE = 0.1  # of the median node's readings


def log_of(
    source: Callable[[], Iterable[Chunk]], count: int, nodes: Nodes, starts: Ints
) -> Trajectory:
    """The `count` readings that `source` replays, as runs that begin at `starts`."""
    check_count(len(starts) * len(nodes), MAX_VALUES, "initial values")
    unknown = np.broadcast_to(0.0, (len(starts), len(nodes)))
    return with_runs(streamed(unknown[0], nodes, count, source), Runs(starts, unknown))


def cell_log(samples: Samples, order: Ints | None = None) -> Trajectory:
    """The filled cells as readings, row by row, with the columns visited in `order`."""
    values, width = samples.values, len(samples.nodes)
    visits = np.arange(width) if order is None else order
    rows = max(1, CHUNK_UPDATES // width)

    def source() -> Iterator[Chunk]:
        for start in range(0, len(values), rows):
            block = values[start : start + rows]
            block = block if order is None else block.take(order, axis=1)
            yield Chunk(np.tile(visits.astype(np.int32), len(block)), block.ravel())

    return without_gaps(log_of(source, values.size, samples.nodes, samples.starts * width))


def without_gaps(log: Trajectory) -> Trajectory:
    return filtered(log, lambda chunk, _: ~np.isnan(chunk.values))


def without_codes(log: Trajectory, options: ReadingOptions, account: Account) -> Trajectory:
    codes = find_codes(log, options, account)
    return filtered(log, lambda chunk, _: ~codes.marks(*chunk)) if codes else log


def blanked(samples: Samples, options: ReadingOptions, account: Account) -> Samples:
    """The samples with NaN in place of each error code."""
    columns = suspect_columns(samples.values)
    if not len(columns):
        return samples
    codes = find_codes(cell_log(selected(samples, columns)), options, account)
    if codes is None:
        return samples
    values, cells = samples.values.copy(), samples.values[:, columns]
    values[:, columns] = np.where(codes.marks(np.arange(len(columns)), cells), np.nan, cells)
    return replace(samples, values=values)


def tidied(samples: Samples, account: Account) -> Samples:
    """Leave out the constants and the empty rows, and count the missing cells."""
    missing = np.isnan(samples.values)
    filled = ~missing.all(axis=1)
    if not filled.all():
        starts = np.unique(np.r_[0, np.cumsum(filled)][samples.starts])
        samples = replace(
            samples, values=samples.values[filled], starts=starts[starts < filled.sum()]
        )
    values = samples.values
    starts = samples.starts if len(values) >= 2 * len(samples.starts) else samples.starts[:1]
    varies = np.zeros(len(samples.nodes), bool)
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
    account.count(
        "missing_readings",
        int(np.count_nonzero(missing & varies)),
        "Missing cells",
        "The rest of each row is used. If the gaps depend on the values, edges may be wrong.",
    )
    return samples


def read_again(data: Data, options: ReadingOptions, account: Account, guess: bool) -> Data:
    """Take missing readings out of data in our own layout. Codes are sought if `guess`."""
    if isinstance(data, Samples):
        return replace(data, values=np.where(options.is_missing(data.values), np.nan, data.values))
    starts, width = runs_of(data).starts, len(data.nodes)
    whole = log_of(
        lambda: (Chunk(rows.labels, rows.values) for rows in events_of(data)),
        data.steps + width * len(starts),
        data.nodes,
        starts + width * np.arange(len(starts)),
    )
    log = whole
    if options.missing:
        log = filtered(log, lambda chunk, _: ~options.is_missing(chunk.values))
    if guess:
        log = without_codes(log, options, account)
    if log is whole:
        return data
    report_missing(whole.steps - log.steps, account)
    return annotated(started(log, account), data.provenance, data.warnings)


def report_missing(count: int, account: Account) -> None:
    account.count(
        "missing_readings",
        count,
        "Missing readings",
        "Each counts as no update, so its node keeps its last value. If many hide real updates, "
        "edges may be wrong.",
    )


def report_unread(names: Sequence[object], account: Account) -> None:
    """Name what is left out for having no numeric reading at all."""
    if names:
        account.facts["without_readings"] = name_some(names)
        account.leave_out(names, "no numbers")
        account.warn(
            "without_readings",
            f"Left out for having no numeric reading: {name_some(names)}. "
            "Recode them as numbers if they are nodes.",
        )


def started(log: Trajectory, account: Account) -> Trajectory:
    """Start each run once every node has been seen in it, from each one's latest reading.

    A rare node that first appears late would cost most of the data. It does not hold up the
    start, and its first reading stands for its value until then.
    """
    first, values, counts = _first_readings(log)
    if not counts.any():
        raise empty("numbers")
    report_unread([*compress(log.nodes, counts == 0)], account)
    kept = np.flatnonzero(counts)
    if isinstance(log.nodes[0], int):
        kept = kept[np.argsort(np.array(log.nodes)[kept])]
    log, first, values, counts = selected(log, kept), first[:, kept], values[:, kept], counts[kept]
    starts = runs_of(log).starts
    lengths = np.diff(starts, append=log.steps)
    waits = len(kept) + _LONG_WAIT * lengths
    late = (first > waits[:, np.newaxis]) & (counts < _RARE * np.median(counts))
    cuts = np.where(late, -1, first).max(axis=1) + 1
    whole = cuts <= lengths
    _report_incomplete(whole, lengths, (first > log.steps) & ~late, log.nodes, account)
    _report_waits(first[whole], cuts[whole], waits[whole], log, account)
    elsewhere = values[first.argmin(axis=0), np.arange(len(kept))]
    log = with_runs(log, Runs(starts, np.where(first > log.steps, elsewhere, values)))
    return settled(without_runs(advanced(log, np.minimum(cuts, lengths)), ~whole))


def _first_readings(log: Trajectory) -> tuple[Ints, Floats, Ints]:
    """For each run and node, the place and the value of the first reading. Then each node's count.

    The place is far past the end where there is no reading.
    """
    starts, width = runs_of(log).starts, len(log.nodes)
    never = np.iinfo(np.int64).max // 2
    first, values = np.full((len(starts), width), never), np.zeros((len(starts), width))
    counts = np.zeros(width, np.int64)
    for offset, chunk in positioned(log):
        counts += np.bincount(chunk.labels, minlength=width)
        runs = run_numbers(starts, offset, len(chunk.labels))
        rows = np.flatnonzero(first[runs, chunk.labels] == never)[::-1]  # the earliest one stays
        cells = runs[rows], chunk.labels[rows]
        first[cells], values[cells] = offset + rows - starts[runs[rows]], chunk.values[rows]
    return first, values, counts


def _report_incomplete(
    whole: Bools, lengths: Ints, absent: Bools, nodes: Nodes, account: Account
) -> None:
    if whole.all():
        return
    names = name_some([*compress(nodes, absent.sum(axis=0))])
    found = f"{np.sum(~whole):,} of the {len(whole):,} runs lack any reading of one of {names}"
    if lengths[~whole].sum() > lengths[whole].sum():
        raise InputError(
            f'{found}. Leave such nodes out with `drop`, or give `run_column="none"` if it is '
            "all one run."
        )
    account.warn(
        "incomplete_runs", f"{found}, and were left out. To keep them, `drop` those nodes."
    )


def _report_waits(
    first: Ints, cuts: Ints, waits: Floats, log: Trajectory, account: Account
) -> None:
    early = first < cuts[:, np.newaxis]
    account.facts["readings_before_start"] = int(cuts.sum() - early.sum())
    if cuts.sum() > waits.sum():
        last = log.nodes[int(np.where(early, first, -1).max(axis=0).argmax())]
        found = (
            f"{last} is first seen after {cuts[0] - 1:,} of the {log.steps:,} readings, and the "
            "trajectory starts there. Give it an earlier value"
            if len(cuts) == 1
            else f"Each run starts once all its nodes are seen, which takes {cuts.sum():,} of the "
            f"{log.steps:,} readings. Open each run with a value per node"
        )
        account.warn("late_start", f"{found} to use them all.")
    if not early.all():
        names = name_some([*compress(log.nodes, np.sum(~early, axis=0))])
        account.warn(
            "late_nodes",
            f"First seen late, and seldom: {names}. Their first reading stands for their value "
            "until then. Give each an initial value if that is wrong.",
        )
