"""Writing a trajectory as an event log in CSV or TSV."""

import os

import pyarrow as pa
import pyarrow.csv as arrow_csv

from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.io.atomic import atomic_output
from dunes_cli.io.data.streaming import COLUMNS
from dunes_cli.io.data.writing import LabelColumn, event_groups, reported_chunks
from dunes_cli.io.tables.delimited import format_rows
from dunes_cli.io.tables.formula_guard import guard


def write_text_log(
    trajectory: Trajectory,
    path: str | os.PathLike[str],
    delimiter: str,
    progress: Progress = unreported,
) -> None:
    """The columns of the events layout, with enough digits to give back every bit."""
    names = tuple(node if isinstance(node, int) else guard(node) for node in trajectory.nodes)
    updates = reported_chunks(trajectory, progress)
    options = arrow_csv.WriteOptions(include_header=False, delimiter=delimiter)
    with atomic_output(path) as file:
        file.write(format_rows([COLUMNS], delimiter))
        for group in event_groups(trajectory.initial, updates, LabelColumn(names)):
            text = pa.BufferOutputStream()
            arrow_csv.write_csv(pa.record_batch(group, names=COLUMNS), text, options)
            file.write(text.getvalue())
