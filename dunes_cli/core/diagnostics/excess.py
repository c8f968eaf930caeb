"""The test that the checks share: does a quantity exceed its allowance by more than chance?"""

from typing import NamedTuple

import numpy as np

from dunes_cli.core.arrays import Bools, Floats
from dunes_cli.core.statistics.significance import two_sided_z

# The chance that one test raises a false alarm on clean data. There are about ten tests.
FALSE_ALARM = 0.002


class Diagnostic(NamedTuple):
    """For each node, a quantity that is 0 under the model, with its standard error."""

    estimate: Floats
    error: Floats

    @classmethod
    def per_row(cls, estimate: Floats, variance: Floats | float, rows: Floats) -> "Diagnostic":
        """An estimate from so many `rows`, each of which has this variance."""
        known = rows > 1
        error = np.sqrt(variance / np.maximum(rows, 1))
        return cls(np.where(known, estimate, 0.0), np.where(known, error, np.inf))

    @classmethod
    def of_chi2(cls, chi2: Floats, freedom: Floats) -> "Diagnostic":
        """(χ² / freedom)^⅓ less its mean, which is nearly normal (Wilson and Hilferty)."""
        root = np.cbrt(np.maximum(chi2, 0) / np.maximum(freedom, 1))
        variance = 2 / (9 * np.maximum(freedom, 1))
        known = freedom >= 1
        return cls(
            np.where(known, root - 1 + variance, 0.0), np.where(known, variance**0.5, np.inf)
        )


def exceeding(
    diagnostic: Diagnostic,
    allowance: float,
    singly: float | None = None,
    alarm: float = FALSE_ALARM,
) -> Bools:
    """The nodes at which a diagnostic lies above its `allowance` by more than chance.

    Nodes are tested one by one, perhaps with a larger allowance, and then all together, since a
    faint departure may be everywhere.
    """
    estimate, error = diagnostic
    known = np.isfinite(error)
    if not known.any():
        return known
    found = estimate > (singly or allowance) + two_sided_z(alarm / known.sum()) * error
    # A few odd nodes must not pass for a departure at all of them.
    weight, middle = error**-2.0, np.median(estimate[known])
    mean = float(weight @ np.clip(estimate, middle - 3 * error, middle + 3 * error) / weight.sum())
    if mean - allowance > two_sided_z(alarm) / np.sqrt(weight.sum()):
        found |= known & (estimate >= mean / 2)
    return np.asarray(found)


def departing(diagnostic: Diagnostic, allowance: float, singly: float | None = None) -> Bools:
    """As `exceeding`, in either direction."""
    opposite = diagnostic._replace(estimate=-diagnostic.estimate)
    return exceeding(diagnostic, allowance, singly) | exceeding(opposite, allowance, singly)
