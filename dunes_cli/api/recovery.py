"""Recover the graph from trajectories or samples."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from contextlib import contextmanager
from dataclasses import dataclass, field, fields, replace
from os import PathLike
from pathlib import Path
from typing import Any, Literal

from dunes_cli.api import result
from dunes_cli.api.reading import Source, checked_jobs, read_data
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import in_memory, in_memory_if_small
from dunes_cli.core.data.workers import Data, Threads, Workers
from dunes_cli.core.errors import Caveat, InputError
from dunes_cli.core.extras import require_extra
from dunes_cli.core.inference.recovery import learn
from dunes_cli.core.inference.sweep_order import suggest_sweeps
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.core.results.graph import Graph
from dunes_cli.core.results.known_edges import known_edges
from dunes_cli.core.results.recovery import Recovery
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from dunes_cli.io.data.options import Levels, ReadingOptions, Time, Values
from dunes_cli.io.data.sources import listed


def recover(
    trajectory: Source | list[Source] = None,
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
    samples: bool = False,
    run_column: str | None = None,
    missing: Values = None,
    only: Values = None,
    drop: Values = None,
    burn_in: int = 0,
    transform: str | Sequence[str] | None = None,
    keep_order: bool = False,
    index: str | PathLike[str] | None = None,
    sheet: str | None = None,
    transpose: bool = False,
    levels: Levels = None,
    since: Time = None,
    until: Time = None,
    given: Values = None,
    lags: int = 0,
    hidden: int | Literal["auto"] | None = None,
    require: Any = None,
    forbid: Any = None,
    stability: int | None = None,
    data: Source | list[Source] = None,
) -> result.Recovery:
    """Learn who the neighbours are, from samples or anything that `read_trajectory` takes.

    `data` is another name for the first argument. The other keywords are the flags of
    `dunes recover`, where `given` names covariates.
    `delta` bounds the chance of any false edge, and `fdr`, in its place, their expected share.
    `degree` caps a neighbourhood, and `kappa` names the weakest edge of interest. `rule` joins the
    two ends of an edge: by default "pooled", and "or" with `paper`, which runs Algorithm 1 exactly.
    `directed` tests each direction on its own, and `no_adjust` applies no remedy for a misfit.
    `lags` finds arrows from so many rows back, and `hidden` allows for unrecorded factors.
    `require` and `forbid` are graphs of known edges, in any form that `evaluate` takes.
    `stability` refits on so many resamples.

    Raises `InputError` for a bad call or bad input, and `TooLittleDataError` if there is no answer.
    """
    if (trajectory is None) == (data is None):
        raise InputError("Give the data once: first, or as `data`, or as `trajectory`.")
    job = RecoveryJob.of(data if trajectory is None else trajectory, locals())
    return result.Recovery._of(job.run(job.read()))


@dataclass(frozen=True)
class RecoveryJob:
    """A call of `recover` in three steps: it is checked when made, then `read`, then `run`."""

    sources: Source | list[Source]
    reading: ReadingOptions
    search: SearchOptions
    jobs: int | None
    scheduler: str | None
    # The graphs under `require` and `forbid`, which are read once the nodes are known.
    known: Mapping[str, Callable[[Nodes], Graph]] = field(default_factory=dict)

    @classmethod
    def of(cls, sources: Source | list[Source], given: Mapping[str, Any]) -> "RecoveryJob":
        """`given` holds the keywords of `recover`, and may hold others."""
        graphs = {name: given[name] for name in ("require", "forbid")}
        names = [each.name for each in fields(SearchOptions) if each.name not in graphs]
        search = SearchOptions(**{name: given[name] for name in names})
        graphs = {name: graph for name, graph in graphs.items() if graph is not None}
        search.refuse_with_paper(graphs)
        known = {name: _graph_reader(graph, f"graph of `{name}`") for name, graph in graphs.items()}
        reading = ReadingOptions.among(given)
        return cls(sources, reading, search, given["jobs"], given["scheduler"], known)

    def __post_init__(self) -> None:
        checked_jobs(self.jobs)
        if self.scheduler is not None:
            if self.search.paper:
                raise InputError("`paper=True` runs on one machine. Leave out `scheduler`.")
            for name in ("lags", "hidden", "stability"):
                if getattr(self.search, name):
                    raise InputError(f"`{name}` runs on one machine. Leave out `scheduler`.")
            require_extra("cluster", "`scheduler`")
            self._shared_paths()

    def read(self, progress: Progress = unreported) -> Data:
        return read_data(self.sources, self.reading, self.jobs, progress)

    def run(self, data: Data, progress: Progress = unreported) -> Recovery:
        jobs = checked_jobs(self.jobs)
        search, doubts = self._with_known_edges(data.nodes)
        recovery = replace(self, search=search)._search(data, jobs, progress)
        recovery = replace(recovery, warnings=(*recovery.warnings, *doubts))
        if isinstance(data, Samples) and not (
            self.reading.samples or self.search.paper or self.search.lags
        ):
            recovery = replace(recovery, warnings=(*recovery.warnings, *suggest_sweeps(data, jobs)))
        if transform := data.provenance.get("transform"):
            return replace(recovery, provenance={**recovery.provenance, "transform": transform})
        return recovery

    def _with_known_edges(self, nodes: Nodes) -> tuple[SearchOptions, list[Caveat]]:
        """The options with the known edges, and any doubts about how their files were read."""
        search, doubts = self.search, []
        for name, read in self.known.items():
            graph = read(nodes)
            edges: Any = known_edges(graph, name, nodes, search.directed, search.lags)
            search = replace(search, **{name: edges})
            doubts += [Caveat(each.code, f"In `{name}`: {each.message}") for each in graph.warnings]
        return search, doubts

    def _search(self, data: Data, jobs: int, progress: Progress) -> Recovery:
        if self.search.paper:
            from dunes_cli.core.inference.paper import refitted
            from dunes_cli.core.search.exhaustive.search import paper_search

            result = paper_search(data, self.search, jobs, progress)
            held = data if isinstance(data, Samples) else in_memory(data)
            return refitted(data, result, Threads(held, jobs, progress))
        with self._workers(data, jobs, progress) as workers:
            return learn(data, self.search, workers, jobs)

    @contextmanager
    def _workers(self, data: Data, jobs: int, progress: Progress) -> Iterator[Workers]:
        if self.scheduler is None:
            held = data if isinstance(data, Samples) else in_memory_if_small(data)
            yield Threads(held, jobs, progress)
            return
        from dunes_cli.cluster.connection import connected
        from dunes_cli.cluster.shared_file import SharedFileWorkers

        with connected(self.scheduler) as cluster:
            yield SharedFileWorkers(
                cluster, read_data, self._shared_paths(), self.reading, progress
            )

    def _shared_paths(self) -> list[Path]:
        sources = listed(self.sources)
        for source in sources:
            if not isinstance(source, str | PathLike) or source == "-" or Path(source).is_fifo():
                raise InputError(
                    "With `scheduler`, the workers read the data themselves. "
                    "Save them as a file that they all can see, and give its path."
                )
        return [Path(source) for source in sources]


def _graph_reader(graph: Any, role: str) -> Callable[[Nodes], Graph]:
    from dunes_cli.api.graphs import graph_reader  # loads SciPy

    return graph_reader(graph, role)
