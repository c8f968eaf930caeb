"""Data that fit the model, but are too few. Only these warnings advise a longer run."""

import math

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.diagnostics.case import Case
from dunes_cli.core.errors import Caveat
from dunes_cli.core.search.duel import edge_count
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.search.options import SearchOptions

# Without `kappa`, data that cannot show an edge of this strength are called few.
_ORDINARY_STRENGTH = 0.3
# Where this share of the edges barely passed, others are likely to have barely failed.
_FAINT_SHARE = 0.01
# An edge is weak below this multiple of the detectable strength.
_WEAK = 1.5


def few_data(case: Case, found: Bools, options: SearchOptions) -> list[Caveat]:
    """Warn if edges of interest may be out of sight. Those `found` can suggest that."""
    detectable, wanted = case.detectable_strength, options.kappa or _ORDINARY_STRENGTH
    sight = f"Edges weaker than {detectable:.2g} may have been missed"
    if detectable >= 1:
        sight = "An edge of any strength may have been missed"
    faint = _near_the_limit(case, found)
    if detectable > wanted:
        factor = math.ceil(10 * (detectable / wanted) ** 2) / 10
        unit = "samples" if case.model.preparation.is_table else "updates"
        message = (
            f"The data are too few to trust an absent edge. {sight}. Seeing those of strength "
            f"{wanted:g} takes about {factor:,.1f} times as many {unit}."
        )
    elif options.kappa is options.fdr is None and faint >= max(
        2, _FAINT_SHARE * edge_count(int(found.sum()), case.duel.criterion)
    ):
        message = (
            f"{sight}, and {faint:,} pairs were near that limit, which suggests more. "
            "Record more, or name the weakest edge of interest with `kappa`."
        )
    else:
        return []
    if options.fdr is None:
        message += " `fdr=0.05` finds more in the same data, if a few false edges are acceptable."
    return [Caveat("few_data", message)]


def _near_the_limit(case: Case, found: Bools) -> int:
    """The edges that barely passed and, if any edge is weak, those that were not confirmed."""
    duel = case.duel
    has_weak = (np.abs(strengths(duel).value[found]) < _WEAK * case.detectable_strength).any()
    near = (duel.faint & found) | (duel.members & ~found & has_weak)
    return edge_count(int(near.sum()), duel.criterion)


def slow_nodes(case: Case) -> list[Caveat]:
    """The detectable strength is for the typical pair. Name the nodes that see far less."""
    updates, analysed = case.census.updates, case.duel.statistic.dataset.analysed
    slow = analysed & (4 * updates < np.median(updates[analysed]))
    if slow.sum() < 2:
        return []
    message = (
        f"Some nodes have far fewer readings than the rest ({case.at(slow)}). An edge between two "
        "of them must be over twice the detectable strength. Record them for longer."
    )
    return [Caveat("slow_nodes", message)]
