"""Thinning: the states after K, 2K, 3K… updates of each run, or its rows K, 2K, 3K… of samples."""

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np

from dunes_cli.core.arguments import whole_number
from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.events import RowNumbers, events_of, run_lengths, states_after
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.progress import Progress, unreported


@dataclass
class SampleStream:
    """Samples that are never held whole. `blocks` gives their rows once, run after run."""

    nodes: Nodes
    lengths: Ints  # the rows of each run
    provenance: Mapping[str, Any]
    blocks: Iterator[Floats]


def thinned(data: Trajectory | Samples, thin: int) -> Samples:
    """Every `thin`-th state of each run, in memory. A run that is too short for one is left out."""
    stream = thinning(data, thin)
    values, done = np.empty((stream.lengths.sum(), len(stream.nodes))), 0
    for block in stream.blocks:
        values[done : done + len(block)] = block
        done += len(block)
    starts = np.cumsum(stream.lengths) - stream.lengths
    clock = data.clock and data.clock.at(lambda: _kept_positions(_lengths(data), thin))
    return Samples(
        values, stream.nodes, starts, stream.provenance, data.warnings, clock, data.covariates
    )


def thinning(
    data: Trajectory | Samples, thin: int, progress: Progress = unreported
) -> SampleStream:
    """The rows of `thinned`, made as they are read."""
    thin = whole_number("thin", thin, least=1)
    lengths = _lengths(data)
    if isinstance(data, Samples):
        unit, blocks = "rows", _kept_rows(data.values, lengths, thin)
    else:
        unit, blocks = "updates", _kept_states(data, thin, progress)
    if thin > lengths.max():
        raise InputError(
            f"`thin` is {thin:,}, and the longest run has {lengths.max():,} {unit}, so nothing "
            "would be kept. Give a smaller number."
        )
    provenance = {**data.provenance, "thin": thin * data.provenance.get("thin", 1)}
    return SampleStream(data.nodes, lengths[lengths >= thin] // thin, provenance, blocks)


def _lengths(data: Trajectory | Samples) -> Ints:
    if isinstance(data, Samples):
        return np.diff(data.starts, append=len(data.values))
    return run_lengths(data)


def _kept_positions(lengths: Ints, thin: int) -> Ints:
    _, numbers = RowNumbers(lengths, opening=0).between(0, int(lengths.sum()))
    return np.flatnonzero(numbers % thin == 0)


def _kept_rows(values: Floats, lengths: Ints, thin: int) -> Iterator[Floats]:
    yield values if thin == 1 else values[_kept_positions(lengths, thin)]


def _kept_states(trajectory: Trajectory, thin: int, progress: Progress) -> Iterator[Floats]:
    events = events_of(trajectory, progress)
    for _, states in states_after(
        events, len(trajectory.nodes), lambda rows: (rows.steps > 0) & (rows.steps % thin == 0)
    ):
        yield states
