"""Data that fit the model, but are too few. Only these warnings advise a longer run."""

import math

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.diagnostics.fit import Fit
from dunes_cli.core.errors import Caveat
from dunes_cli.core.search.estimates import strengths
from dunes_cli.core.search.options import SearchOptions
from dunes_cli.core.statistics.significance import likely_z

# Without `kappa`, data that cannot show an edge of this strength are called few.
_ORDINARY_STRENGTH = 0.3
# Where this share of the edges barely passed, others are likely to have barely failed.
_FAINT_SHARE = 0.01
# The limit of detection is measured for on/off nodes that spend this share in their rarer state.
_RAREST = 0.2


def is_limit_known(fit: Fit) -> bool:
    """Between rare states, an edge that keeps them apart is far harder to see than its opposite."""
    return bool(np.median(fit.census.rarer_share[fit.regression.responses]) >= _RAREST)


def few_data(fit: Fit, found: Bools, options: SearchOptions) -> list[Caveat]:
    """Warn if edges of interest may be out of sight. Those `found` can suggest that."""
    detectable, wanted = fit.detectable_strength, options.kappa or _ORDINARY_STRENGTH
    sight = f"Edges weaker than {detectable:.2g} may have been missed"
    if detectable >= 1:
        sight = "An edge of any strength may have been missed"
    elif not is_limit_known(fit):
        sight = "Strong edges between rare states may have been missed"
    is_weak = fit.duel.faint | (np.abs(strengths(fit.duel).value) < detectable)
    faint = fit.duel.discoveries(is_weak & found)
    if detectable > wanted:
        factor = math.ceil(10 * (detectable / wanted) ** 2) / 10
        unit = fit.regression.scheme.unit
        message = (
            f"The data are too few to trust an absent edge. {sight}. Seeing those of strength "
            f"{wanted:g} takes about {factor:,.1f} times as many {unit}."
        )
    elif options.kappa is options.fdr is None and faint >= max(
        2, _FAINT_SHARE * fit.duel.discoveries(found)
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


def slow_nodes(fit: Fit) -> list[Caveat]:
    """The detectable strength is for the typical pair. Name the nodes that see far less."""
    updates, analysed = fit.census.updates, fit.regression.responses
    slow = analysed & (4 * updates < np.median(updates[analysed]))
    if slow.sum() < 2:
        return []
    message = (
        f"Some nodes have far fewer readings than the rest ({fit.at(slow)}). An edge between two "
        "of them must be over twice the detectable strength. Record them for longer."
    )
    return [Caveat("slow_nodes", message)]


def still_nodes(fit: Fit) -> list[Caveat]:
    """However strong an edge is, the z that n flips can give it is about √n."""
    needed = likely_z(fit.duel.criterion.threshold()) ** 2
    still = fit.regression.on_off & (fit.census.changes < needed)
    if not still.any():
        return []
    message = (
        f"Some on/off nodes hardly ever leave their usual value ({fit.at(still)}), so even their "
        "strong edges may have been missed. Record more."
    )
    return [Caveat("still_nodes", message)]
