"""Who replays the data: threads here, or a cluster behind the same protocol.

A pass over the data is split by nodes. Each task replays all the data for its own block and
shares nothing, so a result does not depend on how the nodes were split.
"""

import itertools
from collections.abc import Callable, Iterable, Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from threading import Event, Lock
from typing import Protocol, TypeAlias, TypeVar

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Chunk, Trajectory, chunks
from dunes_cli.core.progress import Progress, unreported

Item = TypeVar("Item")
Result = TypeVar("Result")
Data: TypeAlias = Trajectory | Samples
# What a task reads: the log of a trajectory, or a table of samples as p×n.
Source: TypeAlias = Iterable[Chunk] | Floats

# In a smaller block, replaying the log would outweigh the block's own work.
_SMALLEST_BLOCK = 16


class Workers(Protocol):
    """Runs tasks that each read the same data from start to end."""

    width: int  # how many tasks run at once
    progress: Progress

    def replay(
        self, stage: str, task: Callable[[Source, Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        """`task(source, item)` for each item, in order. The task is a module-level function."""


class Threads:
    """Workers in this process."""

    def __init__(self, data: Data, jobs: int, progress: Progress = unreported) -> None:
        self.width, self.progress = jobs, progress
        self._data = data if isinstance(data, Trajectory) else source_of(data)

    def replay(
        self, stage: str, task: Callable[[Source, Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        data, abandoned, lock = self._data, Event(), Lock()
        length, done = data.steps if isinstance(data, Trajectory) else 0, 0

        def advance(amount: int) -> None:
            nonlocal done
            with lock:
                done += amount
                self.progress(stage, done, (2 * length + 1) * len(items))

        def watched(trajectory: Trajectory, read: list[int]) -> Iterator[Chunk]:
            for chunk in chunks(trajectory):
                if abandoned.is_set():
                    raise InterruptedError
                yield chunk
                read.append(len(chunk.labels))
                advance(read[-1])

        def run(item: Item) -> Result:
            # Reading counts for half of a task, since a product of matrices may follow it.
            read: list[int] = []
            result = task(watched(data, read) if isinstance(data, Trajectory) else data, item)
            advance(2 * length + 1 - sum(read))
            return result

        try:
            return thread_map(run, items, self.width)
        finally:
            abandoned.set()  # after an error or Ctrl-C, running tasks stop at their next chunk


def source_of(data: Data) -> Source:
    return chunks(data) if isinstance(data, Trajectory) else np.ascontiguousarray(data.values.T)


def thread_map(
    function: Callable[[Item], Result],
    items: Iterable[Item],
    jobs: int,
    report: Callable[[int, int], None] = lambda done, total: None,
) -> list[Result]:
    """`function` of each item, in order, on up to `jobs` threads."""
    work, finished = list(items), itertools.count(1)

    def run(item: Item) -> Result:
        result = function(item)
        report(next(finished), len(work))
        return result

    report(0, len(work))
    if min(jobs, len(work)) <= 1:
        return [run(item) for item in work]
    pool = ThreadPoolExecutor(jobs)
    try:
        return list(pool.map(run, work))
    finally:
        pool.shutdown(wait=False, cancel_futures=True)


def split_nodes(nodes: Ints, width: int, largest: int) -> list[Ints]:
    """Even blocks of at most `largest` nodes, enough to keep `width` workers busy."""
    if not len(nodes):
        return []
    busy = max(1, min(width, len(nodes) // _SMALLEST_BLOCK))
    turns = -(-len(nodes) // (busy * largest))
    return np.array_split(nodes, min(busy * turns, len(nodes)))


def split_work(nodes: Ints, work: Floats, count: int) -> list[Ints]:
    """At most `count` blocks of about equal work, the heaviest nodes first."""
    order = np.argsort(-work, kind="stable")
    done = np.cumsum(work[order])
    cuts = 1 + np.searchsorted(done, done[-1] * np.arange(1, count) / count)
    return [np.sort(block) for block in np.split(nodes[order], cuts) if len(block)]


def block_positions(block: Ints, node_count: int) -> Ints:
    """For every node, its position in `block`, or -1."""
    positions = np.full(node_count, -1, np.int32)
    positions[block] = np.arange(len(block))
    return positions
