"""The time of each update or row, as the data give it."""

from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from datetime import datetime, timedelta
from functools import partial

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints

_EPOCH = datetime(1970, 1, 1)


@dataclass(frozen=True, eq=False)
class Clock:
    """Times that are worked out by `load` when asked for, so that unused ones take no memory.

    They are seconds since 1970 if `is_dated`, and otherwise the column's own numbers. Each run has
    its own stretch of times, which may start again.
    """

    load: Callable[[], Floats]
    is_dated: bool = False
    # Where the times are the steps of a simulation, this replays them piece by piece.
    steps: Callable[[], Iterable[Ints]] | None = None

    @classmethod
    def of(cls, times: Floats | Ints, is_dated: bool = False) -> "Clock":
        return cls(partial(np.asarray, times), is_dated)

    @classmethod
    def of_steps(cls, steps: Callable[[], Iterable[Ints]]) -> "Clock":
        return cls(lambda: np.concatenate([np.empty(0), *steps()]), steps=steps)

    def times(self) -> Floats:
        """A time for every update or row. Each call loads them again."""
        return np.asarray(self.load(), np.float64)

    def spell(self, time: float) -> str | int | float:
        """A time as the data write it: ISO 8601 text for a date, and otherwise a number."""
        if not self.is_dated:
            return int(time) if float(time).is_integer() else float(time)
        return (_EPOCH + timedelta(seconds=float(time))).isoformat()

    def __reduce__(self) -> tuple[object, ...]:
        return Clock.of, (self.times(), self.is_dated)

    def at(self, rows: Callable[[], Ints | Bools | slice]) -> "Clock":
        """The clock of an excerpt, whose `rows` are also worked out only when asked for."""
        return Clock(lambda: self.times()[rows()], self.is_dated)


def joined_clocks(clocks: Sequence[Clock | None]) -> Clock | None:
    """The clock of parts that stand end to end, if all have one, and of the same kind."""
    known = [clock for clock in clocks if clock is not None]
    if len(known) < len(clocks) or len({clock.is_dated for clock in known}) != 1:
        return None
    return Clock(lambda: np.concatenate([clock.times() for clock in known]), known[0].is_dated)
