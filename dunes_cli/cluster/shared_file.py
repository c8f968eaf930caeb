"""Workers that each read the data from paths that they share with this machine."""

import hashlib
import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from functools import lru_cache, partial
from pathlib import Path
from threading import Lock
from typing import TypeAlias, TypeVar

from dunes_cli.cluster.connection import Cluster
from dunes_cli.core.data.trajectory import Trajectory, chunks, in_memory_if_small
from dunes_cli.core.data.workers import Data, Source, source_of
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.assembly.sweeps import names_a_file
from dunes_cli.io.data.options import ReadingOptions

Item = TypeVar("Item")
Result = TypeVar("Result")
Reader: TypeAlias = Callable[[list[str], ReadingOptions, int], Data]

_SAMPLE_BYTES = 1 << 16
_opening = Lock()


@dataclass(frozen=True)
class _SharedFiles:
    read: Reader
    paths: tuple[str, ...]
    signatures: tuple[str, ...]
    options: ReadingOptions


class SharedFileWorkers:
    """The `Workers` protocol on a cluster."""

    def __init__(
        self,
        cluster: Cluster,
        read: Reader,
        paths: Sequence[Path],
        options: ReadingOptions,
        progress: Progress,
    ) -> None:
        if names_a_file(options.order):
            options = replace(options, order=str(Path(options.order).absolute()))
        if options.index is not None:
            options = replace(options, index=str(Path(options.index).absolute()))
        places = tuple(str(path.absolute()) for path in paths)
        self._files = _SharedFiles(read, places, tuple(map(_signature, places)), options)
        self._cluster, self.progress, self.width = cluster, progress, cluster.width
        for where, signature in zip(places, self._files.signatures, strict=True):
            for worker, seen in cluster.on_every_worker(_signature, where).items():
                if seen != signature:
                    fault = "sees another file at" if isinstance(seen, str) else "cannot read"
                    raise InputError(
                        f"The worker {worker} {fault} {where}. "
                        "Put the data on a file system that all workers share."
                    )

    def replay(
        self, stage: str, task: Callable[[Source, Item], Result], items: Sequence[Item]
    ) -> list[Result]:
        replayed = partial(_replay, self._files, task)
        return self._cluster.map(replayed, items, partial(self.progress, stage))


def _replay(files: _SharedFiles, task: Callable[[Source, Item], Result], item: Item) -> Result:
    with _opening:  # a worker's threads share one copy
        data = _opened(files)
    return task(chunks(data) if isinstance(data, Trajectory) else data, item)


@lru_cache(maxsize=1)
def _opened(files: _SharedFiles) -> Trajectory | Source:
    data = files.read(list(files.paths), files.options, 1)
    held = in_memory_if_small(data) if isinstance(data, Trajectory) else source_of(data)
    for path, signature in zip(files.paths, files.signatures, strict=True):
        if _signature(path) != signature:
            raise InputError(f"{path} changed during the job. Run again once it is complete.")
    return held


def _signature(path: str) -> str:
    """Tells one file from another by its size, its age and its ends, without reading it all."""
    if Path(path).is_dir():
        parts = sorted(str(part) for part in Path(path).rglob("*") if part.is_file())
        return hashlib.sha256(" ".join(map(_signature, parts)).encode()).hexdigest()
    with Path(path).open("rb") as file:
        status = os.fstat(file.fileno())
        digest = hashlib.sha256(file.read(_SAMPLE_BYTES))
        file.seek(max(0, status.st_size - _SAMPLE_BYTES))
        digest.update(file.read())
    return f"{status.st_size} {int(status.st_mtime)} {digest.hexdigest()}"
