"""`dunes convert`."""

from typing import Annotated

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.output import write_data
from dunes_cli.commands.reading_flags import DataFiles, ReadingFlags, with_reading_flags
from dunes_cli.report.console import progress_bar


@with_reading_flags
def convert(
    files: DataFiles,
    reading: ReadingFlags,
    output: Annotated[str, options.output_flag(options.DATA_OUTPUT)],
    thin: options.Thin = None,
    layout: options.Layout = "events",
    quiet: options.Quiet = False,
) -> None:
    """Save any data as Parquet, which is the fastest to read.

    \b
    Examples:
      dunes convert log.csv.gz -o traj.parquet
      dunes convert CODAchain1.txt --order samplers.txt -o traj.parquet
      dunes convert traj.parquet --layout dense -o states.parquet
      dunes convert traj.parquet -o log.csv
    """
    with running(quiet) as messages:
        from dunes_cli.api.reading import read_data
        from dunes_cli.core.data.trajectory import Trajectory
        from dunes_cli.io.atomic import check_outputs
        from dunes_cli.io.data import files_read_beside
        from dunes_cli.io.data.layouts import kept_clock
        from dunes_cli.io.data.options import ReadingOptions
        from dunes_cli.io.data.writing import check_trajectory_output
        from dunes_cli.report.account import account_lines

        chosen = ReadingOptions.among(reading)
        check_trajectory_output(output, layout)
        check_outputs([output], [*files, *chosen.files])
        with progress_bar(messages) as progress:
            data = read_data(files, chosen, progress=progress)
        check_outputs([output], files_read_beside(files, data))
        for line in account_lines(data.provenance):
            messages.say(line)
        write_data(data, output, layout, thin, messages)
        if data.clock and not (thin is None and isinstance(data, Trajectory) and kept_clock(data)):
            messages.say("Times are not kept. Use the original for gaps in time, and for periods.")
        messages.warn(data.warnings)
