"""Measure the figures of docs/accuracy.md and docs/real-data.md, and rewrite them there.

`python -m benchmarks.accuracy PART...` runs a part. The slow peers run only when they are named,
and their results are stored. A part whose table has no markers on a page only prints it.
"""

from benchmarks.accuracy import (
    claims,
    comparison,
    departures,
    differences,
    discoveries,
    factors,
    hard_chains,
    limit,
    on_off,
    pitfalls,
    promises,
    resampling,
    samples,
    series,
    weak_edges,
)
from benchmarks.records import run_parts

if __name__ == "__main__":
    run_parts(
        {
            "limit": limit.run,
            "comparison": comparison.run,
            "weak-edges": weak_edges.run,
            "hard-chains": hard_chains.run,
            "departures": departures.run,
            "pitfalls": pitfalls.run,
            "samples": samples.run,
            "promises": promises.run,
            "fdr": discoveries.run,
            "kappa": claims.kappa,
            "rho": claims.rho,
            "rules": on_off.rules,
            "on-off-limit": on_off.limit,
            "yes-no-tables": on_off.tables,
            "on-off": on_off.others,
            "lathe": on_off.lathe,
            "lags": series.run,
            "real-series": series.real,
            "factors": factors.run,
            "no-difference": differences.no_difference,
            "five-pairs": differences.five_pairs,
            "changes": differences.changes,
            "stability": resampling.run,
        },
        on_request={
            "lassos": comparison.measure_peers,
            "sample-peers": samples.measure_peers,
            "isingfit": on_off.measure_peer,
            "pcmci": series.measure_peer,
            "pcmci-real": series.measure_peer_on_real,
            "gglasso": factors.measure_peer,
            "changeforest": differences.measure_changeforest,
            "ruptures": differences.measure_ruptures,
        },
    )
