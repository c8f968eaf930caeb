"""Whether the data fit the model, and whether they are enough. Each check has a next step."""

import math

import numpy as np

from dunes_cli.core.arrays import Bools, Floats, Ints
from dunes_cli.core.data.census import Scan
from dunes_cli.core.errors import Caveat, name_some
from dunes_cli.core.learning.estimation import disagreement
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.contest import Contest
from dunes_cli.core.statistics.protocol import Symptom, Symptoms
from dunes_cli.core.thresholds import two_sided_z, z_from_t

# The chance that one test raises a false alarm on clean data. There are about ten tests.
_FALSE_ALARM = 0.002
# Estimates from m rows of a fitted series are off by up to this over m.
_BIAS = 40.0
# Tails this much heavier than normal, as in Student's t with 20 degrees of freedom, do no harm.
_HARMLESS_TAILS = 0.015
# An end with a smaller z than this sees no influence.
_SILENT_Z = 2.5
# Rounding matters once the floats are spaced at this share of the noise.
_COARSEST_SPACING = 0.1
# Without --kappa, data that cannot show an edge of this strength are called few.
_ORDINARY_STRENGTH = 0.3
# Where this share of the edges barely passed, others are likely to have barely failed.
_FAINT_SHARE = 0.01


def affected_nodes(symptom: Symptom, allowance: float) -> Bools:
    """The nodes at which a symptom exceeds its `allowance` by more than chance.

    Nodes are tested singly and then all together, since a faint symptom may be everywhere.
    """
    estimate, error = symptom
    known = np.isfinite(error)
    if not known.any():
        return known
    allowance = max(allowance, _BIAS * float(np.median(error[known])) ** 2)
    singly = np.abs(estimate) - allowance > two_sided_z(_FALSE_ALARM / len(error)) * error
    weight = error**-2.0
    mean = float(weight @ estimate / weight.sum())
    if abs(mean) - allowance > two_sided_z(_FALSE_ALARM) / np.sqrt(weight.sum()):
        return np.asarray(singly | known & (estimate * mean >= mean**2 / 2))
    return np.asarray(singly)


def unseen_edges_allowance(detectable_strength: float) -> float:
    """How much memory the edges too weak to be seen can leave in a node's residuals."""
    return 2 * detectable_strength**2


def symptom_warnings(
    symptoms: Symptoms, detectable_strength: float, adjusted: bool, nodes: Nodes
) -> list[Caveat]:
    allowance = unseen_edges_allowance(detectable_strength)
    caveats = []
    if (found := affected_nodes(symptoms.own_value, allowance)).any():
        action = "The search adjusted for it." if adjusted else "Use --method ls without --paper."
        message = (
            f"A node's own previous value predicts its next one ({_listed(found, nodes)}), which "
            f"never happens in Glauber dynamics. {action} That suits lazy or DeGroot-style "
            "updates. For sampler output, check --order, and that no sweep or variable is left out."
        )
        caveats.append(Caveat("own_value", message))
    found = np.zeros(len(nodes), np.bool_)
    for symptom in symptoms.autocorrelations:
        found |= affected_nodes(symptom, allowance)
    if found.any():
        message = (
            f"Residuals are autocorrelated ({_listed(found, nodes)}), as when a mean drifts or a "
            "node went unrecorded, so some edges may be false. Try --method au, which "
            "withstands drift."
        )
        caveats.append(Caveat("autocorrelated_residuals", message))
    excess = Symptom(np.maximum(symptoms.heavy_tails.estimate, 0), symptoms.heavy_tails.error)
    chance_excess = float(np.median(np.minimum(excess.error, 1.0)))
    if (found := affected_nodes(excess, _HARMLESS_TAILS + chance_excess)).any():
        message = (
            f"The noise has heavy tails ({_listed(found, nodes)}), so p-values may be too small. "
            "Look for outliers and repeated readings, or transform the values."
        )
        caveats.append(Caveat("heavy_tails", message))
    return caveats


def one_way_warnings(contest: Contest, scan: Scan, nodes: Nodes) -> list[Caveat]:
    """Under the model both ends estimate one partial correlation. Flag a clear and a silent end.

    A missed edge can silence an end too, so a finding must stand beside that end's challengers.
    """
    pairs, edges = contest.pairs, contest.members
    suspects = _one_way(contest, edges)
    at_silent_end = np.isin(pairs.node, pairs.probe[suspects])
    with contest.beside(at_silent_end | at_silent_end[pairs.twin]):
        slots = np.flatnonzero(suspects & _one_way(contest, edges))
    if not len(slots):
        return []
    arrows = [f"{nodes[pairs.probe[slot]]} → {nodes[pairs.node[slot]]}" for slot in slots]
    advice = "The model is undirected. Compare beta_source with beta_target, and try --rule or."
    if scan is Scan.FIXED:
        advice = (
            "Thinned sweeps and independent draws do this, and then the edges may be wrong and "
            "their strengths too low. Save every sweep."
        )
    message = (
        f"Influence runs one way only, or is far weaker or opposite the other way: "
        f"{name_some(arrows, 4)}. {advice}"
    )
    return [Caveat("one_way_influence", message)]


def rounding_warnings(resolution: Floats, noise: Floats, nodes: Nodes) -> list[Caveat]:
    """`noise` is NaN for a node that was set aside."""
    coarse = resolution > _COARSEST_SPACING * noise
    if not coarse.any():
        return []
    message = (
        f"Floating point has no digits left for the noise ({_listed(coarse, nodes)}), so edges "
        "may be missed or false. Start the chain nearer to equilibrium, save float64, and leave "
        "out any node that is computed from others."
    )
    return [Caveat("precision_lost", message)]


def shortage_warnings(faint: Bools, detectable: float, kappa: float | None) -> list[Caveat]:
    """Warn if edges of interest may be out of sight. `faint` marks the edges found at the limit."""
    sight = f"Edges weaker than {detectable:.2g} may have been missed"
    if detectable >= 1:
        sight = "An edge of any strength may have been missed"
    wanted = _ORDINARY_STRENGTH if kappa is None else kappa
    if detectable > wanted:
        factor = math.ceil(10 * (detectable / wanted) ** 2) / 10
        message = (
            f"The data are too few to trust an absent edge. {sight}. Seeing those of strength "
            f"{wanted:g} takes about {factor:,.1f} times as many updates."
        )
    elif kappa is None and faint.sum() >= max(2, _FAINT_SHARE * len(faint)):
        message = (
            f"{sight}, and {faint.sum():,} of those found barely passed, which suggests more. "
            "A false edge can stand in for a missed one. Record for longer, or name the weakest "
            "edge of interest with --kappa."
        )
    else:
        return []
    return [Caveat("few_data", message)]


def slow_node_warnings(updates: Ints, analysed: Bools, nodes: Nodes) -> list[Caveat]:
    """`detectable_strength` is for the typical pair. Name the nodes that see far less."""
    slow = analysed & (4 * updates < np.median(updates[analysed]))
    if slow.sum() < 2:
        return []
    message = (
        f"Some nodes were updated far less often than the rest ({_listed(slow, nodes)}). An edge "
        "between two of them must be over twice the detectable strength. Record them for longer."
    )
    return [Caveat("slow_nodes", message)]


def _one_way(contest: Contest, edges: Bools) -> Bools:
    """The slots that see an influence which their twins deny.

    Opposite signs can cancel in the pooled test, so pairs that are no edges are held to this too.
    """
    pairs, evidence = contest.pairs, contest.evidence
    gap, error = disagreement(pairs, evidence)
    freedom = np.maximum(np.minimum(evidence.rows, evidence.rows[pairs.twin]), 1)
    tests = (1 + edges.sum(), pairs.node_count**2)
    limit = np.where(edges, *(two_sided_z(_FALSE_ALARM / count) for count in tests))
    sign = np.sign(evidence.z)
    sees_more = z_from_t(sign * gap / error, freedom) > limit
    significant = np.abs(evidence.z) > contest.bar.threshold
    return np.asarray(sees_more & significant & (sign * evidence.z[pairs.twin] < _SILENT_Z))


def _listed(chosen: Bools, nodes: Nodes) -> str:
    return "at " + name_some([nodes[index] for index in np.flatnonzero(chosen)], 4)
