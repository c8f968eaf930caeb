"""`make bench-accuracy`: measure every figure of docs/accuracy.md, and rewrite it there.

It takes about 90 minutes on two cores. `python -m benchmarks.accuracy PART...` runs a part.
"""

from benchmarks.accuracy import (
    claims,
    comparison,
    departures,
    discoveries,
    hard_chains,
    limit,
    other_data,
    promises,
    samples,
)
from benchmarks.records import run_parts

if __name__ == "__main__":
    run_parts(
        {
            "limit": limit.run,
            "comparison": comparison.run,
            "false-edges": promises.false_edges,
            "weak-edges": promises.weak_edges,
            "detectable": promises.detectable_strength,
            "intervals": promises.intervals,
            "hard-chains": hard_chains.run,
            "departures": departures.run,
            "runs": other_data.runs,
            "sample-limit": other_data.samples,
            "tables": other_data.imperfect_tables,
            "sample-peers": samples.measure_peers,
            "samples": samples.run,
            "fdr": discoveries.false_discoveries,
            "direction": discoveries.direction,
            "kappa": claims.kappa,
            "rho": claims.rho,
        }
    )
