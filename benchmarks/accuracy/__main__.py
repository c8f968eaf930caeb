"""`make bench-accuracy`: measure every figure of docs/accuracy.md, and rewrite it there.

It takes about an hour on two cores. `python -m benchmarks.accuracy PART...` runs a part.
"""

from benchmarks.accuracy import claims, comparison, hard_chains, limit, promises
from benchmarks.records import run_parts

if __name__ == "__main__":
    run_parts(
        {
            "limit": limit.run,
            "comparison": comparison.run,
            "false-edges": promises.false_edges,
            "detectable": promises.detectable_strength,
            "intervals": promises.intervals,
            "hard-chains": hard_chains.run,
            "drift": hard_chains.drift,
            "kappa": claims.kappa,
            "rho": claims.rho,
        }
    )
