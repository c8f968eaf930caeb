"""A Dask cluster as a parallel `map`, whose failures become plain errors."""

import logging
import time
from collections.abc import Callable, Iterator, Sequence
from concurrent.futures import CancelledError
from contextlib import contextmanager
from pkgutil import resolve_name
from typing import Any, TypeVar

from distributed import Client, KilledWorker, Security, wait
from distributed.comm import get_address_host_port

from dunes_cli.core.errors import DunesError, InputError
from dunes_cli.version import __version__

Item = TypeVar("Item")
Result = TypeVar("Result")

_CONNECT_SECONDS = 4
# How long a job waits with no worker at all. A batch system may be about to start one.
_PATIENCE_SECONDS = 30
_POLL_SECONDS = 0.5
_VERSION_NAME = "dunes_cli.version:__version__"


class Cluster:
    def __init__(self, client: Any, address: str) -> None:
        self._client, self._address = client, address
        try:  # the scheduler unpickles every task, so it needs dunes too
            found = client.run_on_scheduler(resolve_name, _VERSION_NAME)
        except ImportError as error:
            found = error
        _check_version(f"The scheduler {address}", found)
        self.width = self._wait_for_threads()
        for worker, found in self.on_every_worker(resolve_name, _VERSION_NAME).items():
            _check_version(f"The worker {worker}", found)

    def on_every_worker(self, function: Callable[..., Any], *arguments: object) -> dict[str, Any]:
        """Each worker's result, or the exception that it raised."""
        return dict(self._client.run(function, *arguments, on_error="return"))

    def map(
        self,
        function: Callable[[Item], Result],
        items: Sequence[Item],
        report: Callable[[int, int], None],
    ) -> list[Result]:
        """`function` of each item, in order. Dask gives a dead worker's tasks to the others."""
        futures = [self._client.submit(function, item, pure=False) for item in items]
        try:
            while not all(future.done() for future in futures):
                report(sum(future.done() for future in futures), len(futures))
                try:
                    wait(futures, timeout=_POLL_SECONDS)
                except TimeoutError:
                    self._wait_for_threads()
            return list(self._client.gather(futures))
        except KilledWorker:
            raise InputError(
                f"A task killed several workers of {self._address}. Give them more memory."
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
    names = ("distributed", "distributed.client", "tornado", "tornado.application", "asyncio")
    logs = [logging.getLogger(name) for name in names]
    levels = [log.level for log in logs]
    try:
        for log in logs:
            log.setLevel(logging.CRITICAL + 1)
        with _client(address) as client:
            try:
                yield Cluster(client, address)
            except Exception as error:
                # Dask has no one class for a lost scheduler: it depends on the call that was cut.
                lost = isinstance(error, CancelledError | OSError) or client.status != "running"
                if isinstance(error, DunesError) or not lost:
                    raise
                raise InputError(
                    f"The job on {address} broke off ({_first_line(error)}). "
                    "Check the scheduler and its workers, and run again."
                ) from None
    finally:
        for log, level in zip(logs, levels, strict=True):
            log.setLevel(level)


def _client(address: str) -> Any:
    try:
        # A client that starts on a malformed address hangs, and prints tracebacks as it ends.
        get_address_host_port(address)
        if address.startswith(("tls://", "wss://")):
            _check_tls_settings(address)
        return Client(address, timeout=_CONNECT_SECONDS)
    except InputError:
        raise
    except (ImportError, OSError, RuntimeError, TypeError, ValueError) as error:
        raise InputError(
            f"No Dask scheduler answers at {address!r} ({_first_line(error)}). Check the address, "
            "which looks like tcp://HOST:8786, and that `dask scheduler` is running."
        ) from None


def _check_tls_settings(address: str) -> None:
    try:
        if Security().get_connection_args("client")["ssl_context"] is not None:
            return
        cause = "there are none"
    except OSError as error:
        cause = f"their files cannot be used ({_first_line(error)})"
    raise InputError(
        f"{address} needs Dask's TLS settings, and {cause}. Set ca-file, client.cert and "
        "client.key under distributed.comm.tls in Dask's configuration."
    )


def _check_version(place: str, found: object) -> None:
    if found != __version__:
        has = f"has dunes {found}" if isinstance(found, str) else "has no dunes"
        raise InputError(f"{place} {has}. Install dunes {__version__} there.")


def _first_line(error: Exception) -> str:
    line = (str(error).strip() or type(error).__name__).splitlines()[0]
    return line.rpartition(">: ")[2][:120].rstrip(".:")  # Dask opens with a connection's repr
