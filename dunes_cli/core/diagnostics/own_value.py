"""A node's previous value predicts its next one, as in a lazy update.

In Glauber dynamics it never does, given the neighbours. The remedy makes it a regressor.
"""

import numpy as np

from dunes_cli.core.arrays import Bools
from dunes_cli.core.data.census import Scan
from dunes_cli.core.diagnostics.case import Case, Diagnostic, Finding, Reach, Remedy, affected_nodes

# Estimates from m rows of a fitted series are off by up to this over m: the most seen on chains
# that do not mix, with m from 40 up.
_BIAS = 40.0

ALWAYS_REGRESS = {"own_value_limit": -1.0}


def own_values(case: Case) -> Diagnostic:
    return Diagnostic(case.duel.evidence.nodes.own, case.duel.evidence.nodes.own_error)


def persistent_nodes(case: Case) -> Bools:
    """An unseen edge leaves an own coefficient of its strength squared, so allow for two."""
    own = own_values(case)
    known = np.isfinite(own.error)
    bias = _BIAS * float(np.median(own.error[known])) ** 2 if known.any() else 0.0
    allowance = max(2 * case.detectable_strength**2, bias)
    return affected_nodes(own, allowance, allowance + case.unseen_share)


def diagnose(case: Case) -> Finding | None:
    if not (found := persistent_nodes(case)).any():
        return None
    seen = f"a node's own previous value predicts its next one ({case.at(found)})."
    is_sound = False
    if not case.fits_rows:
        cause, advice = f"Updates seem lazy: {seen}", 'Use `method="ls"`, which adjusts for it.'
    elif case.census.scan is Scan.FIXED:
        cause = f"The sweeps may be thinned, out of order or incomplete: {seen}"
        advice = (
            "For a sampler, check `order`, and that no sweep or variable is left out. For "
            "sensors, look for drift with `dunes inspect --plot`."
        )
    else:
        cause, is_sound = f"Updates are lazy, as in DeGroot averaging: {seen}", True
        advice = "Strengths are those of the Glauber dynamics with the same long-run law."
    done = "The search adjusted for it."
    remedy = Remedy("own_value", done, ALWAYS_REGRESS, Reach.DUELS, is_sound)
    return Finding("own_value", cause, advice, remedy if case.fits_rows else None)
