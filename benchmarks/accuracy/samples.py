"""The default search beside R's huge and qgraph and scikit-learn, on tables of samples.

The part `sample-peers` takes ten minutes, and keeps its scores in `sample_peers.json`. The part
`samples` measures `dunes`, and publishes both. Without R or the real tables, their figures stay.
"""

import json
import shutil
import subprocess
from pathlib import Path
from tempfile import TemporaryDirectory

import numpy as np
import pandas as pd
from scipy import stats

from benchmarks.accuracy import peers
from benchmarks.accuracy.experiments import SHARED, f1, found, truth
from benchmarks.records import DOCS, is_publishing, publish
from dunes_cli import evaluate, recover
from dunes_cli.core.model import families
from dunes_cli.report.plots import draw_evaluation
from tests.dynamics import independent_samples

PAGE = "real-data.md"
PEER_SCORES = Path(__file__).with_name("sample_peers.json")
TABLES = SHARED / "data" / "tables"
REAL = {  # the table, and its known network
    "Danube floods": ("danube_floods.csv", "danube_edges.csv"),
    "Danube daily": ("danube_daily.csv", "danube_edges.csv"),
    "NetSim 6": ("netsim6.csv", "netsim6_edges.csv"),
    "NetSim 4": ("netsim4.csv", "netsim4_edges.csv"),
    "Sachs": ("sachs.tsv", "sachs_edges.csv"),
}
GRAPHS = {
    "Regular": families.regular(36, kappa=0.25),
    "Grid": families.laplacian_on(families.grid(36), 0.05),
    "Masked": families.masked(36),
}
SIZES, TRIALS = (200, 1000), 10
OURS = {
    "`dunes`": {},
    "`dunes --fdr 0.1`": {"fdr": 0.1},
    "`dunes --kappa 0.3`": {"kappa": 0.3},
}


def simulated_cases():
    """For each heading, standardised tables with their true edges."""
    return {
        f"{name}, {size:,}": [
            (stats.zscore(independent_samples(model, size, seed)), truth(model))
            for seed in range(TRIALS)
        ]
        for name, model in GRAPHS.items()
        for size in SIZES
    }


def real_cases():
    """Likewise, as the normal scores that `--transform rank` gives, so that all see one table."""
    cases = {}
    for name, (file, network) in REAL.items() if TABLES.is_dir() else ():
        frame = pd.read_csv(TABLES / file, sep=None, engine="python").select_dtypes("number")
        ends = pd.read_csv(TABLES / network, dtype=str).map(frame.columns.get_loc).to_numpy()
        scores = stats.norm.ppf(frame.rank() / (len(frame) + 1))
        cases[name] = [(scores, set(map(tuple, np.sort(ends).tolist())))]
    return cases


def mean_f1(graphs, trials):
    pairs = zip(graphs, (edges for _, edges in trials), strict=True)
    return round(np.mean([f1(*pair) for pair in pairs]), 2)


def graphs_in_r(tables):
    """For each of R's methods, a graph per table."""
    ready = "library(huge); library(qgraph)"
    if not shutil.which("Rscript") or _rscript("-e", ready).returncode:
        print("Skipping the peers in R, which need its packages huge and qgraph.")
        return {}
    with TemporaryDirectory() as folder:
        files = [Path(folder, f"{number}.csv") for number in range(len(tables))]
        for file, table in zip(files, tables, strict=True):
            np.savetxt(file, table, delimiter=",")
        printed = _rscript(PEER_SCORES.with_suffix(".R"), *files, check=True).stdout
    graphs = {}
    for line in printed.splitlines():
        method, *ends = line.split("\t")
        ends = list(map(int, filter(None, ends)))
        graphs.setdefault(method, []).append(set(zip(ends[::2], ends[1::2], strict=True)))
    return graphs


def _rscript(*words, check=False):
    return subprocess.run(["Rscript", *words], capture_output=True, text=True, check=check)


def measure_peers():
    scores = json.loads(PEER_SCORES.read_text()) if PEER_SCORES.exists() else {}
    for heading, trials in (real_cases() | simulated_cases()).items():
        tables = [table for table, _ in trials]
        graphs = graphs_in_r(tables)
        graphs["scikit-learn"] = list(map(peers.glasso_cross_validated, tables))
        for method, each in graphs.items():
            scores.setdefault(method, {})[heading] = mean_f1(each, trials)
        PEER_SCORES.write_text(json.dumps(scores, indent=2) + "\n")
    return True  # it has no target


def compare(name, cases):
    """Publish a row per method, with the best of each column in bold."""
    scores = {
        method: {
            heading: mean_f1([found(table, samples=True, **flags) for table, _ in trials], trials)
            for heading, trials in cases.items()
        }
        for method, flags in OURS.items()
    } | json.loads(PEER_SCORES.read_text())
    best = {heading: max(row[heading] for row in scores.values()) for heading in cases}
    rows = [
        (method, *(f"**{row[h]:.2f}**" if row[h] == best[h] else f"{row[h]:.2f}" for h in cases))
        for method, row in scores.items()
    ]
    publish(PAGE, name, ("Method", *cases), rows)


def run():
    compare("simulated", simulated_cases())
    if not TABLES.is_dir():
        print("Skipping the real tables, which are not in ../shared/data/tables.")
        return True
    compare("real", real_cases())
    floods, rivers = (TABLES / file for file in REAL["Danube floods"])
    picture = DOCS / "images" / "danube.png"
    result = evaluate(recover(floods, transform="rank"), truth=rivers)
    if is_publishing():
        picture.write_bytes(draw_evaluation(result, picture))
    return True  # tests/test_real_tables.py holds the targets
