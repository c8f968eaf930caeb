"""What a cubic in time adds to each node's regression.

Nodes that share a trend predict each other, so false edges can take up nearly all of it and leave
innocent residuals. Time itself is the better predictor, and still wins beside those edges.
"""

from collections.abc import Iterator

import numpy as np

from dunes_cli.core.arrays import Floats, Ints, offsets
from dunes_cli.core.data.traces import TIME, WEIGHT, Batches, Design, traces
from dunes_cli.core.data.workers import Source
from dunes_cli.core.diagnostics.case import Diagnostic
from dunes_cli.core.statistics.least_squares import factorise
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.rows import Dataset, Model, design_of, row_filter

# A cubic holds all of a line, and 86% of a shift of level at the midpoint.
_POWERS = 3


def trend_share(dataset: Dataset, graph: Pairs) -> Diagnostic:
    """(RSS₀ - RSS₁) / RSS₁ from adding t, t² and t³ to the own value and the graph, less chance."""
    blocks = dataset.blocks(np.flatnonzero(dataset.analysed))
    jobs = [(dataset.model, _with_room(design_of(graph, block))) for block in blocks]
    gain, freedom = np.zeros((2, graph.node_count))
    parts = dataset.workers.replay("Checking", _gains_of_block, jobs)
    gain[dataset.analysed], freedom[dataset.analysed] = np.hstack(parts)
    rows = np.maximum(freedom, 1)
    error = np.where(freedom > 0, np.sqrt(2 * _POWERS) / rows, np.inf)
    return Diagnostic(np.maximum(gain - _POWERS / rows, 0), error)


def _with_room(design: Design) -> Design:
    """The design with a last column for each power, which holds the own value until it is set."""
    ends, spare = np.repeat(design.start[1:], _POWERS), np.repeat(design.nodes, _POWERS)
    start = design.start + _POWERS * np.arange(len(design.start))
    return Design(design.nodes, start, np.insert(design.columns, ends, spare))


def _gains_of_block(source: Source, job: tuple[Model, Design]) -> Floats:
    model, design = job
    timed = _with_powers(traces(source, model.preparation, design), model.preparation.run_times)
    squares = factorise(map(row_filter(model, design), timed), design) ** 2
    # The powers come last, so the foot of the factor's last column holds their gain and then RSS₁.
    widths = design.widths - WEIGHT
    start = offsets(widths**2)
    foot = squares[start[1:] - 1 - widths * np.arange(_POWERS + 1)[:, None]]
    gain = foot[1:].sum(axis=0) / np.where(foot[0] > 0, foot[0], np.inf)
    return np.array([gain, np.rint(squares[start[:-1]]) - (widths - 1)])


def _with_powers(stream: Iterator[Batches], run_times: Ints) -> Iterator[Batches]:
    """Time goes from 0 to 1 in each run, so runs that warm up alike add their evidence."""
    for batches in stream:
        bounds, rows = batches.bounds[: len(batches.positions) + 1], batches.rows
        time = np.interp(rows[bounds[:-1] + TIME], run_times, np.arange(len(run_times))) % 1
        for power in range(1, _POWERS + 1):
            rows[bounds[1:] - 1 - power] = time**power
        yield batches
