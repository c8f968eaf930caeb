"""`dunes recover`."""

import time
from dataclasses import replace
from enum import StrEnum
from typing import TYPE_CHECKING, Annotated

import typer

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.help import Group
from dunes_cli.commands.options import Method, count_option
from dunes_cli.commands.output import warn_if_names_are_lost, write_bytes, write_table
from dunes_cli.commands.reading_flags import DataFiles, ReadingFlags, with_reading_flags
from dunes_cli.core.errors import InputError
from dunes_cli.report.bars import progress_bar
from dunes_cli.report.console import with_flags

if TYPE_CHECKING:
    from dunes_cli.core.results.recovery import Recovery


class RuleName(StrEnum):
    POOLED = "pooled"
    OR = "or"
    AND = "and"


class GraphFormat(StrEnum):
    TABLE = "table"
    CSV = "csv"
    TSV = "tsv"
    JSON = "json"
    PARQUET = "parquet"
    GRAPHML = "graphml"
    DOT = "dot"
    ADJACENCY = "adjacency"


@with_reading_flags
def recover(
    files: DataFiles,
    reading: ReadingFlags,
    method: options.MethodOption = Method.LS,
    delta: options.Delta = 0.01,
    fdr: options.Fdr = None,
    directed: Annotated[
        bool, typer.Option("--directed", help="Find who influences whom, as arrows.")
    ] = False,
    no_adjust: Annotated[
        bool,
        typer.Option(
            "--no-adjust",
            help="Do not correct for drift, wild readings and the like. The checks still warn.",
            rich_help_panel=Group.SEARCH,
        ),
    ] = False,
    degree: Annotated[
        int | None, count_option("Keep at most D edges at a node.", "D", Group.SEARCH)
    ] = None,
    kappa: Annotated[
        float | None,
        typer.Option(
            metavar="K",
            help="The weakest edge of interest. Drops those below K/2.",
            rich_help_panel=Group.SEARCH,
        ),
    ] = None,
    rule: Annotated[
        RuleName | None,
        typer.Option(
            help="Pool the tests at an edge's two ends, or need either, or both. Default: pooled.",
            rich_help_panel=Group.SEARCH,
        ),
    ] = None,
    output: Annotated[
        str | None,
        typer.Option("--output", "-o", metavar="FILE", help="The extension picks the format."),
    ] = None,
    format: Annotated[
        GraphFormat | None,
        typer.Option(
            metavar="FORMAT",
            help="table, csv, tsv, json, parquet, graphml, dot or adjacency. "
            "Default: a table at a terminal, otherwise CSV.",
            rich_help_panel=Group.OUTPUT,
        ),
    ] = None,
    precision_out: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Write the estimated precision matrix.",
            rich_help_panel=Group.OUTPUT,
        ),
    ] = None,
    plot: options.Plot = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    paper: Annotated[
        bool,
        typer.Option(
            "--paper",
            help="Run Algorithm 1 exactly, or DICE on samples. "
            "Needs --degree, and --kappa or --threshold.",
            rich_help_panel=Group.PAPER,
        ),
    ] = False,
    threshold: Annotated[
        float | None,
        typer.Option(metavar="T", help="The threshold to use.", rich_help_panel=Group.PAPER),
    ] = None,
    rows: Annotated[
        int | None, count_option("The rows that least squares or DICE uses.", "M", Group.PAPER)
    ] = None,
    blocks: Annotated[
        int | None, count_option("The blocks that alternating updates use.", "N0", Group.PAPER)
    ] = None,
    force: Annotated[
        bool,
        typer.Option("--force", help="Run a search however large.", rich_help_panel=Group.PAPER),
    ] = False,
    quiet: options.Quiet = False,
) -> None:
    """Learn the graph from a log, sampler output or a table of samples.

    \b
    Examples:
      dunes recover traj.parquet
      dunes recover log.csv -o graph.json --plot graph.png
      dunes recover samples.csv --fdr 0.05
      dunes recover log.csv --label-column sensor --state-column reading
      dunes recover CODAchain*.txt --burn-in 100
      dunes recover traj.parquet --paper --degree 3 --threshold 0.15
    """
    with running(quiet) as messages:
        from dunes_cli.api.recovery import RecoveryJob
        from dunes_cli.core.search.options import SearchOptions
        from dunes_cli.io.atomic import check_outputs
        from dunes_cli.io.data import files_read_beside
        from dunes_cli.io.data.options import ReadingOptions
        from dunes_cli.io.graphs import choose_format
        from dunes_cli.report.account import account_lines
        from dunes_cli.report.summaries import recovery_summary

        job = RecoveryJob(
            files,
            reading=ReadingOptions.among(reading),
            search=SearchOptions(
                method=method,
                delta=delta,
                fdr=fdr,
                degree=degree,
                kappa=kappa,
                rule=rule,
                directed=directed,
                no_adjust=no_adjust,
                paper=paper,
                threshold=threshold,
                rows=rows,
                blocks=blocks,
                force=force,
            ),
            jobs=jobs,
            scheduler=scheduler,
        )
        if directed and precision_out is not None:
            raise InputError(
                "A precision matrix is symmetric, and one-way influence is not. Leave out "
                "--directed or --precision-out. --format adjacency gives the arrows as a matrix."
            )
        graph_format = choose_format(output, format)
        outputs = [output or "-", precision_out, plot]
        check_outputs(outputs, [*files, *job.reading.files])
        _check_extras(precision_out, plot)

        with progress_bar(messages) as progress:
            data = job.read(progress)
        check_outputs(outputs, files_read_beside(files, data))
        _check_extras(precision_out, node_count=len(data.nodes))
        for line in account_lines(data.provenance):
            messages.say(line)
        started = time.perf_counter()
        with progress_bar(messages) as progress:
            recovery = job.run(data, progress)
        recovery = replace(recovery, warnings=with_flags(recovery.warnings))
        seconds = time.perf_counter() - started
        try:
            _write(recovery, output or "-", graph_format, precision_out, plot)
        except BrokenPipeError:
            messages.warn(recovery.warnings)  # what `head` showed is no less in doubt
            raise
        for line in recovery_summary(recovery, seconds, outputs):
            messages.say(line)
        if precision_out is not None:
            warn_if_names_are_lost(messages, recovery.nodes, precision_out)
        messages.warn(recovery.warnings)


def _check_extras(
    precision_out: str | None, plot: str | None = None, node_count: int | None = None
) -> None:
    if precision_out is not None:
        from dunes_cli.io.matrices import check_matrix_output

        check_matrix_output(precision_out, node_count)
    if plot is not None:
        from dunes_cli.report.plots import check_plot

        check_plot(plot)


def _write(
    recovery: "Recovery", output: str, format: str, precision_out: str | None, plot: str | None
) -> None:
    from dunes_cli.io.atomic import all_or_none
    from dunes_cli.io.graphs import write_graph
    from dunes_cli.report.plots import draw_recovery

    with all_or_none():
        if plot is not None:
            write_bytes(draw_recovery(recovery, plot), plot)
        if precision_out is not None:
            from dunes_cli.io.matrices import write_precision

            write_precision(recovery.to_precision(), precision_out)
        if format == GraphFormat.TABLE:
            from dunes_cli.report.tables import edge_table

            write_table(edge_table(recovery), output)
        else:
            write_graph(recovery, output, format)
