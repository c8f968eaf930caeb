"""What `simulate` and `convert` share: the flags of their output, and writing it."""

from typing import TYPE_CHECKING, Annotated

from dunes_cli.commands.options import Layout, count_option
from dunes_cli.core.errors import InputError
from dunes_cli.report.bars import progress_bar
from dunes_cli.report.console import Messages, counted, destination

if TYPE_CHECKING:
    from dunes_cli.core.data.samples import Samples
    from dunes_cli.core.data.trajectory import Trajectory

Thin = Annotated[
    int | None, count_option("Write a table of every K-th state in place of the updates.", "K")
]
# After this many updates per node, 5% of the nodes have still not moved.
_UPDATES_THAT_SHOW = 3


def write_data(
    data: "Trajectory | Samples",
    path: str,
    layout: Layout,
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
        elif layout is Layout.DENSE:
            raise InputError("Samples are written with a column per node. Leave out --layout.")
        else:
            written = thinning(data, thin or 1, progress)
            lengths, unit = written.lengths, "sample"
        save_data(written, path, layout.value, progress)
    runs = f" in {len(lengths):,} runs" if len(lengths) > 1 else ""
    messages.say(
        f"Wrote {counted(int(lengths.sum()), unit)} of {counted(len(data.nodes), 'node')}{runs} "
        f"to {destination(path)}{remark}."
    )
    close = thin is not None and thin < _UPDATES_THAT_SHOW * len(data.nodes)
    if close and isinstance(data, Trajectory) and text_format(path):
        messages.say("A text file cannot say that its rows are samples. Read it with --samples.")
