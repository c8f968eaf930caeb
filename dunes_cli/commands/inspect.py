"""`dunes inspect`."""

import typer

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.reading_flags import DataFiles, ReadingFlags, with_reading_flags
from dunes_cli.report.bars import progress_bar


@with_reading_flags
def inspect(
    files: DataFiles,
    reading: ReadingFlags,
    format: options.ReportFormatOption = None,
    quiet: options.Quiet = False,
) -> None:
    """Show how data are read, and what they could reveal.

    \b
    Examples:
      dunes inspect traj.parquet
      dunes inspect log.csv --time-column when --format json
    """
    with running(quiet) as messages:
        from dunes_cli.api.reading import read_data
        from dunes_cli.core.data.workers import Threads
        from dunes_cli.core.inference.inspection import inspect_trajectory
        from dunes_cli.io.data.options import ReadingOptions
        from dunes_cli.report.inspection import inspection_json, inspection_table
        from dunes_cli.report.tables import show_table

        with progress_bar(messages) as progress:
            data = read_data(files, ReadingOptions.among(reading), progress=progress)
            inspection = inspect_trajectory(data, Threads(data, 1, progress))
        if options.wants_table(format):
            show_table(inspection_table(inspection))
        else:
            typer.echo(inspection_json(inspection))
        messages.warn(inspection.warnings)
