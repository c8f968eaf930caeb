"""What the user knows, in the terms of a regression: required edges, and forbidden ones."""

from collections.abc import Iterable
from dataclasses import replace

import numpy as np

from dunes_cli.core.errors import InputError
from dunes_cli.core.inference.study import Study
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.results.known_edges import KnownEdge
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Regression
from dunes_cli.core.statistics.significance import Criterion, Rule


def with_required(study: Study, options: SearchOptions) -> Study:
    """A required edge is a term. One that names no lag lies within a tick."""
    for edge in (*options.require, *options.forbid):
        if covariates := study.data.covariates & {edge.source, edge.target}:
            raise InputError(
                f"{min(covariates)!r} is a covariate and gets no edges. Take it out of `given`, or "
                "out of the graph of known edges."
            )
    required = slots_of(options.require, study.data.nodes, study.regression, options.directed)
    return study.under(replace(study.regression, terms=study.regression.terms.union(required)))


def forbidden_slots(nodes: Nodes, regression: Regression, options: SearchOptions) -> Pairs:
    """A forbidden pair that names no lag is absent at every lag, both ways."""
    edges = list(options.forbid)
    for source, target, _ in (edge for edge in options.forbid if edge.lag is None):
        for lag in range(1, options.lags + 1):
            edges += [KnownEdge(source, target, lag), KnownEdge(target, source, lag)]
    return slots_of(edges, nodes, regression, options.directed)


def criterion_of(study: Study, options: SearchOptions) -> Criterion:
    """One level covers all the edges and arrows that are open to question."""
    regression, nodes = study.regression, study.data.nodes
    columns = np.flatnonzero(regression.candidates).tolist()
    names = {nodes[column] for column in columns}
    ends = len(names) * (len(names) - 1)
    known = sum({edge.source, edge.target} <= names for edge in (*options.require, *options.forbid))
    family = ends * options.lags + (ends if options.directed else ends // 2) - known
    criterion = options.criterion(len(columns), family)
    return criterion._replace(rule=Rule.DIRECTED) if regression.looks_back else criterion


def slots_of(
    edges: Iterable[KnownEdge], nodes: Nodes, regression: Regression, directed: bool
) -> Pairs:
    """The slots of those edges that this regression tests. An arrow's slot is at its target."""
    position = {node: column for column, node in reversed(list(enumerate(nodes)))}
    width = len(nodes) // (regression.lags + 1)
    keys = [
        position[target] * len(nodes) + position[source] + (lag or 0) * width
        for source, target, lag in edges
        if bool(lag) == regression.looks_back
    ]
    slots = Pairs(len(nodes), np.unique(np.array(keys, np.int64)))
    slots = slots.select(regression.responses[slots.node] & regression.candidates[slots.probe])
    return slots if directed or regression.looks_back else slots.symmetric()
