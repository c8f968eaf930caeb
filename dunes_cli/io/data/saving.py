"""Writing a trajectory in the format that its file's extension names."""

from pathlib import Path

from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.atomic import refuse_terminal
from dunes_cli.io.data.text_log import write_text_log
from dunes_cli.io.data.writing import write_trajectory
from dunes_cli.io.tables.delimited import DELIMITERS

# Parquet under one of these names would mislead the next program.
_OTHER_FORMATS = {".arrow", ".feather", ".gz", ".json", ".jsonl", ".npy", ".npz", ".txt", ".xlsx"}


def check_trajectory_output(path: str, layout: str) -> None:
    extension = Path(path).suffix.lower()
    if extension in _OTHER_FORMATS:
        raise InputError(f"{path}: {extension} is not written. Use .parquet, .csv or .tsv.")
    if extension in DELIMITERS and layout == "dense":
        raise InputError(f"{path}: The dense layout is for Parquet. Use .parquet.")
    refuse_terminal(path)


def save_trajectory(trajectory: Trajectory, path: str, layout: str, progress: Progress) -> None:
    """An event log for .csv and .tsv, and otherwise Parquet."""
    if delimiter := DELIMITERS.get(Path(path).suffix.lower()):
        write_text_log(trajectory, path, delimiter, progress)
    else:
        write_trajectory(trajectory, path, layout, progress)
