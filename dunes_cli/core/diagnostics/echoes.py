"""Readings that are noisy, dropped or out of order, and nodes that were not recorded at all.

A neighbour's reading then falls short of its true value, and whatever else knows of that value
helps to predict the node: the node's own previous value, the neighbour's previous reading, and the
neighbour's other neighbours. The last are *echoes*: weak false edges that close a path of two true
ones. Lazy updates show the first sign alone.
"""

from dataclasses import replace
from functools import partial

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.case import Case, Finding, Reach, Remedy
from dunes_cli.core.diagnostics.own_value import ALWAYS_REGRESS, own_values, persistent_nodes
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.sandwich import Sandwich

# With clean or lazy updates, the earlier reading has under this share of the current one's weight.
_CLEAN_LAG = 0.005
# A node that was not recorded gives its few neighbours an own coefficient of an edge's strength
# squared. Laziness is rarely so slight, or confined to so few nodes.
_SLIGHT, _FEW = 0.25, 0.3
# An echo is allowed between these shares of its paths' product.
_LEAST_SHARE, _MOST_SHARE = 0.6, 1.5
# An edge is kept if it exceeds that by so many standard errors.
_MARGIN = 3.0


def diagnose(case: Case) -> Finding | None:
    if not case.fits_rows or case.census.scan is Scan.FIXED:
        return None
    if not (found := persistent_nodes(case)).any() or not case.duel.members.any():
        return None
    duel, own = case.duel, float(np.median(own_values(case).estimate[found]))
    if found.sum() < _FEW * duel.statistic.dataset.analysed.sum() and 0 < own < _SLIGHT:
        cause = f"A node next to these seems to be unrecorded, or read badly ({case.at(found)})."
        advice = "Edges among them may run through that node, so look for it."
        return Finding("hidden_node", cause, advice, _remedy(_LEAST_SHARE), explains=_SYMPTOMS)
    lag, error = _lag_share(duel)
    if lag < min(_CLEAN_LAG + 3 * error, abs(own) / 2):
        return None
    # The own coefficient is itself an echo, along the paths that lead back to the node.
    squares = np.square(np.nan_to_num(strengths(duel).value[duel.members])).sum() / len(case.nodes)
    return Finding(
        "echoes",
        f"Readings seem to be noisy, rounded, dropped or out of order ({case.at(found)}).",
        "Strengths come out too low. Check the sensors and their clock.",
        _remedy(float(np.clip(2 * own / squares, _LEAST_SHARE, _MOST_SHARE))),
        explains=_SYMPTOMS,
    )


_SYMPTOMS = ("own_value", "one_way_influence")


def _remedy(share: float) -> Remedy:
    done = "Weak edges that only echo a path of stronger ones were left out."
    return Remedy("echoes", done, ALWAYS_REGRESS, Reach.DUELS, False, partial(_echoes, share))


def _lag_share(duel: Duel) -> tuple[float, float]:
    """The slope of the earlier readings' coefficients on the current ones', and its error.

    The earlier readings are columns p + j of a trace, so they enter as the probes of 2p nodes.
    """
    fit, dataset = duel.fit, duel.statistic.dataset.under(**ALWAYS_REGRESS)
    count = fit.graph.node_count
    current = Pairs(2 * count, fit.graph.node * 2 * count + fit.graph.probe)
    both = Pairs(2 * count, np.sort(np.append(current.keys, current.keys + count)))
    dataset = replace(dataset, analysed=np.pad(dataset.analysed, (0, count)))
    nodes = np.flatnonzero(dataset.analysed)
    tests = Sandwich(dataset, fit._replace(graph=current)).prepare(both)
    probes = tests.evidence(np.ones(len(both), np.bool_), nodes).probes
    earlier = both.probe[both.slots_of(nodes)] >= count
    weight = probes.coefficient[~earlier] / probes.error[earlier] ** 2
    information = max(float((weight * probes.coefficient[~earlier]).sum()), 1e-300)
    return float((weight * probes.coefficient[earlier]).sum()) / information, information**-0.5


def _echoes(share: float, duel: Duel) -> Bools:
    """The edges that are not clearly stronger than `share` of Σ_j ρ_ij ρ_jk over stronger paths."""
    graph, (value, error) = duel.graph, (part[duel.members] for part in strengths(duel))
    value = np.nan_to_num(value)
    first = np.repeat(np.arange(len(graph)), graph.degree[graph.probe])
    second = graph.slots_of(graph.probe)
    ends = Pairs(graph.node_count, graph.node[first] * graph.node_count + graph.probe[second])
    closed = ends.within(graph)
    first, second = first[closed], second[closed]
    closing = np.searchsorted(graph.keys, ends.keys[closed])
    stronger = np.minimum(np.abs(value[first]), np.abs(value[second])) > np.abs(value[closing])
    paths = np.bincount(closing, stronger * value[first] * value[second], len(graph))
    is_echo = np.zeros(len(duel.pairs), np.bool_)
    is_echo[duel.members] = (paths * value > 0) & (
        np.abs(value) < share * np.abs(paths) + _MARGIN * error
    )
    return np.asarray(is_echo | is_echo[duel.mate])
