"""Keeping a long log in a temporary file, so that memory does not grow with it."""

import tempfile
import weakref
from collections.abc import Iterator, Sequence
from threading import Lock
from typing import Any

import numpy as np

from dunes_cli.core.data.excerpts import with_log
from dunes_cli.core.data.trajectory import Chunk, Trajectory, chunks, in_memory, runs_of
from dunes_cli.core.errors import InputError

MOST_HELD_UPDATES = 1 << 23  # 100 MB


class Spill:
    """Pieces that are added once and replayed often, by any thread. The file goes with it.

    A piece is some vectors of one length: a chunk's labels and values, and perhaps their times.
    """

    def __init__(self) -> None:
        self._file = tempfile.TemporaryFile()  # noqa: SIM115
        weakref.finalize(self, self._file.close)
        self._places: list[tuple[int, int, list[Any]]] = []
        self._lock = Lock()

    def add(self, vectors: Sequence[Any]) -> None:
        self._places.append((self._file.tell(), len(vectors[0]), [part.dtype for part in vectors]))
        try:
            self._file.writelines(np.ascontiguousarray(part).data for part in vectors)
            self._file.flush()
        except OSError as error:
            raise InputError(
                f"The updates could not be kept in {tempfile.gettempdir()} ({error.strerror}). "
                "Set TMPDIR to a folder with room."
            ) from None

    def __call__(self) -> Iterator[Chunk]:
        return (Chunk(*self._piece(*place)) for place in self._places)

    def whole(self) -> list[Any]:
        """Each vector from the first piece to the last."""
        pieces = [self._piece(*place) for place in self._places]
        return [np.concatenate(parts) for parts in zip(*pieces, strict=True)]

    def backward(self) -> Iterator[list[Any]]:
        """All the rows from last to first."""
        return ([part[::-1] for part in self._piece(*place)] for place in reversed(self._places))

    def _piece(self, position: int, length: int, types: list[Any]) -> list[Any]:
        vectors = [np.empty(length, kind) for kind in types]
        with self._lock:
            self._file.seek(position)
            for part in vectors:
                self._file.readinto(part.data)
        return vectors


def settled(trajectory: Trajectory) -> Trajectory:
    """The same updates, worked out once: in memory, or on disk if they are many."""
    if trajectory.steps <= MOST_HELD_UPDATES:
        return in_memory(trajectory)
    spill = Spill()
    for chunk in chunks(trajectory):
        spill.add(chunk)
    return with_log(trajectory, spill, trajectory.steps, runs_of(trajectory))
