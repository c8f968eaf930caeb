"""`dunes inspect`."""

from typing import Annotated

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.output import show_report, write_plot
from dunes_cli.commands.reading_flags import DataFiles, ReadingFlags, with_reading_flags
from dunes_cli.report.console import progress_bar


@with_reading_flags
def inspect(
    files: DataFiles,
    reading: ReadingFlags,
    format: options.ReportFormat = None,
    plot: Annotated[
        str | None, options.flag("FILE", "Draw each node over time: .png, .svg or .pdf.")
    ] = None,
    quiet: options.Quiet = False,
) -> None:
    """Show how data are read, and what they could reveal.

    \b
    Examples:
      dunes inspect traj.parquet
      dunes inspect log.csv --plot traces.png
      dunes inspect log.csv --time-column when --format json
    """
    with running(quiet) as messages:
        from dunes_cli.api.reading import read_data
        from dunes_cli.core.data.workers import Threads
        from dunes_cli.core.inference.inspection import inspect_trajectory
        from dunes_cli.io.atomic import all_or_none, check_outputs
        from dunes_cli.io.data.options import ReadingOptions
        from dunes_cli.report.inspection import inspection_json, inspection_table
        from dunes_cli.report.plots import check_plot, draw_timeline
        from dunes_cli.report.timeline import timeline_of

        check_plot(plot)
        check_outputs(["-", plot], files)
        with all_or_none():
            with progress_bar(messages) as progress:
                data = read_data(files, ReadingOptions.among(reading), progress=progress)
                workers = Threads(data, 1, progress)
                inspection = inspect_trajectory(data, workers)
                if plot is not None:
                    write_plot(draw_timeline, timeline_of(data, inspection.census, workers), plot)
            show_report(inspection, format, inspection_table, inspection_json)
        messages.wrote(plot)
        messages.warn(inspection.warnings)
