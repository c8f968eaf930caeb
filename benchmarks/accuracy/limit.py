"""How much more data the search needs than an oracle that is told every other edge."""

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import PAGE, found, is_exact, needed_steps, truth
from benchmarks.records import publish
from dunes_cli import simulate
from dunes_cli.core.model import families
from dunes_cli.core.statistics.significance import DEFAULT_DELTA
from tests.dynamics import independent_samples

TRIALS = 60
MOST_RATIO = 1.15
GRAPHS = {
    "3-regular": families.regular(50, kappa=0.25),
    "Hubs": families.hub(50, kappa=0.3),
    "Grid": families.laplacian_on(families.grid(49)),
}


def oracle_is_exact(precision, steps, seed):
    rows = peers.traces(simulate(precision, steps, seed=seed))
    return peers.oracle(rows, truth(precision), DEFAULT_DELTA) == truth(precision)


def table_is_exact(precision, steps, seed):
    table = independent_samples(precision, steps // len(precision.nodes), seed)
    return found(table) == truth(precision)


def oracle_of_table_is_exact(precision, steps, seed):
    table = independent_samples(precision, steps // len(precision.nodes), seed)
    return peers.sample_oracle(table, truth(precision), DEFAULT_DELTA) == truth(precision)


def run():
    rows, ratios = [], []
    kinds = {
        "log": (oracle_is_exact, is_exact),
        "table": (oracle_of_table_is_exact, table_is_exact),
    }
    for name, precision in GRAPHS.items():
        for kind, trials in kinds.items():
            oracle, ours = (
                needed_steps(trial, precision, TRIALS) / len(precision.nodes) for trial in trials
            )
            ratios.append(ours / oracle)
            rows.append((f"{name}, {kind}", f"{oracle:,.0f}", f"{ours:,.0f}", f"{ratios[-1]:.2f}"))
    publish(PAGE, "limit", ("Graph", "Oracle", "`dunes`", "Ratio"), rows)
    print(f"The target is a ratio of at most {MOST_RATIO}.")
    return max(ratios) <= MOST_RATIO
