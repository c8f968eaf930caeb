"""The fastest peer: the nodewise lasso of R's huge, on a table or on every p-th state of a run."""

import json
import subprocess
import sys
from pathlib import Path

import numpy as np
import pyarrow.parquet as pq

from benchmarks.accuracy.experiments import truth
from benchmarks.accuracy.peers import states
from dunes_cli import read_precision, read_trajectory


def table_in(path):
    if "label" not in pq.read_schema(path).names:
        return np.column_stack(pq.read_table(path).columns)
    trajectory = read_trajectory(path)
    nodes = len(trajectory.nodes)
    return states(trajectory, np.arange(nodes, trajectory.steps + 1, nodes))


if __name__ == "__main__":
    path, matrix, tuning = sys.argv[1:]
    table = table_in(path)
    table.T.tofile("table.bin")
    script = Path(__file__).with_suffix(".R")
    command = ["Rscript", script, "table.bin", *map(str, table.shape), tuning]
    seconds, *ends = subprocess.run(command, check=True, capture_output=True).stdout.split()
    found = {tuple(sorted(pair)) for pair in np.array(ends, int).reshape(-1, 2).tolist()}
    wrong = len(found ^ truth(read_precision(matrix)))
    print(json.dumps({"seconds": float(seconds), "wrong_edges": wrong}))
