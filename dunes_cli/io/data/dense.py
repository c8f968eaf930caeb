"""Our own files in the dense layout, where the labels and the seal can be relied on."""

import numpy as np

from dunes_cli.core.data.trajectory import Chunk, Trajectory
from dunes_cli.io.data.metadata import Metadata, Seal
from dunes_cli.io.data.readings import read_labels
from dunes_cli.io.data.table import Table
from dunes_cli.io.source import damaged


def read_sealed_dense(table: Table, metadata: Metadata) -> Trajectory:
    """Every row is an update, even one that drew the same value again."""
    if not table.vectors or "label" not in table.columns or table.height != metadata.steps + 1:
        raise damaged("its rows and columns are not those that its metadata list")
    names, codes = read_labels(table, "label")
    known = {str(node): position for position, node in enumerate(metadata.nodes)}
    # `read_labels` takes the empty name for no label, which here only the first row has.
    lookup = np.array([known.get(name, 0) for name in (*names, "")], np.int32)
    labels = lookup[codes]
    values, done = np.empty(table.height), 0
    for block in table.vectors.blocks():
        if block.shape[1] != len(known):
            raise damaged("its states have the wrong length")
        if not done:
            initial = block[0]
        rows = slice(done, done + len(block))
        values[rows] = block[np.arange(len(block)), labels[rows]]
        done += len(block)
    seal = Seal(initial)
    seal.add(Chunk(labels[1:], values[1:]))
    seal.check(metadata.seal or b"")
    return Trajectory(initial, labels[1:], values[1:], metadata.nodes)
