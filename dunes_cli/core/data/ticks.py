"""A series as a table: beside each tick stand the ticks before it."""

from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.excerpts import kept_rows
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.errors import TooLittleDataError, counted


def with_past(series: Samples, lags: int) -> Samples:
    """The ticks with a whole past. Column l·p + j is node j, l ticks earlier, and has its name."""
    is_whole = has_past(series, lags)
    if not is_whole.any():
        raise TooLittleDataError(
            f"No row has {counted(lags, 'row')} before it in its run with no gap in the times. "
            "Give fewer `lags`, or `drop` the column of times if its gaps do not matter."
        )
    ticks, count = np.flatnonzero(is_whole), len(series.nodes)
    columns = np.empty(((lags + 1) * count, len(ticks)))  # as the workers hold a table
    for lag, block in enumerate(np.split(columns, lags + 1)):
        block[:] = series.values[ticks - lag].T
    return replace(kept_rows(series, is_whole), values=columns.T, nodes=series.nodes * (lags + 1))


def has_past(series: Samples, lags: int) -> Bools:
    """The rows with at least so many before them since the start of their run, or the last gap."""
    rows = np.arange(len(series.values))
    opens = np.isin(rows, series.starts)
    if series.clock and not opens.all():
        waits = np.diff(series.clock.times(), prepend=np.nan)
        within = waits[~opens]
        usual = np.median(within)
        # One skipped tick is a gap. Prompts that come at random times may wait longer.
        opens |= waits > 1.5 * usual + 3 * np.median(np.abs(within - usual))
    return np.asarray(rows - np.maximum.accumulate(rows * opens) >= lags)
