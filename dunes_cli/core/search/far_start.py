"""The adaptive search on a chain that starts far from equilibrium.

Its first rows may be 1e10 times the size of the rest. Under the right graph they are superb
evidence. Under a graph that misses one edge they outweigh all else and blame any probe, so they
cannot guide a search. It therefore runs on weighted rows, and the plain rows confirm the result.
"""

from collections.abc import Callable
from dataclasses import replace

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.readings import Weighting
from dunes_cli.core.search.adaptive import Outcome, adaptive_search
from dunes_cli.core.search.duel import Duel, challenged
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.pairs import Pairs
from dunes_cli.core.statistics.regression import Dataset
from dunes_cli.core.statistics.significance import Criterion

# A node is unexplained if the huge rows raise its noise by this factor, which chance never does.
_NOISE_RATIO = 1.5
# Suspects all challenge each other, at a cost that grows with the cube of their number.
_MOST_SUSPECTS = 256


def search_after_far_start(
    build: Callable[[Dataset], Statistic], dataset: Dataset, criterion: Criterion
) -> Outcome:
    """Search the calm rows first. If that is not confirmed, go on with all rows, tempered.

    If neither is confirmed, the calm rows are the better guide, as long as there are enough. The
    outcome's regression then keeps its weighting.
    """
    outcomes: list[Outcome] = []
    for weighting in (Weighting.CALM, Weighting.TEMPERED):
        preparation = replace(dataset.regression.preparation, weighting=weighting)
        weighted = build(dataset.under(replace(dataset.regression, preparation=preparation)))
        outcomes.append(adaptive_search(weighted, criterion, outcomes[-1] if outcomes else None))
        confirmed = _confirmed(outcomes[-1].duel, build(dataset))
        if confirmed is not None:
            return outcomes[-1]._replace(duel=confirmed)
    calm, tempered = outcomes
    return calm if _typical_rows(calm.duel) > _typical_rows(tempered.duel) / 2 else tempered


def _typical_rows(duel: Duel) -> float:
    rows = duel.evidence.probes.freedom
    return float(np.median(rows)) if len(rows) else 0.0


def _confirmed(guide: Duel, plain: Statistic) -> Duel | None:
    """The duel on the plain rows, if a graph near the guide's explains them.

    A missed edge leaves both its ends unexplained, so the suspects all challenge each other.
    """
    duel = Duel.of(plain, guide.pairs, guide.graph, guide.criterion)
    suspects = _unexplained(duel, guide)
    wants_more = ~duel.members & (np.abs(duel.evidence.probes.z) > guide.threshold)
    suspects[duel.pairs.node[wants_more]] = True
    nodes = np.flatnonzero(suspects)
    if len(nodes) > min(_MOST_SUSPECTS, plain.dataset.regression.rows / 2):
        return None
    first, second = np.triu_indices(len(nodes), k=1)
    among_suspects = Pairs.of(len(suspects), nodes[first], nodes[second])
    duel = challenged(plain, guide.pairs, guide.graph, among_suspects, guide.criterion, duel.tests)
    return None if _unexplained(duel, guide).any() else duel


def _unexplained(duel: Duel, guide: Duel) -> Bools:
    return np.asarray(duel.evidence.nodes.noise > _NOISE_RATIO * guide.evidence.nodes.noise)
