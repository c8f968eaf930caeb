"""Where what `report` makes meets what `io` writes."""

import json
import sys
from collections.abc import Callable, Sequence
from typing import TYPE_CHECKING, Any

import typer
from rich.console import RenderableType

from dunes_cli.core.errors import Caveat, InputError, name_some
from dunes_cli.io.atomic import atomic_output
from dunes_cli.report.console import Messages, counted, destination, progress_bar
from dunes_cli.report.listing import show_table, table_bytes

if TYPE_CHECKING:
    from dunes_cli.core.data.samples import Samples
    from dunes_cli.core.data.trajectory import Trajectory

# After this many updates per node, 5% of the nodes have still not moved.
_UPDATES_THAT_SHOW = 3


def write_plot(draw: Callable[[Any, str], bytes], result: object, path: str | None) -> None:
    if path is not None:
        with atomic_output(path) as file:
            file.write(draw(result, path))


def write_table(table: RenderableType, path: str) -> None:
    """Fitted to the terminal, or whole in a file or a pipe."""
    if path == "-":
        show_table(table)
    else:
        with atomic_output(path) as file:
            file.write(table_bytes(table))


def show_report(
    result: object,
    format: str | None,
    as_table: Callable[[Any], RenderableType],
    as_json: Callable[[Any], object],
) -> None:
    """A table if asked for, or at a terminal when nothing was. Otherwise JSON."""
    if format == "table" or (format is None and sys.stdout.isatty()):
        show_table(as_table(result))
    else:
        typer.echo(json.dumps(as_json(result), indent=2))


def write_data(
    data: "Trajectory | Samples",
    path: str,
    layout: str,
    thin: int | None,
    messages: Messages,
    remark: str = "",
) -> None:
    """Write the data, thinned if asked, and say what was written."""
    from dunes_cli.core.data.events import run_lengths
    from dunes_cli.core.data.thinning import SampleStream, thinning
    from dunes_cli.core.data.trajectory import Trajectory
    from dunes_cli.io.data.writing import save_data, text_format

    written: Trajectory | SampleStream
    with progress_bar(messages) as progress:
        if isinstance(data, Trajectory) and thin is None:
            written, lengths, unit = data, run_lengths(data), "update"
        elif layout == "dense":
            raise InputError("Samples are written with a column per node. Leave out --layout.")
        else:
            written = thinning(data, thin or 1, progress)
            lengths, unit = written.lengths, "sample"
        save_data(written, path, layout, progress)
    runs = f" in {len(lengths):,} runs" if len(lengths) > 1 else ""
    messages.say(
        f"Wrote {counted(int(lengths.sum()), unit)} of {counted(len(data.nodes), 'node')}{runs} "
        f"to {destination(path)}{remark}."
    )
    close = thin is not None and thin < _UPDATES_THAT_SHOW * len(data.nodes)
    if close and isinstance(data, Trajectory) and text_format(path):
        messages.say("A text file cannot say that its rows are samples. Read it with --samples.")


def warn_if_names_are_lost(messages: Messages, nodes: Sequence[object], matrix_path: str) -> None:
    if matrix_path.lower().endswith(".npy") and list(nodes) != list(range(len(nodes))):
        message = (
            f"{matrix_path} has no names. Its rows are {name_some(nodes, 12)}, in that order. "
            "Use .npz, .mtx or .csv to keep them."
        )
        messages.warn([Caveat("names_lost", message)])
