"""Algorithm 1 on a trajectory or on samples: every node's neighbourhood, joined by the OR rule."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial
from threading import Event

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.census import take_census
from dunes_cli.core.data.readings import unprepared
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.traces import clock
from dunes_cli.core.data.trajectory import CHUNK_UPDATES, Chunk, Trajectory, whole_log
from dunes_cli.core.data.triage import require_numeric, triage
from dunes_cli.core.data.workers import Data, Result, Threads, thread_map
from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.core.search.exhaustive.algorithm import (
    LocalStatistic,
    Neighbourhood,
    neighbourhood,
    or_rule,
)
from dunes_cli.core.search.exhaustive.alternating import AlignedBlocks, TooFewBlocksError
from dunes_cli.core.search.exhaustive.dice import NormalisedCoefficients, conditional_variance
from dunes_cli.core.search.exhaustive.least_squares import SubsetRegressions, reduced_trace
from dunes_cli.core.search.exhaustive.refusals import (
    refuse_if_too_large,
    require_rows,
    too_few_blocks,
)
from dunes_cli.core.search.exhaustive.settings import Settings, checked_settings
from dunes_cli.core.search.options import SearchOptions

_LARGEST_VALUE = 1e140


@dataclass(frozen=True)
class PaperResult:
    """Edge k joins the positions `sources[k]` < `targets[k]`. Its statistic is the larger end's."""

    sources: Ints
    targets: Ints
    statistics: Floats
    warnings: tuple[Caveat, ...]
    settings: Settings


def paper_search(
    data: Data, options: SearchOptions, jobs: int = 1, progress: Progress = unreported
) -> PaperResult:
    """LS-DuNeS, AU-DuNeS or, on samples, DICE. UNDEF is raised as `TooLittleDataError`."""
    settings = checked_settings(data, options)
    if not options.force:
        refuse_if_too_large(settings, unprepared(data).length)
    census = take_census(Threads(data, 1, progress), data)
    require_numeric(census, triage(census), data.nodes, "`paper=True`")
    team = _Team(settings, jobs, progress)
    found = _in_samples(data, team) if isinstance(data, Samples) else _in_trajectory(data, team)
    warnings = (*_noise_warning(settings), *_unaccepted_warning(found, data.nodes, settings))
    return PaperResult(*or_rule(found), warnings, settings)


@dataclass(frozen=True)
class _Team:
    """Threads that take a node each."""

    settings: Settings
    jobs: int
    progress: Progress

    def at_each_node(self, stage: str, task: Callable[[int, Event], Result]) -> list[Result]:
        """The task is to stop once its event is set, as after an error or Ctrl-C."""
        nodes, abandoned = range(self.settings.nodes), Event()
        try:
            report = partial(self.progress, stage)
            return thread_map(lambda node: task(node, abandoned), nodes, self.jobs, report)
        finally:
            abandoned.set()

    def neighbourhoods(
        self, statistic_of: Callable[[int], LocalStatistic], order: Ints
    ) -> list[Neighbourhood | None]:
        degree, threshold = self.settings.degree, self.settings.threshold

        def search(node: int, abandoned: Event) -> Neighbourhood | None:
            others = order[order != node]
            return neighbourhood(statistic_of(node), others, degree, threshold, abandoned)

        return self.at_each_node("Dueling", search)


def _in_trajectory(trajectory: Trajectory, team: _Team) -> list[Neighbourhood | None]:
    settings, raw = team.settings, unprepared(trajectory)
    if settings.method == "au" and len(raw.runs.starts) > 1:
        raise InputError("The paper's AU reads a single run. Give one, or leave out `paper=True`.")
    log = whole_log(trajectory)
    _require_squarable(raw.runs.initials, log.values)
    updates, order = _attendance(log.labels, settings.nodes)
    if settings.method == "ls":
        require_rows(updates, trajectory.nodes, settings)

    def statistic_of(node: int) -> LocalStatistic:
        if settings.method == "au":
            return AlignedBlocks(trajectory.initial, log, node, settings.budget)
        end = clock(log.labels, [node])[settings.budget - 1]
        pieces = (slice(t, min(t + CHUNK_UPDATES, end)) for t in range(0, end, CHUNK_UPDATES))
        first_rows = (Chunk(log.labels[piece], log.values[piece]) for piece in pieces)
        return SubsetRegressions(reduced_trace(first_rows, raw, node), node)

    try:
        return team.neighbourhoods(statistic_of, order)
    except TooFewBlocksError as short:
        raise too_few_blocks(short, trajectory.initial, log, trajectory.nodes, settings) from None


def _in_samples(samples: Samples, team: _Team) -> list[Neighbourhood | None]:
    table = np.ascontiguousarray(samples.values[: team.settings.budget].T)
    if gaps := [samples.nodes[k] for k in np.flatnonzero(np.isnan(table).any(axis=1))]:
        raise InputError(
            f"DICE needs every cell, and some are missing at: {name_some(gaps)}. "
            "Remove those rows, or leave out `paper=True`."
        )
    _require_squarable(table)
    columns = reduced_trace(table, unprepared(samples), 0)  # every node has the same trace

    def variance_of(node: int, abandoned: Event) -> float:
        return conditional_variance(columns, node, team.settings.degree, abandoned)

    variances = np.array(team.at_each_node("Estimating variances", variance_of))
    return team.neighbourhoods(
        lambda node: NormalisedCoefficients(SubsetRegressions(columns, node), variances, node),
        np.arange(len(table)),
    )


def _require_squarable(*arrays: Floats) -> None:
    largest = max(max(array.max(initial=0), -array.min(initial=0)) for array in arrays)
    if largest > _LARGEST_VALUE:
        raise InputError(
            f"A value of {largest:.3g} is too large to square. "
            "Rescale it, or leave out `paper=True`."
        )


def _attendance(labels: Ints, node_count: int) -> tuple[Ints, Ints]:
    """Each node's number of updates, and the nodes in the order of their first ones.

    A search that follows this order makes the same choices however the nodes are numbered.
    """
    updates, first = np.zeros(node_count, np.int64), np.full(node_count, len(labels))
    for start in range(0, len(labels), CHUNK_UPDATES):
        piece = labels[start : start + CHUNK_UPDATES]
        if not updates.all():
            np.minimum.at(first, piece, start + np.arange(len(piece)))
        updates += np.bincount(piece, minlength=node_count)
    return updates, np.argsort(first, kind="stable")


def _noise_warning(settings: Settings) -> list[Caveat]:
    needed = settings.budget_to_clear_noise
    if settings.budget >= needed:
        return []
    least = settings.noise.least_threshold(settings.budget)
    # No ordinary edge passes a threshold of 1.
    otherwise = f", or a `threshold` above {least:.3g}" if least < 1 else ""
    message = (
        f"The data are too few for the threshold {settings.threshold:.3g}: noise alone can pass it "
        f"on {settings.budget:,} {settings.budget_name}, so do not trust this graph. It takes "
        f"about {needed:,.0f} {settings.budget_name}{otherwise}. "
        "Or leave out `paper=True`: the default search needs far fewer data."
    )
    return [Caveat("threshold_in_noise", message)]


def _unaccepted_warning(
    found: Sequence[Neighbourhood | None], nodes: Nodes, settings: Settings
) -> list[Caveat]:
    names = [name for name, result in zip(nodes, found, strict=True) if result is None]
    if not names:
        return []
    message = (
        f"No candidate was accepted for {len(names):,} of the {len(nodes):,} nodes: "
        f"{name_some(names, most=20)}. They name no neighbours, so edges may be missing. "
        "Raise `degree` or `threshold`, record more, or leave out `paper=True`."
    )
    if settings.method != "au" and settings.budget >= settings.budget_to_clear_noise:
        message += " These regressions have no intercept, so they also need means of zero."
    return [Caveat("no_accepted_candidate", message)]
