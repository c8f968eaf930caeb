"""Finding a time in the data. Without a clock, their steps or rows are numbered from 1."""

from contextlib import suppress
from datetime import UTC, datetime, time

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.data.clock import Clock
from dunes_cli.core.data.events import RowNumbers, run_lengths
from dunes_cli.core.data.excerpts import kept_rows, stretches
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import runs_of
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError


def position_at(data: Data, time_text: str) -> int:
    """The number of updates or rows before this time, which must leave some on either side."""
    clock = clock_of(data)
    times, moment = clock.times(), _parsed(time_text, clock)
    position = int(np.sum(times < moment))
    if not 0 < position < len(times):
        raise _outside(f"The time {time_text}", clock, times)
    if (times[position:] < moment).any():
        raise InputError(
            f"Several runs pass through the time {time_text}, so it marks no one place. Cut "
            "the periods with `since` and `until`, and save each as a file."
        )
    return position


def between(data: Data, since: str | None, until: str | None) -> Data:
    """Of each run, what lies from `since` to `until`, both included. A date is its whole day."""
    clock = clock_of(data)
    times = clock.times()
    first = -np.inf if since is None else _parsed(since, clock)
    last = np.inf if until is None else _parsed(until, clock, end_of_day=True)
    if not (inside := (first <= times) & (times <= last)).any():
        raise _outside("The period of `since` and `until`", clock, times)
    if isinstance(data, Samples):
        return kept_rows(data, inside)
    starts = runs_of(data).starts
    bounds = np.append(starts, data.steps)
    before, within = (
        np.diff(np.r_[0, np.cumsum(rows)][bounds]) for rows in (times < first, inside)
    )
    return stretches(data, starts + before, starts + before + within)


def clock_of(data: Data) -> Clock:
    if isinstance(data, Samples):
        return data.clock or Clock.of(np.arange(1, len(data.values) + 1))
    return data.clock or Clock.of(RowNumbers(run_lengths(data), 0).between(0, data.steps)[1])


def _parsed(text: str, clock: Clock, end_of_day: bool = False) -> float:
    text = text.strip()
    with suppress(ValueError):
        if clock.is_dated:
            moment = datetime.fromisoformat(text)
            if end_of_day and len(text) <= len("2024-01-31"):
                moment = datetime.combine(moment, time.max)
            return moment.replace(tzinfo=moment.tzinfo or UTC).timestamp()
        if ":" in text:
            return sum(float(part) * 60 ** (2 - k) for k, part in enumerate(text.split(":")))
        return float(text)
    spelling = "a date, as in 2024-01-31 or 2024-01-31T14:05" if clock.is_dated else "a number"
    raise InputError(f"{text!r} is not a time of these data. Give {spelling}.")


def _outside(what: str, clock: Clock, times: Floats) -> InputError:
    span = (
        f", which run from {clock.spell(times.min())} to {clock.spell(times.max())}"
        if len(times)
        else ""
    )
    return InputError(f"{what} is not inside the data{span}. Give a time between those.")
