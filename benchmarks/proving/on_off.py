"""Cases with on/off nodes: logs of all updates or of flips, yes/no tables, and mixed data.

Each of the five rules is clean data, since the test claims to need no model of the rule. The
generating graph counts as true. Pairs of neighbours of a hidden node count neither way.
"""

import networkx as nx
import numpy as np
import pandas as pd

from benchmarks.proving import graphs, tables
from benchmarks.proving.cases import Case, Departure, depart, log_uniform, pairs_around
from tests import switching
from tests.dynamics import edges_of

KINDS = (
    *(
        f"{form}: {rule}"
        for form in ("all updates", "flips")
        for rule in ("Ising", *switching.RULES)
    ),
    *("yes/no table",) * 4,
    *("mixed log", "mixed table") * 2,
)
FAMILIES = {
    "regular": graphs.regular,
    "tree": graphs.tree,
    "grid": graphs.grid,
    "small world": graphs.small_world,
    "scale-free": graphs.scale_free,
    "hubs": graphs.stars,
    "empty": lambda rng, p: nx.empty_graph(p),
}
_MOST_UPDATES, _MOST_CELLS = 300_000, 100_000

# `case` reads the sizes of these itself, since they shape the run.
_OF_THE_RUN = {
    "cold chain": Departure(None, 1.4, 2.5),
    "strong fields": Departure(None, 0.5, 2),
    "drifting fields": Departure(None, 0.1, 1),
    "unequal rates": Departure(None, 3, 30),
    "several runs": Departure(None, 2, 20),
    "dependent rows": Departure(None, 0.3, 3),  # sweeps between rows
    "hidden node": Departure(None),
}
_OF_A_LOG = {
    "missing readings": Departure(None, 0.01, 0.2),
    "dropped rows": Departure(None, 0.01, 0.2),
    "coarse clock": Departure(None, 0.01, 0.3, "clock"),  # in mean waits of one node
    "no clock": Departure(None, slot="clock"),
}
_OF_A_TABLE = {
    name: tables.DEPARTURES[name] for name in ("repeated rows", "sorted rows", "missing cells")
}


def catalogue(kind, family):
    form, _, rule = kind.partition(": ")
    unsuited = set()
    if rule in ("voter", "threshold", "epidemic"):
        unsuited |= {"cold chain", "strong fields", "drifting fields"}
    if form.endswith("table"):
        unsuited |= {"unequal rates", "several runs"}
    else:
        unsuited |= {"dependent rows"} | (set() if form == "flips" else {"no clock"})
    whole = _OF_THE_RUN | (_OF_A_TABLE if form.endswith("table") else _OF_A_LOG)
    return {name: each for name, each in whole.items() if name not in unsuited}


def case(plan):
    rng, sizes = plan.seed.rng("data"), plan.departures
    form, _, rule = plan.kind.partition(": ")
    p = graphs.node_count(rng)
    numeric = rng.random(p) < rng.uniform(0.3, 0.7) * form.startswith("mixed")
    couplings = _couplings(rng, plan.family, numeric, sizes.get("cold chain", 1))
    seen = p - ("hidden node" in sizes)
    truth = edges_of(couplings[:seen, :seen])
    excused = pairs_around(couplings, seen) - truth if seen < p else set()
    options = {"fields": _fields(rng, p, sizes), "numeric": numeric}

    if form.endswith("table"):
        length = round(log_uniform(rng, 150, min(8000, _MOST_CELLS / p)))
        rows = switching.samples(couplings, length, rng, sizes.get("dependent rows", 10), **options)
        table = tables.Table(
            rng, couplings[:seen, :seen], np.where(numeric, rows, rows > 0)[:, :seen]
        )
        with np.errstate(invalid="ignore"):  # a column may never change
            depart(table, plan, _OF_A_TABLE)
        return Case(p, length, table.rows, truth, {"samples": True}, excused)

    length = round(log_uniform(rng, 200, min(10_000, _MOST_UPDATES / p)))
    options["rates"] = log_uniform(rng, 1, sizes.get("unequal rates", 1), p)
    count = round(sizes.get("several runs", 1))
    runs = [
        switching.history(couplings, length / count, rng, rule or "Ising", **options)
        for _ in range(count)
    ]
    if form != "flips" and seen == p and not _OF_A_LOG.keys() & sizes.keys():
        data = [run.trajectory() for run in runs]
        return Case(p, length, data if count > 1 else data[0], truth)
    logs = [_logged(rng, run, form, seen, sizes) for run in runs]
    data = pd.concat([log.assign(run=run) for run, log in enumerate(logs)], ignore_index=True)
    return Case(p, length, data if count > 1 else logs[0], truth, {}, excused)


def _couplings(rng, family, numeric, coldness):
    """Warm enough to mix, and then cooled. The numeric nodes keep a proper Gaussian law."""
    p = len(numeric)
    signs = np.where(rng.random((p, p)) < rng.choice([0.5, 1.0]), 1, -1)
    couplings = graphs.weighted(FAMILIES[family](rng, p), signs * rng.uniform(0.2, 0.55, (p, p)))
    most = rng.uniform(0.7, 0.9) if numeric.any() else rng.uniform(0.9, 1.3)
    couplings *= most / max(np.linalg.eigvalsh(couplings)[-1], most)
    order = rng.permutation(p)
    return couplings[np.ix_(order, order)] * np.where(np.outer(numeric, numeric), 1, coldness)


def _fields(rng, p, sizes):
    levels = rng.normal(0, sizes.get("strong fields", 0.1), p)
    rises = rng.normal(0, sizes.get("drifting fields", 0), p)
    return lambda times, labels: levels[labels] + rises[labels] * (2 * times / times[-1] - 1)


def _logged(rng, run, form, seen, sizes):
    log, p = run.flips() if form == "flips" else run.updates(), len(run.start)
    is_later = np.arange(len(log)) >= p
    log.loc[is_later & (rng.random(len(log)) < sizes.get("missing readings", 0)), "value"] = np.nan
    is_dropped = is_later & (rng.random(len(log)) < sizes.get("dropped rows", 0))
    log = log[~is_dropped & (log["node"] != f"v{seen}")].reset_index(drop=True)
    if "coarse clock" in sizes:  # a logger that polls, and lists the nodes in a fixed order
        tick = sizes["coarse clock"] * p * run.times[-1] / len(run.times)
        log["time"] = np.ceil(log["time"] / tick) * tick
        log = log.sort_values(["time", "node"], kind="stable", ignore_index=True)
    return log.drop(columns="time") if "no clock" in sizes else log
