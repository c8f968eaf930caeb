"""A Dask cluster as a parallel `map`, whose failures become plain errors."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from importlib.metadata import version
from typing import Any, TypeVar

from distributed import Client, KilledWorker, wait
from distributed.comm import get_address_host_port

from dunes_cli.core.errors import InputError
from dunes_cli.version import __version__

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 4
# How long a job waits with no worker at all. A batch system may be about to start one.
_PATIENCE_SECONDS = 30
_POLL_SECONDS = 0.5


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        self.width = self._wait_for_threads()
        for worker, found in self.on_every_worker(version, "dunes-cli").items():
            if found != __version__:
                has = f"has dunes {found}" if isinstance(found, str) else "has no dunes"
                raise InputError(f"The worker {worker} {has}. Install dunes {__version__} there.")

    def on_every_worker(self, function: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Each worker's result, or the exception that it raised."""
        return dict(self._client.run(function, *arguments, on_error="return"))

    def map(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        on_done: Callable[[int], None],
    ) -> list[Result]:
        """`function` of each item, in order. Dask gives a dead worker's tasks to the others."""
        futures = [self._client.submit(function, item, pure=False) for item in items]
        try:
            while not all(future.done() for future in futures):
                on_done(sum(future.done() for future in futures))
                try:
                    wait(futures, timeout=_POLL_SECONDS)
                except TimeoutError:
                    self._wait_for_threads()
            return list(self._client.gather(futures))
        except KilledWorker:
            raise InputError(
                f"A task killed several workers of {self._address}. Give them more memory."
            ) from None
        except (CancelledError, OSError) as error:
            raise InputError(
                f"The job on {self._address} broke off ({error}). Check the cluster and run again."
            ) from None

    def _wait_for_threads(self) -> int:
        deadline = time.monotonic() + _PATIENCE_SECONDS
        while not (threads := sum(self._client.nthreads().values())):
            if time.monotonic() > deadline:
                raise InputError(
                    f"The scheduler {self._address} has had no worker for {_PATIENCE_SECONDS} s. "
                    f"Start one with `dask worker {self._address}`."
                )
            time.sleep(_POLL_SECONDS)
        return int(threads)


@contextmanager
def connected(address: str) -> Iterator[Cluster]:
    # Dask logs tracebacks for failures that are reported here in one line.
    log = logging.getLogger("distributed")
    level = log.level
    log.setLevel(logging.CRITICAL + 1)
    try:
        with _client(address) as client:
            yield Cluster(client, address)
    finally:
        log.setLevel(level)


def _client(address: str) -> Any:
    try:
        # A client that starts on a malformed address hangs, and prints tracebacks as it ends.
        get_address_host_port(address)
        return Client(address, timeout=_CONNECT_SECONDS)
    except (OSError, RuntimeError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({error}). Check the address, which looks "
            "like tcp://HOST:8786, and that `dask scheduler` is running."
        ) from None
