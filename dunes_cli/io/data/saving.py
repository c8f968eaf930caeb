"""Writing a trajectory or samples in the format that the file's name asks for."""

from contextlib import nullcontext
from copy import copy
from pathlib import Path

import pyarrow as pa

from dunes_cli.core.data.thinning import SampleStream
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.atomic import atomic_output, refuse_terminal
from dunes_cli.io.compression import CODECS, Codec, Sink
from dunes_cli.io.data.layouts import lay_out
from dunes_cli.io.data.metadata import Seal
from dunes_cli.io.data.writing import write_trajectory
from dunes_cli.io.tables.delimited import DELIMITERS, format_rows
from dunes_cli.io.tables.formula_guard import guard

# Parquet under one of these names would mislead the next program.
_OTHER_FORMATS = {
    *CODECS,
    *(".7z", ".br", ".lzma", ".rar", ".tar", ".tgz", ".z", ".zip", ".zstd"),
    *(".arrow", ".feather", ".h5", ".json", ".jsonl", ".mat", ".ndjson", ".npy", ".npz"),
    *(".rds", ".txt", ".xls", ".xlsx"),
}


def text_format(path: str) -> tuple[str, Codec | None] | None:
    """The delimiter and the compression of a name such as log.csv.xz, or None for Parquet."""
    name = Path(path.lower())
    codec = CODECS.get(name.suffix)
    delimiter = DELIMITERS.get((Path(name.stem) if codec else name).suffix)
    return (delimiter, codec) if delimiter else None


def check_trajectory_output(path: str, layout: str) -> None:
    if text_format(path):
        if layout == "dense":
            raise InputError(f"{path}: The dense layout is for Parquet. Use .parquet.")
        return
    extension = Path(path).suffix.lower()
    if extension in _OTHER_FORMATS:
        raise InputError(
            f"{path}: A file of this kind is not written. Use .parquet, .csv or .tsv. "
            f"The last two may be followed by {', '.join(CODECS)}."
        )
    refuse_terminal(path)


def save_data(data: Trajectory | SampleStream, path: str, layout: str, progress: Progress) -> None:
    """Text for .csv and .tsv, compressed or not, and otherwise Parquet."""
    if spelling := text_format(path):
        _write_text(data, path, *spelling, progress)
    else:
        write_trajectory(data, path, layout, progress)


def _write_text(
    data: Trajectory | SampleStream,
    path: str,
    delimiter: str,
    codec: Codec | None,
    progress: Progress,
) -> None:
    """The columns that Parquet would have, with enough digits to give back every bit."""
    import pyarrow.csv as arrow_csv  # Parquet does without it

    data = copy(data)
    data.nodes = tuple(node if isinstance(node, int) else guard(node) for node in data.nodes)
    _, fields, groups = lay_out(data, "events", progress, Seal(len(data.nodes), keys=()))
    names = [field.name for field in fields]
    options = arrow_csv.WriteOptions(include_header=False, delimiter=delimiter)
    with (
        atomic_output(path) as file,
        codec.packing(Sink(file)) if codec else nullcontext(file) as out,
    ):
        out.write(format_rows([names], delimiter))
        for group in groups:
            text = pa.BufferOutputStream()
            arrow_csv.write_csv(pa.record_batch(group, names=names), text, options)
            out.write(text.getvalue())
