"""From the columns of a table of edges, named and spelled as other tools do, to a graph."""

import re
from collections.abc import Sequence
from dataclasses import replace
from itertools import compress
from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Floats
from dunes_cli.core.errors import Caveat
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.graph import Graph, graph_of_names
from dunes_cli.core.results.spellings import matched, whole_float
from dunes_cli.io.tables.formula_guard import unguard

_END_HEADINGS = (
    ("source", "target"),
    ("from", "to"),
    ("src", "dst"),
    ("row", "col"),
    ("row", "column"),
    ("fromnodeid", "tonodeid"),
    ("parent", "child"),
    ("u", "v"),
    ("i", "j"),
    *(
        (stem + first, stem + second)
        for stem in ("node", "vertex", "var", "id", "gene", "protein")
        for first, second in ("12", "ab", "ij")
    ),
    ("v1", "v2"),
    ("x1", "x2"),
)
_CORRELATION_HEADINGS = ("partialcorrelation", "pcor")
_WEIGHT_HEADINGS = (
    "weight",
    "value",
    "freq",
    "coef",
    "coefficient",
    "edge",
    "adjacent",
    "selected",
)


class Columns(NamedTuple):
    """Which column holds what."""

    source: int
    target: int
    correlation: int | None = None
    weight: int | None = None


def headed_columns(header: Sequence[str], ends: tuple[int, int] | None = None) -> Columns | None:
    """The columns by their headings, in any case. None if `ends` is not given and not found."""
    words = [re.sub(r"[\W_]", "", heading.casefold()) for heading in header]

    def first(headings: Sequence[str]) -> int | None:
        return next((words.index(word) for word in headings if word in words), None)

    found = (
        (words.index(one), words.index(other))
        for one, other in _END_HEADINGS
        if one in words and other in words
    )
    ends = ends or next(found, None)
    return ends and Columns(*ends, first(_CORRELATION_HEADINGS), first(_WEIGHT_HEADINGS))


def respelled(cells: Sequence[str], expected: Nodes | None) -> dict[str, str]:
    """The name that each cell stands for: unguarded, and 3 for the 3.0 of a table of floats."""
    distinct = set(cells)
    if expected is None:
        floats = all(map(whole_float, distinct))
        return {cell: (floats and whole_float(cell)) or unguard(cell) for cell in distinct}
    names = matched({*distinct, *map(unguard, distinct)}, expected)
    return {cell: names.get(unguard(cell), names.get(cell, cell)) for cell in distinct}


def graph_of_cells(
    sources: Sequence[str],
    targets: Sequence[str],
    correlations: Floats | None,
    weights: Floats | None,
    expected: Nodes | None,
) -> Graph:
    """A row of weight 0 is no edge: that is how a matrix looks as a list of all its pairs."""
    names = respelled([*sources, *targets], expected)
    kept = np.ones(len(sources), bool)
    for numbers in (weights, correlations):
        if numbers is not None:
            kept &= numbers != 0
    graph = graph_of_names(
        [names[cell] for cell in compress(sources, kept)],
        [names[cell] for cell in compress(targets, kept)],
        None if correlations is None else correlations[kept],
    )
    if kept.all():
        return graph
    message = (
        f"Rows of weight 0 were not taken for edges ({np.sum(~kept):,} of {len(kept):,}). "
        "If they are edges, remove the column of weights."
    )
    return replace(graph, warnings=(Caveat("zero_weights", message),))
