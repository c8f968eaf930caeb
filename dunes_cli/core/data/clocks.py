"""The paper's B-clocks and B-traces. Time counts updates from 1, and 0 is the initial state."""

from collections.abc import Iterator, Sequence

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.compiled import kernel
from dunes_cli.core.data.trajectory import Chunk


def clock(labels: Ints, members: Sequence[int]) -> Ints:
    """The B-clock: the times t at which I^(t) is one of the `members`."""
    return np.flatnonzero(np.isin(labels, np.array(members, labels.dtype), kind="sort")) + 1


def trace(initial: Floats, log: Chunk, ticks: Ints, batch: int) -> Iterator[Floats]:
    """The B-trace: the state X^(t) at each of the `ticks`, as columns, `batch` at a time."""
    state, now = initial.copy(), 0
    for first in range(0, len(ticks), batch):
        times = ticks[first : first + batch]
        states = np.empty((len(state), len(times)))
        _read_states(log.labels, log.values, state, now, times, states)
        now = int(times[-1])
        yield states


@kernel
def _read_states(
    labels: Ints, values: Floats, state: Floats, now: int, times: Ints, states: Floats
) -> None:
    for column in range(len(times)):
        for t in range(now, times[column]):
            state[np.uint32(labels[t])] = values[t]
        now = times[column]
        for node in range(len(state)):
            states[node, column] = state[node]
