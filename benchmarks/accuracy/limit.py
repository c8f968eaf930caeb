"""How much more data the search needs than an oracle that is told every other edge."""

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import PAGE, is_exact, needed_steps, truth
from benchmarks.records import publish
from dunes_cli import simulate
from dunes_cli.core.model import families
from dunes_cli.core.statistics.significance import DEFAULT_DELTA

TRIALS = 300
MOST_RATIO = 1.1
GRAPHS = {
    "3-regular, p=50, κ=0.25": families.regular(50, kappa=0.25),
    "5-regular, p=40, κ=0.2": families.regular(40, degree=5, kappa=0.2),
    "Tree, p=50, κ=0.3": families.tree(50, kappa=0.3),
    "Hubs of degree 9, p=50, κ=0.3": families.hub(50, kappa=0.3),
    "Grid Laplacian + 1e-6 I, p=49": families.laplacian_on(families.grid(49)),
    "Small-world Laplacian + 1e-6 I, p=50": families.laplacian_on(families.small_world(50)),
}


def oracle_is_exact(precision, steps, seed):
    rows = peers.traces(simulate(precision, steps, seed=seed))
    return peers.oracle(rows, truth(precision), DEFAULT_DELTA) == truth(precision)


def run():
    rows, ratios = [], []
    for name, precision in GRAPHS.items():
        oracle, ours = (
            needed_steps(trial, precision, TRIALS) / len(precision.nodes)
            for trial in (oracle_is_exact, is_exact)
        )
        ratios.append(ours / oracle)
        rows.append((name, f"{oracle:,.0f}", f"{ours:,.0f}", f"{ratios[-1]:.2f}"))
    publish(PAGE, "limit", ("Graph", "Oracle", "dunes", "Ratio"), rows)
    return max(ratios) <= MOST_RATIO
