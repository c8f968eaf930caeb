"""Reading one source, whatever its form."""

import os
from collections.abc import Sequence
from pathlib import Path
from typing import Any

import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.errors import InputError
from dunes_cli.core.progress import Progress
from dunes_cli.io.data.account import Account, Reading
from dunes_cli.io.data.metadata import SAMPLES, Metadata, decode_metadata
from dunes_cli.io.data.options import ReadingOptions
from dunes_cli.io.data.own_format import read_own
from dunes_cli.io.data.streaming import open_parquet
from dunes_cli.io.source import Source, blamed, reading

_OUR_COLUMNS = {
    "run_column": "run",
    "time_column": "step",
    "label_column": "label",
    "state_column": "state",
}

# The readers of other people's files are slow to load, and the main job does without them. So they
# are imported where they are first needed.


def read_source(source: Any, options: ReadingOptions, progress: Progress) -> Reading:
    """Read a path, "-", an array or a DataFrame. Data that are read already pass through."""
    if isinstance(source, Trajectory | Samples):
        if given := list(options.about_layout):
            kind = type(source).__name__
            raise InputError(f"`{given[0]}` applies to a file or a table, and not to a {kind}.")
        account = Account()
        return Reading(_without_missing(source, options, account, guess=False), account)
    if isinstance(source, str | os.PathLike):
        with reading(source) as opened:
            account = Account({"form": None, "format": opened.kind})
            return Reading(_read_file(opened, options, account, progress), account)
    from dunes_cli.io.data.forms import read_held

    account = Account({"form": None, "format": type(source).__name__})
    with blamed(f"The {type(source).__name__}"):
        return Reading(read_held(source, options, account), account)


def files_read_beside(paths: Sequence[str], data: Trajectory | Samples) -> list[str]:
    """The inputs that the user did not name: the indexes of CODA chains."""
    if "index_file" not in data.provenance["reading"]:
        return []
    from dunes_cli.io.data.coda import indexes_beside

    return [str(index) for path in paths for index in indexes_beside(Path(path))]


def is_untouched_simulation(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is just as `dunes simulate` wrote it, so that its seed can make it again.

    Converted or edited data carry our metadata too, and may be somebody's only copy.
    """
    try:
        with pa.OSFile(os.fsencode(path)) as file:
            metadata = decode_metadata(pq.ParquetFile(file))
    except (OSError, ValueError, pa.ArrowException):
        return False
    if metadata is None or metadata.seal is None:
        return False
    return "seed" in metadata.provenance and "reading" not in metadata.provenance


def _read_file(
    source: Source, options: ReadingOptions, account: Account, progress: Progress
) -> Trajectory | Samples:
    parquet = open_parquet(source) if source.kind == "parquet" else None
    metadata = decode_metadata(parquet) if parquet else None
    sealed = metadata is not None and metadata.seal is not None
    contrary = _contrary_options(options, metadata)
    if sealed and contrary:
        raise InputError(f"dunes wrote it, and knows its columns. Leave out `{contrary[0]}`.")
    # Any further column might name a node or a run, and has to be judged.
    plain = parquet and not contrary and set(parquet.schema_arrow.names) <= {*_OUR_COLUMNS.values()}
    data = read_own(source, parquet, metadata) if sealed or plain else None
    if data is None:
        from dunes_cli.io.data.forms import read_file

        data = read_file(source, parquet, metadata, options, account, progress)
    else:
        forms = {SAMPLES: "samples", "dense": "state table"}
        form = forms.get(metadata.layout if metadata and sealed else "", "event log")
        account.facts.update(form=form, rows=parquet.metadata.num_rows if parquet else None)
        data = _without_missing(data, options, account, guess=not sealed)
    if metadata:
        _inherit(metadata, data, account)
    return data


def _contrary_options(options: ReadingOptions, metadata: Metadata | None) -> list[str]:
    """The options that would read a file in our own layout otherwise than it was written."""
    holds_samples = metadata is not None and metadata.layout == SAMPLES
    agreeing = {**_OUR_COLUMNS, "keep_order": True, "samples": holds_samples}
    given = options.about_layout
    if holds_samples and options.sweeps:  # a table saved as samples may turn out to hold sweeps
        agreeing.update(sweeps=True, order=options.order)
    return [name for name, value in given.items() if agreeing.get(name) != value]


def _without_missing(
    data: Trajectory | Samples, options: ReadingOptions, account: Account, guess: bool
) -> Trajectory | Samples:
    if not guess and not options.missing:
        return data
    from dunes_cli.io.data.readings import read_again

    return read_again(data, options, account, guess)


def _inherit(metadata: Metadata, data: Trajectory | Samples, account: Account) -> None:
    """Take over the file's own provenance, with how it was first read if it was converted."""
    account.inherited = provenance = dict(metadata.provenance)
    if "reading" in provenance:
        provenance.setdefault("converted_from", provenance.pop("reading"))
    if metadata.seal is not None:
        return
    account.facts["rewritten"] = "by another tool, so the provenance may be stale"
    count, unit = (
        (len(data.values), "samples") if isinstance(data, Samples) else (data.steps, "updates")
    )
    if count != metadata.steps and not account.left_out:
        account.warn(
            "edited",
            f"The file holds {count:,} {unit}, and was first written with "
            f"{metadata.steps:,}. If you did not cut or filter it, use the original.",
        )
