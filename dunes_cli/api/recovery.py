"""Recover the graph from a trajectory."""

from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from os import PathLike
from pathlib import Path
from typing import Any, Literal, TypeAlias

from dunes_cli.core.arguments import whole_number
from dunes_cli.core.data.trajectory import Trajectory, in_memory, in_memory_if_small
from dunes_cli.core.data.workers import Threads, Workers
from dunes_cli.core.errors import InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.core.inference.recovery import learn
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from dunes_cli.io.cores import default_jobs
from dunes_cli.io.data import read_trajectory

Source: TypeAlias = Trajectory | str | PathLike[str] | Any


def recover(
    trajectory: Source,
    method: Literal["ls", "au"] = "ls",
    *,
    delta: float = DEFAULT_DELTA,
    degree: int | None = None,
    kappa: float | None = None,
    rule: Literal["pooled", "or", "and"] | None = None,
    jobs: int | None = None,
    scheduler: str | None = None,
    paper: bool = False,
    threshold: float | None = None,
    rows: int | None = None,
    blocks: int | None = None,
    force: bool = False,
    label_column: str | None = None,
    state_column: str | None = None,
    time_column: str | None = None,
    sweeps: bool = False,
    order: str | PathLike[str] = "auto",
    fdr: float | None = None,
    directed: bool = False,
    no_adjust: bool = False,
) -> Recovery:
    """Learn who the neighbours are, from anything that `read_trajectory` takes.

    The keywords are the flags of `dunes recover`. `delta` bounds the chance of any false edge, and
    `fdr`, in its place, the expected share of false ones.
    `degree` caps a neighbourhood, and `kappa` names the weakest edge of interest. `rule` joins the
    two ends of an edge: by default "pooled", and "or" with `paper`, which runs Algorithm 1 exactly.
    `directed` tests each direction on its own, and `no_adjust` applies no remedy for a misfit.

    Raises `InputError` for a bad call or bad input, and `TooLittleDataError` if there is no answer.
    """
    job = RecoveryJob(
        trajectory,
        reading={
            "label_column": label_column,
            "state_column": state_column,
            "time_column": time_column,
            "sweeps": sweeps,
            "order": order,
        },
        search=SearchOptions(
            method=method,
            delta=delta,
            fdr=fdr,
            degree=degree,
            kappa=kappa,
            rule=rule,
            directed=directed,
            no_adjust=no_adjust,
            paper=paper,
            threshold=threshold,
            rows=rows,
            blocks=blocks,
            force=force,
        ),
        jobs=jobs,
        scheduler=scheduler,
    )
    return job.run(job.read())


@dataclass(frozen=True)
class RecoveryJob:
    """A call of `recover` in three steps: it is checked when made, then `read`, then `run`."""

    source: Source
    reading: Mapping[str, Any]
    search: SearchOptions
    jobs: int | None
    scheduler: str | None

    def __post_init__(self) -> None:
        checked_jobs(self.jobs)
        if self.scheduler is not None:
            if self.search.paper:
                raise InputError("`paper=True` runs on one machine. Leave out `scheduler`.")
            require_extra("cluster", "`scheduler`")
            self._shared_path()

    def read(self) -> Trajectory:
        return read_trajectory(self.source, **self.reading)

    def run(self, trajectory: Trajectory, progress: Progress = unreported) -> Recovery:
        jobs = checked_jobs(self.jobs)
        if self.search.paper:
            from dunes_cli.core.inference.paper import refitted
            from dunes_cli.core.search.exhaustive.search import paper_search

            result = paper_search(trajectory, self.search, jobs, progress)
            return refitted(trajectory, result, Threads(in_memory(trajectory), jobs, progress))
        with self._workers(trajectory, jobs, progress) as workers:
            return learn(trajectory, self.search, workers, jobs)

    @contextmanager
    def _workers(self, trajectory: Trajectory, jobs: int, progress: Progress) -> Iterator[Workers]:
        if self.scheduler is None:
            yield Threads(in_memory_if_small(trajectory), jobs, progress)
            return
        from dunes_cli.cluster.connection import connected
        from dunes_cli.cluster.shared_file import SharedFileWorkers

        with connected(self.scheduler) as cluster:
            yield SharedFileWorkers(cluster, self._shared_path(), self.reading, progress)

    def _shared_path(self) -> Path:
        source = self.source
        if not isinstance(source, str | PathLike) or source == "-" or Path(source).is_fifo():
            raise InputError(
                "With `scheduler`, the workers read the trajectory themselves. "
                "Save it as a file that they all can see, and give its path."
            )
        return Path(source)


def checked_jobs(jobs: int | None) -> int:
    return default_jobs() if jobs is None else whole_number("jobs", jobs, least=1)
