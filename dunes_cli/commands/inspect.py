"""`dunes inspect`."""

import typer

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.report.bars import progress_bar


def inspect(
    trajectory: options.TrajectoryFile,
    format: options.ReportFormatOption = None,
    label_column: options.LabelColumn = None,
    state_column: options.StateColumn = None,
    time_column: options.TimeColumn = None,
    sweeps: options.Sweeps = False,
    order: options.Order = "auto",
    quiet: options.Quiet = False,
) -> None:
    """Show what a trajectory holds, and what each method could detect.

    \b
    Examples:
      dunes inspect traj.parquet
      dunes inspect log.csv --time-column when --format json
    """
    with running(quiet) as messages:
        from dunes_cli.core.data.workers import Threads
        from dunes_cli.core.inference.inspection import inspect_trajectory
        from dunes_cli.io.data import read_trajectory
        from dunes_cli.report.inspection import inspection_json, inspection_table
        from dunes_cli.report.tables import show_table

        reading = options.reading(label_column, state_column, time_column, sweeps, order)
        updates = read_trajectory(trajectory, **reading)
        with progress_bar(messages) as progress:
            inspection = inspect_trajectory(updates, Threads(updates, 1, progress))
        if options.wants_table(format):
            show_table(inspection_table(inspection))
        else:
            typer.echo(inspection_json(inspection))
        messages.warn(inspection.warnings)
