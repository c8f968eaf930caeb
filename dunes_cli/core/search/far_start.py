"""The adaptive search on a chain that starts far from equilibrium.

Its first rows may be 1e10 times the size of the rest. Under the right graph they are superb
evidence. Under a graph that misses one edge they outweigh all else and blame any probe, so they
cannot guide a search. It therefore runs on weighted rows, and the plain rows confirm the result.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.units import Weighting
from dunes_cli.core.search.adaptive import Outcome, adaptive_search
from dunes_cli.core.search.contest import Contest, duel
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.protocol import Setting, Statistic
from dunes_cli.core.thresholds import Bar

# A node is unexplained if the huge rows raise its noise by this factor.
_NOISE_RATIO = 1.5
_MOST_SUSPECTS = 256


def search_after_far_start(
    build: Callable[[Setting], Statistic], setting: Setting, bar: Bar
) -> Outcome:
    """Search the calm rows first. If that is not confirmed, go on with all rows, tempered.

    Wild readings fit no graph, so neither is confirmed. The calm rows are then the better guide,
    as long as there are enough of them.
    """
    plain, graph, outcomes = build(setting), None, []
    for weighting in (Weighting.CALM, Weighting.TEMPERED):
        weighted = build(replace(setting, units=replace(setting.units, weighting=weighting)))
        outcome = adaptive_search(weighted, setting.analysed, bar, graph)
        confirmed = _confirm(outcome.contest, plain)
        if confirmed is not None:
            return outcome._replace(contest=confirmed)
        graph = outcome.contest.graph
        outcomes.append(outcome._replace(weighted=True))
    calm, tempered = outcomes
    return calm if _typical_rows(calm) > _typical_rows(tempered) / 2 else tempered


def _typical_rows(outcome: Outcome) -> float:
    rows = outcome.contest.evidence.rows
    return float(np.median(rows)) if len(rows) else 0.0


def _confirm(guide: Contest, plain: Statistic) -> Contest | None:
    """The contest on the plain rows, if a graph near the guide's explains them.

    A missed edge leaves both its ends unexplained, so the suspects all challenge each other.
    """
    contest = Contest(plain, guide.pairs, guide.graph, guide.bar)
    suspects = _unexplained(contest, guide)
    wants_more = ~contest.members & (np.abs(contest.evidence.z) > guide.bar.threshold)
    suspects[contest.pairs.node[wants_more]] = True
    nodes = np.flatnonzero(suspects)
    if len(nodes) > _MOST_SUSPECTS:
        return None
    first, second = np.triu_indices(len(nodes), k=1)
    among_suspects = Pairs.of(len(suspects), nodes[first], nodes[second])
    contest = duel(plain, guide.pairs, guide.graph, among_suspects, guide.bar)
    return None if _unexplained(contest, guide).any() else contest


def _unexplained(contest: Contest, guide: Contest) -> Bools:
    return np.asarray(contest.evidence.noise > _NOISE_RATIO * guide.evidence.noise)
