"""Workers that each read the trajectory from a path that they share with this machine."""

import hashlib
import os
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import Any, TypeVar

from dunes_cli.cluster.connection import Cluster
from dunes_cli.core.data.trajectory import Trajectory, chunks, in_memory_if_small
from dunes_cli.core.data.workers import Source
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.data import read_trajectory
from dunes_cli.io.data.order_file import names_a_file

Item = TypeVar("Item")
Result = TypeVar("Result")

_SAMPLE_BYTES = 1 << 16
_opening = Lock()


@dataclass(frozen=True)
class _SharedFile:
    path: str
    signature: str
    options: tuple[tuple[str, Any], ...]


class SharedFileWorkers:
    """The `Workers` protocol on a cluster."""

    def __init__(
        self, cluster: Cluster, path: Path, options: Mapping[str, Any], progress: Progress
    ) -> None:
        if names_a_file(order := os.fspath(options["order"])):
            options = {**options, "order": str(Path(order).absolute())}
        where = str(path.absolute())
        self._file = _SharedFile(where, _signature(where), tuple(options.items()))
        self._cluster, self._progress, self.width = cluster, progress, cluster.width
        for worker, seen in cluster.on_every_worker(_signature, where).items():
            if seen != self._file.signature:
                fault = "sees another file at" if isinstance(seen, str) else "cannot read"
                raise InputError(
                    f"The worker {worker} {fault} {where}. "
                    "Put the trajectory on a file system that all workers share."
                )

    def replay(
        self, stage: str, task: Callable[[Source, Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        return self._cluster.map(
            partial(_replay, self._file, task),
            items,
            lambda done: self._progress(stage, done, len(items)),
        )


def _replay(file: _SharedFile, task: Callable[[Source, Item], Result], item: Item) -> Result:
    with _opening:  # a worker's threads share one copy
        trajectory = _opened(file)
    return task(chunks(trajectory), item)


@lru_cache(maxsize=1)
def _opened(file: _SharedFile) -> Trajectory:
    trajectory = in_memory_if_small(read_trajectory(file.path, **dict(file.options)))
    if _signature(file.path) != file.signature:
        raise InputError(f"{file.path} changed during the job. Run again once it is complete.")
    return trajectory


def _signature(path: str) -> str:
    """Tells one file from another by its size, its age and its ends, without reading it all."""
    with Path(path).open("rb") as file:
        status = os.fstat(file.fileno())
        digest = hashlib.sha256(file.read(_SAMPLE_BYTES))
        file.seek(max(0, status.st_size - _SAMPLE_BYTES))
        digest.update(file.read())
    return f"{status.st_size} {int(status.st_mtime)} {digest.hexdigest()}"
