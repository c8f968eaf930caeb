"""Data that fit the model, but are too few. Only these warnings advise a longer run."""

import math

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.diagnostics.case import Case
from dunes_cli.core.errors import Caveat
from dunes_cli.core.search.options import SearchOptions

# Without `kappa`, data that cannot show an edge of this strength are called few.
_ORDINARY_STRENGTH = 0.3
# Where this share of the edges barely passed, others are likely to have barely failed.
_FAINT_SHARE = 0.01


def few_data(case: Case, faint: Bools, options: SearchOptions) -> list[Caveat]:
    """Warn if edges of interest may be out of sight. `faint` marks the edges found at the limit."""
    detectable, wanted = case.detectable_strength, options.kappa or _ORDINARY_STRENGTH
    sight = f"Edges weaker than {detectable:.2g} may have been missed"
    if detectable >= 1:
        sight = "An edge of any strength may have been missed"
    if detectable > wanted:
        factor = math.ceil(10 * (detectable / wanted) ** 2) / 10
        unit = "samples" if case.model.preparation.is_table else "updates"
        message = (
            f"The data are too few to trust an absent edge. {sight}. Seeing those of strength "
            f"{wanted:g} takes about {factor:,.1f} times as many {unit}."
        )
    elif options.kappa is None and faint.sum() >= max(2, _FAINT_SHARE * len(faint)):
        message = (
            f"{sight}, and {faint.sum():,} of those found barely passed, which suggests more. "
            "Record more, or name the weakest edge of interest with `kappa`."
        )
    else:
        return []
    if options.fdr is None:
        message += " `fdr=0.05` finds more in the same data, if a few false edges are acceptable."
    return [Caveat("few_data", message)]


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
