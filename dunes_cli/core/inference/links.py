"""From a fit to the links that are reported: confirmed, allowed, and of interest."""

from collections.abc import Sequence
from typing import Any, NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import (
    Caveat,
    name_some,
)
from dunes_cli.core.inference.edge_table import (
    Columns,
    edge_columns,
    edge_table,
    joined,
)
from dunes_cli.core.inference.known_edges import forbidden_slots
from dunes_cli.core.inference.stability import stability
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.confirmation import confirmed
from dunes_cli.core.search.duel import Duel
from dunes_cli.core.search.estimates import reportable, strengths, strongest_within_degree
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import Criterion, Rule, q_values


class Links(NamedTuple):
    """The edges, or the arrows, of one fit."""

    found: Bools  # for each slot
    columns: Columns  # a row for each that was found, of which only those `shown` are reported
    warnings: list[Caveat]


def links_of(fit: Fit, options: SearchOptions) -> Links:
    """A forbidden pair that wins stays in the regressions, or its neighbours would pay for it."""
    duel, is_first = fit.duel, np.arange(len(fit.duel.pairs)) <= fit.duel.mate
    winners = confirmed(duel, fit.estimates) & reportable(duel)
    found = winners & ~duel.pairs.within(forbidden_slots(fit.nodes, fit.regression, options))
    shown, warnings = _edges_of_interest(duel, found, options)
    slots = np.flatnonzero(found & is_first)
    columns = edge_columns(fit, slots) | {"shown": (shown | duel.is_term)[slots]}
    if options.require:
        columns["required"] = duel.is_term[slots]
    if options.stability:
        columns["stability"] = stability(fit, options.stability)[slots]
    if len(overruled := np.flatnonzero(winners & ~found & is_first)):
        ends = zip(duel.pairs.probe[overruled], duel.pairs.node[overruled], strict=True)
        names = name_some([f"{fit.nodes[one]} – {fit.nodes[other]}" for one, other in ends], 4)
        message = (
            f"These pairs are forbidden and were left out, but the data link them: {names}. "
            "Look for a cause that they share, or take them out of `forbid`."
        )
        warnings.append(Caveat("forbidden_edges", message))
    return Links(found, columns, warnings)


def table_of(links: Sequence[Links], nodes: Nodes, criterion: Criterion) -> Any:
    """The rows that are shown. Their q-values are ranked among all that were tested and found."""
    columns = joined([each.columns for each in links])
    if criterion.bounds_share:
        p = columns["p_value"]
        is_tested = ~columns.get("required", np.zeros(len(p), np.bool_))
        columns["q_value"] = np.full(len(p), np.nan)
        columns["q_value"][is_tested] = q_values(p[is_tested], criterion.hypotheses)
    return edge_table(nodes, {name: each[columns["shown"]] for name, each in columns.items()})


def _edges_of_interest(
    duel: Duel, found: Bools, options: SearchOptions
) -> tuple[Bools, list[Caveat]]:
    """Apply κ and d after the search. Edges left out of it would show up as false ones."""
    sizes = np.abs(strengths(duel).value)
    if options.kappa is not None:
        found = found & (sizes >= options.kappa / 2)
    if options.degree is None:
        return found, []
    kept = strongest_within_degree(duel, found, sizes, options.degree)
    dropped = int((found & ~kept).sum()) // (1 if duel.criterion.rule is Rule.DIRECTED else 2)
    message = (
        f"`degree={options.degree}` left out {dropped:,} of the edges that passed the test, the "
        "weakest at crowded nodes. Raise it, or leave it out, to see them."
    )
    return kept, [Caveat("degree_cap", message)] if dropped else []
