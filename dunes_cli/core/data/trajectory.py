"""A trajectory: an initial state, and a log of single-site updates."""

from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from functools import partial
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.clock import Clock, joined_clocks
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.nodes import Node, Nodes, as_nodes

CHUNK_UPDATES = 1 << 18
_MOST_HELD_UPDATES = 1 << 25  # 400 MB


class Chunk(NamedTuple):
    """Consecutive updates: node `labels[t]` (int32, from 0) took the value `values[t]`."""

    labels: Ints
    values: Floats


class Runs(NamedTuple):
    """The R runs whose updates stand one after another in a log."""

    starts: Ints  # R: the number of updates before each run, from 0 and never falling
    initials: Floats  # R×p: each run's state at its step 0


class Trajectory:
    """The paper's data (X^(0:N), I^(1:N)), kept as the N values that changed.

    `initial` is the state of the p nodes at step 0. At step t + 1, the node at position
    `labels[t]` took the value `values[t]`. `nodes` names the positions, and defaults to 0…p-1.
    A value of NaN is unknown until the node's next update.

    A trajectory that was read from several runs lists their updates one run after another, and
    `initial` is the first run's. It remembers where the others start.
    """

    nodes: Nodes
    initial: Floats
    steps: int
    provenance: Mapping[str, Any]
    warnings: tuple[Caveat, ...]
    clock: Clock | None = None  # internal. None if the updates have only their order
    covariates: frozenset[Node] = frozenset()  # nodes to allow for, which get no edges
    _source: Callable[[], Iterable[Chunk]]
    _runs: Runs | None = None

    def __init__(
        self,
        initial: ArrayLike,
        labels: ArrayLike,
        values: ArrayLike,
        nodes: Iterable[object] | None = None,
    ) -> None:
        self.initial = _real_vector(initial, "initial")
        self.nodes = as_nodes(nodes, len(self.initial))
        log = Chunk(_positions(labels, len(self.initial)), _real_vector(values, "values"))
        if len(log.labels) != len(log.values):
            raise InputError(
                f"There are {len(log.labels):,} labels for {len(log.values):,} values. "
                "Give one of each for every update."
            )
        self.steps = len(log.labels)
        self.provenance = {}
        self.warnings = ()
        self._source = partial(iter, [log])

    @property
    def labels(self) -> Ints:
        """I^(1:N): for each update, the position in `nodes` of the node that was redrawn."""
        return whole_log(self).labels

    @property
    def values(self) -> Floats:
        """For each update, the value that the node took."""
        return whole_log(self).values

    def __repr__(self) -> str:
        return f"<Trajectory of {len(self.nodes):,} nodes and {self.steps:,} updates>"


def streamed(
    initial: Floats, nodes: Nodes, steps: int, source: Callable[[], Iterable[Chunk]]
) -> Trajectory:
    """A trajectory that is never held whole. Each call of `source` replays its checked updates.

    Threads call `source` at the same time.
    """
    trajectory = Trajectory(initial, [], [], nodes)
    trajectory.steps = steps
    trajectory._source = source
    return trajectory


def runs_of(trajectory: Trajectory) -> Runs:
    return trajectory._runs or Runs(np.zeros(1, np.int64), trajectory.initial[None])


def with_runs(trajectory: Trajectory, runs: Runs) -> Trajectory:
    """The same log, understood as these runs."""
    result = copy(trajectory)
    result.initial, result._runs = runs.initials[0], runs
    return result


def pooled(parts: Sequence[Trajectory]) -> Trajectory:
    """The runs of all the parts, which list the same nodes in the same order. Nothing is copied."""
    offsets = np.cumsum([0, *(part.steps for part in parts)])
    starts = [runs_of(part).starts + offset for part, offset in zip(parts, offsets, strict=False)]
    runs = Runs(np.concatenate(starts), np.concatenate([runs_of(part).initials for part in parts]))

    def source() -> Iterator[Chunk]:
        for part in parts:
            yield from part._source()

    result = with_runs(streamed(runs.initials[0], parts[0].nodes, int(offsets[-1]), source), runs)
    result.clock = joined_clocks([part.clock for part in parts])
    result.covariates = frozenset().union(*(part.covariates for part in parts))
    return result


def with_clock(trajectory: Trajectory, clock: Clock | None) -> Trajectory:
    result = copy(trajectory)
    result.clock = clock
    return result


def annotated(
    trajectory: Trajectory,
    provenance: Mapping[str, Any] | None = None,
    warnings: Iterable[Caveat] = (),
) -> Trajectory:
    """The same updates, with more provenance and more warnings."""
    result = copy(trajectory)
    result.provenance = {**trajectory.provenance, **(provenance or {})}
    result.warnings = (*trajectory.warnings, *warnings)
    return result


def chunks(trajectory: Trajectory) -> Iterator[Chunk]:
    """Replay the updates in order, a cache-sized piece at a time.

    Every piece is contiguous, read-only and of one type, so that a kernel compiles once.
    """
    for labels, values in trajectory._source():
        for start in range(0, len(labels), CHUNK_UPDATES):
            piece = slice(start, start + CHUNK_UPDATES)
            yield Chunk(frozen(labels[piece], np.int32), frozen(values[piece], np.float64))


def whole_log(trajectory: Trajectory) -> Chunk:
    """All the updates as one read-only chunk, at 12 bytes each."""
    labels = np.empty(trajectory.steps, np.int32)
    values = np.empty(trajectory.steps)
    start = 0
    for chunk in trajectory._source():
        stop = start + len(chunk.labels)
        if stop - start == trajectory.steps:
            labels, values = chunk.labels, chunk.values  # type: ignore[assignment]
        else:
            labels[start:stop], values[start:stop] = chunk
        start = stop
    return Chunk(frozen(labels, np.int32), frozen(values, np.float64))


def in_memory(trajectory: Trajectory) -> Trajectory:
    """The same trajectory, held whole so that replaying it costs nothing."""
    result = copy(trajectory)
    result._source = partial(iter, [whole_log(trajectory)])
    return result


def in_memory_if_small(trajectory: Trajectory) -> Trajectory:
    return in_memory(trajectory) if trajectory.steps <= _MOST_HELD_UPDATES else trajectory


def frozen(array: Any, dtype: type) -> Any:
    view: Any = np.ascontiguousarray(array, dtype).view()
    view.flags.writeable = False
    return view


def _real_vector(data: ArrayLike, name: str) -> Floats:
    array = np.asarray(data)
    if array.ndim != 1 or array.dtype.kind not in "biuf":
        raise InputError(f"`{name}` must be a one-dimensional array of real numbers.")
    bad = np.flatnonzero(np.isinf(array))
    if len(bad):
        raise InputError(f"`{name}[{bad[0]}]` is {array[bad[0]]}. Give a finite value or NaN.")
    return np.array(array, np.float64)


def _positions(data: ArrayLike, node_count: int) -> Ints:
    array = np.asarray(data)
    if array.ndim != 1 or (array.size and array.dtype.kind not in "iu"):
        raise InputError("`labels` must be a one-dimensional array of integers.")
    bad = np.flatnonzero((array < 0) | (array >= node_count))
    if len(bad):
        raise InputError(
            f"`labels[{bad[0]}]` is {array[bad[0]]}. Labels run from 0 to {node_count - 1}."
        )
    return array.astype(np.int32)
