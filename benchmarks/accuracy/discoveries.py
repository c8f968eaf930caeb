"""The false discovery rate."""

import numpy as np
from scipy import sparse

from benchmarks.accuracy.experiments import (
    PAGE,
    allowed_share,
    errors_in,
    over_seeds,
    truth,
)
from benchmarks.records import publish
from dunes_cli import read_precision, simulate
from dunes_cli.core.model import families
from tests.dynamics import independent_samples

GRAPHS = {
    "3-regular": families.regular(36, kappa=0.25),
    "Hubs of degree 9": families.hub(40, kappa=0.25),
    "Grid Laplacian": families.laplacian_on(families.grid(36)),
    "Empty": read_precision(sparse.eye_array(36)),
}
KINDS = ("Updates", "Samples")
LENGTHS, LEVEL, RUNS = (100, 200, 2000), 0.1, 40


def false_share(precision, kind, length, seed):
    """The share of false edges among those found."""
    if kind == "Samples":
        data = independent_samples(precision, length, seed)
    else:
        data = simulate(precision, length * len(precision.nodes), seed=seed)
    false, missed = errors_in(data, precision, fdr=LEVEL)
    return false / max(len(truth(precision)) - missed + false, 1)


def run():
    rows, met = [], True
    for name, precision in GRAPHS.items():
        shares = np.array(
            [
                [over_seeds(false_share, RUNS, precision, kind, m).mean() for m in LENGTHS]
                for kind in KINDS
            ]
        )
        met &= shares.max() <= (1.3 * LEVEL if truth(precision) else allowed_share(RUNS, LEVEL))
        rows.append((name, *(" / ".join(f"{share:.0%}" for share in each) for each in shares)))
    lengths = " / ".join(f"{m:,}" for m in LENGTHS)
    publish(PAGE, "false discoveries", ("Graph", *(f"{kind}: {lengths}" for kind in KINDS)), rows)
    print(f"The target is {LEVEL:.0%}, give or take chance.")
    return met
