"""`dunes convert`."""

from pathlib import Path
from typing import Annotated

import typer

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.core.errors import InputError
from dunes_cli.report.bars import progress_bar
from dunes_cli.report.console import counted, destination

# Parquet under one of these names would mislead the next program.
_OTHER_FORMATS = {".arrow", ".feather", ".gz", ".json", ".jsonl", ".npy", ".npz", ".txt", ".xlsx"}


def convert(
    source: options.TrajectoryFile,
    output: Annotated[
        str,
        typer.Option(
            "--output",
            "-o",
            metavar="FILE",
            help="Parquet, or an event log if it ends in .csv or .tsv. - is standard output.",
        ),
    ],
    layout: options.LayoutOption = options.Layout.EVENTS,
    label_column: options.LabelColumn = None,
    state_column: options.StateColumn = None,
    time_column: options.TimeColumn = None,
    sweeps: options.Sweeps = False,
    order: options.Order = "auto",
    quiet: options.Quiet = False,
) -> None:
    """Save any trajectory as Parquet, which is the fastest to read.

    \b
    Examples:
      dunes convert log.csv.gz -o traj.parquet
      dunes convert CODAchain1.txt --order samplers.txt -o traj.parquet
      dunes convert traj.parquet --layout dense -o states.parquet
      dunes convert traj.parquet -o log.csv
    """
    with running(quiet) as messages:
        from dunes_cli.io.atomic import check_outputs, refuse_terminal
        from dunes_cli.io.delimited import DELIMITERS
        from dunes_cli.io.trajectories import files_read_beside, read_trajectory, write_trajectory
        from dunes_cli.io.trajectories.text_log import write_text_log

        extension = Path(output).suffix.lower()
        if extension in _OTHER_FORMATS:
            raise InputError(f"{output}: {extension} is not written. Use .parquet, .csv or .tsv.")
        if extension in DELIMITERS and layout is options.Layout.DENSE:
            raise InputError(f"{output}: The dense layout is for Parquet. Use .parquet.")
        refuse_terminal(output)
        check_outputs([output], [source, order])
        reading = options.reading(label_column, state_column, time_column, sweeps, order)
        trajectory = read_trajectory(source, **reading)
        check_outputs([output], files_read_beside(source, trajectory))
        with progress_bar(messages) as progress:
            if extension in DELIMITERS:
                write_text_log(trajectory, output, DELIMITERS[extension], progress)
            else:
                write_trajectory(trajectory, output, layout.value, progress)
        messages.say(
            f"Wrote {counted(trajectory.steps, 'update')} of "
            f"{counted(len(trajectory.nodes), 'node')} to {destination(output)}."
        )
        messages.warn(trajectory.warnings)
