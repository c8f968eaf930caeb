"""`dunes compare`."""

from dataclasses import replace
from typing import Annotated, Literal, get_args

import typer

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.help import Group
from dunes_cli.commands.options import flag, output_flag, switch
from dunes_cli.commands.output import write_plot, write_table
from dunes_cli.commands.reading_flags import Given, ReadingFlags, with_reading_flags
from dunes_cli.core.errors import InputError
from dunes_cli.report.console import progress_bar, with_flags

TableFormat = Literal["table", "csv", "tsv", "json", "parquet"]

_DATA = "Logs or tables. Without --by or --at, each file is a group."
_FORMATS = f"{', '.join(get_args(TableFormat))}. Default: a table at a terminal, otherwise CSV."


@with_reading_flags
def compare(
    files: Annotated[list[str], typer.Argument(metavar="DATA...", help=_DATA)],
    reading: ReadingFlags,
    by: Annotated[str | None, flag("COLUMN", "Each value of this column is a group.")] = None,
    at: Annotated[
        list[str] | None, flag("TIME|auto", "A period starts here. May be repeated.")
    ] = None,
    output: Annotated[str | None, output_flag("The extension picks the format.")] = None,
    plot: options.Plot = None,
    all: Annotated[bool, switch("--all", "List the links that do not differ too.")] = False,
    delta: Annotated[float, flag("D", "Bounds the chance of any false difference.")] = 0.01,
    fdr: Annotated[float | None, flag("Q", "Or bounds the expected share of false ones.")] = None,
    lags: Annotated[int, flag("L", "Rows are ticks. Compare arrows from up to L back.", min=0)] = 0,
    given: Given = None,
    format: Annotated[TableFormat | None, flag("FORMAT", _FORMATS, Group.OUTPUT)] = None,
    jobs: options.Jobs = None,
    quiet: options.Quiet = False,
) -> None:
    """Find which links differ between groups, or when they changed.

    \b
    Examples:
      dunes compare control.csv treated.csv --plot both.png
      dunes compare survey.csv --by arm --given age
      dunes compare log.csv --at 2024-03-01
      dunes compare log.csv --at auto -o changes.json
    """
    with running(quiet) as messages:
        from dunes_cli.api.comparison import ComparisonJob
        from dunes_cli.io.atomic import all_or_none, check_outputs
        from dunes_cli.io.comparisons import write_comparison
        from dunes_cli.io.data import files_read_beside
        from dunes_cli.io.graphs.writing import choose_format
        from dunes_cli.report.comparison import comparison_summary, difference_table, reading_lines
        from dunes_cli.report.plots import check_plot, draw_comparison

        job, path = ComparisonJob.of(files, locals() | reading), output or "-"
        if (chosen := choose_format(output, format)) not in get_args(TableFormat):
            raise InputError(f"{path}: end the name in .csv, .tsv, .json or .parquet.")
        check_outputs([path, plot], [*files, *job.reading.files])
        check_plot(plot)
        with progress_bar(messages) as progress:
            groups = job.read(progress)
        for data in groups.values():
            check_outputs([path, plot], files_read_beside(files, data))
        for line in reading_lines(data.provenance for data in groups.values()):
            messages.say(line)
        with progress_bar(messages) as progress:
            result = job.run(groups, progress)
        result = replace(result, warnings=with_flags(result.warnings))
        try:
            with all_or_none():
                write_plot(draw_comparison, result, plot)
                if chosen == "table":
                    write_table(difference_table(result), path)
                else:
                    write_comparison(result, path, chosen)
            for line in comparison_summary(result):
                messages.say(line)
            messages.wrote(path, plot)
        finally:
            messages.warn(result.warnings)  # what `head` showed is no less in doubt
