"""Keeping a long log in a temporary file, so that memory does not grow with it."""

import tempfile
import weakref
from collections.abc import Iterator
from threading import Lock

import numpy as np

from dunes_cli.core.data.excerpts import with_log
from dunes_cli.core.data.trajectory import Chunk, Trajectory, chunks, in_memory, runs_of
from dunes_cli.core.errors import InputError

MOST_HELD_UPDATES = 1 << 24  # 200 MB


class Spill:
    """Chunks that are added once and replayed often, by any thread. The file goes with it."""

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._lengths: list[int] = []
        self._lock = Lock()

    def add(self, chunk: Chunk) -> None:
        try:
            self._file.write(np.ascontiguousarray(chunk.labels, np.int32).data)
            self._file.write(np.ascontiguousarray(chunk.values, np.float64).data)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"The updates could not be kept in {tempfile.gettempdir()} ({error.strerror}). "
                "Set TMPDIR to a folder with room."
            ) from None
        self._lengths.append(len(chunk.labels))

    def __call__(self) -> Iterator[Chunk]:
        position = 0
        for length in self._lengths:
            chunk = Chunk(np.empty(length, np.int32), np.empty(length))
            with self._lock:
                self._file.seek(position)
                position += sum(self._file.readinto(part.data) for part in chunk)
            yield chunk


def settled(trajectory: Trajectory) -> Trajectory:
    """The same updates, worked out once: in memory, or on disk if they are many."""
    if trajectory.steps <= MOST_HELD_UPDATES:
        return in_memory(trajectory)
    spill = Spill()
    for chunk in chunks(trajectory):
        spill.add(chunk)
    return with_log(trajectory, spill, trajectory.steps, runs_of(trajectory))
