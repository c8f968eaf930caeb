"""Readings that are noisy, dropped or out of order, and nodes that were not recorded at all.

A neighbour's reading then falls short of its true value, and whatever else knows of that value
helps to predict the node: the node's own previous value, and the neighbour's other neighbours. The
latter are *echoes*: weak false edges that close a path of two true ones, with a strength that is
some share of the path's product. Lazy updates show the first sign alone.
"""

from functools import partial

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.case import Case, Finding, Reach, Remedy
from dunes_cli.core.diagnostics.own_value import ALWAYS_REGRESS, own_values, persistent_nodes
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.statistics.evidence import Evidence
from dunes_cli.core.statistics.pairs import Pairs, rank_within
from dunes_cli.core.statistics.sandwich import Sandwich

# With clean or lazy updates, pairs two steps apart have under this share of their paths' product.
_CLEAN_SHARE = 0.03
# The share is estimated from so many of each node's strongest paths.
_PATHS_EACH = 6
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
    duel, own = case.duel, own_values(case).estimate
    foremost = found & (own > own[found].max() / 3)
    if (
        foremost.sum() < _FEW * duel.statistic.dataset.analysed.sum()
        and 0 < own[found].max() < _SLIGHT
    ):
        cause = f"A node next to these seems to be unrecorded, or read badly ({case.at(foremost)})."
        advice = "Edges among them may run through that node, so look for it."
        return Finding("hidden_node", cause, advice, _remedy(_LEAST_SHARE), explains=_SYMPTOMS)
    # The own coefficient is itself an echo, along the paths that lead back to the node.
    squares = np.square(np.nan_to_num(strengths(duel).value[duel.members])).sum() / len(case.nodes)
    expected, (share, error) = abs(float(np.median(own[found]))) / squares, _echo_share(duel)
    if share < min(_CLEAN_SHARE + 3 * error, expected / 2):
        return None
    return Finding(
        "echoes",
        f"Readings seem to be noisy, rounded, dropped or out of order ({case.at(found)}).",
        "Strengths come out too low. Check the sensors and their clock.",
        _remedy(float(np.clip(2 * max(share, expected), _LEAST_SHARE, _MOST_SHARE))),
        explains=_SYMPTOMS,
    )


_SYMPTOMS = ("own_value", "one_way_influence")


def _remedy(share: float) -> Remedy:
    done = "Weak edges that only echo a path of stronger ones were left out."
    return Remedy("echoes", done, {}, Reach.CONFIRMATION, False, partial(_echoes, share))


def _echo_share(duel: Duel) -> tuple[float, float]:
    """The slope, and its error, of the strengths two steps apart on their paths' product."""
    is_firm = duel.members & ~_echoes(_MOST_SHARE, duel)
    firm = duel.pairs.select(is_firm)
    value, (first, second, paths) = np.nan_to_num(strengths(duel).value[is_firm]), firm.two_steps()
    keys, place = np.unique(paths.keys, return_inverse=True)
    ends, products = Pairs(firm.node_count, keys), np.bincount(place, value[first] * value[second])
    is_open = ~ends.within(firm) & (ends.node != ends.probe)
    is_open &= rank_within(ends.node, np.abs(products) * is_open) < _PATHS_EACH
    ends, products = ends.select(is_open), products[is_open]
    # A slot without its twin is tested at one end only, so a hub's columns stay few.
    pairs, dataset = firm.union(ends), duel.statistic.dataset.under(**ALWAYS_REGRESS)
    tests = Sandwich(dataset, duel.fit, instrumented=True).prepare(pairs)
    nodes = np.flatnonzero(dataset.analysed)
    found = tests.evidence(pairs.within(firm), nodes)
    probes, fits = Evidence.blank(pairs).updated(pairs.slots_of(nodes), nodes, found)
    ratio, slots = fits.noise[ends.probe] / fits.noise[ends.node], pairs.within(ends)
    weight = products / (ratio * probes.error[slots]) ** 2
    information = max(float((weight * products).sum()), 1e-300)
    slope = float((weight * ratio * probes.coefficient[slots]).sum()) / information
    return slope, information**-0.5


def _echoes(share: float, duel: Duel) -> Bools:
    """The edges that are not clearly stronger than `share` of Σ_j ρ_ij ρ_jk over stronger paths."""
    graph, (value, error) = duel.graph, (part[duel.members] for part in strengths(duel))
    value = np.nan_to_num(value)
    first, second, ends = graph.two_steps()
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
