"""`dunes recover`."""

import time
from dataclasses import replace
from functools import partial
from typing import TYPE_CHECKING, Annotated, Literal, get_args

from dunes_cli.commands import options
from dunes_cli.commands.exits import running
from dunes_cli.commands.help import Group
from dunes_cli.commands.options import count_flag, flag, output_flag, switch
from dunes_cli.commands.output import warn_if_names_are_lost, write_plot, write_table
from dunes_cli.commands.reading_flags import DataFiles, Given, ReadingFlags, with_reading_flags
from dunes_cli.core.errors import InputError
from dunes_cli.report.console import progress_bar, with_flags

if TYPE_CHECKING:
    from dunes_cli.core.results.recovery import Recovery


GraphFormat = Literal["table", "csv", "tsv", "json", "parquet", "graphml", "dot", "adjacency"]

_FORMATS = f"{', '.join(get_args(GraphFormat))}. Default: a table at a terminal, otherwise CSV."
_NO_ADJUST = "Do not correct for drift, wild readings and the like. The checks still warn."
_RULE = "Pool the tests at an edge's two ends, or need either, or both. Default: pooled."
_PAPER = "Run Algorithm 1 exactly, or DICE on samples. Needs --degree, and --kappa or --threshold."


@with_reading_flags
def recover(
    files: DataFiles,
    reading: ReadingFlags,
    output: Annotated[str | None, output_flag("The extension picks the format.")] = None,
    plot: options.Plot = None,
    delta: options.Delta = 0.01,
    fdr: options.Fdr = None,
    directed: Annotated[bool, switch("--directed", "Find who influences whom, as arrows.")] = False,
    lags: Annotated[
        int | None, flag("L", "Rows are ticks. Find arrows from up to L back.", min=0)
    ] = None,
    given: Given = None,
    stability: Annotated[
        int | None, count_flag("B", "Report how often each edge is found in B resamples.")
    ] = None,
    nodes_out: Annotated[
        str | None, flag("FILE", "Write each node's strength and predictability.")
    ] = None,
    groups: Annotated[
        str | None, flag("FILE", "A table of node and group, to colour the plot.")
    ] = None,
    hidden: Annotated[
        str | None,
        flag("K|auto", "Allow for K unrecorded factors that act on many nodes.", Group.KNOWLEDGE),
    ] = None,
    require: Annotated[
        str | None, flag("GRAPH", "Edges that are present.", Group.KNOWLEDGE)
    ] = None,
    forbid: Annotated[str | None, flag("GRAPH", "Edges that are absent.", Group.KNOWLEDGE)] = None,
    kappa: Annotated[
        float | None,
        flag("K", "The weakest edge wanted. Drops those below K/2.", Group.SEARCH),
    ] = None,
    degree: Annotated[int | None, count_flag("D", "The most edges per node.", Group.SEARCH)] = None,
    method: options.Method = "ls",
    rule: Annotated[Literal["pooled", "or", "and"] | None, flag(None, _RULE, Group.SEARCH)] = None,
    no_adjust: Annotated[bool, switch("--no-adjust", _NO_ADJUST, Group.SEARCH)] = False,
    format: Annotated[GraphFormat | None, flag("FORMAT", _FORMATS, Group.OUTPUT)] = None,
    precision_out: Annotated[
        str | None, flag("FILE", "Write the estimated precision matrix.", Group.OUTPUT)
    ] = None,
    jobs: options.Jobs = None,
    scheduler: options.Scheduler = None,
    paper: Annotated[bool, switch("--paper", _PAPER, Group.PAPER)] = False,
    threshold: Annotated[float | None, flag("T", "The threshold to use.", Group.PAPER)] = None,
    rows: Annotated[
        int | None, count_flag("M", "The rows that least squares or DICE uses.", Group.PAPER)
    ] = None,
    blocks: Annotated[
        int | None, count_flag("N0", "The blocks that alternating updates use.", Group.PAPER)
    ] = None,
    force: Annotated[bool, switch("--force", "Run a search however large.", Group.PAPER)] = False,
    quiet: options.Quiet = False,
) -> None:
    """Learn the graph from a log, a table, a series or sampler output.

    \b
    Examples:
      dunes recover log.csv -o graph.json --plot graph.png
      dunes recover survey.csv --given age --fdr 0.05 --nodes-out nodes.csv
      dunes recover series.csv --lags 3 --hidden auto
      dunes recover log.csv --label-column sensor --state-column reading
      dunes recover CODAchain*.txt --burn-in 100
      dunes recover traj.parquet --paper --degree 3 --threshold 0.15
    """
    with running(quiet) as messages:
        from dunes_cli.api.recovery import RecoveryJob
        from dunes_cli.api.result import node_groups
        from dunes_cli.io.atomic import all_or_none, check_outputs
        from dunes_cli.io.data import files_read_beside
        from dunes_cli.io.graphs.writing import check_graph_size, choose_format
        from dunes_cli.io.table_files import check_table_output
        from dunes_cli.report.account import account_lines
        from dunes_cli.report.plots import check_plot, draw_recovery
        from dunes_cli.report.summaries import recovery_summary

        if ("-" in files) + [require, forbid, groups].count("-") > 1:
            raise InputError("Only one input can be standard input. Give the others as files.")
        factors = int(hidden) if hidden and hidden.isdecimal() else hidden
        job = RecoveryJob.of(files, locals() | reading | {"lags": lags or 0, "hidden": factors})
        if (directed or lags) and precision_out is not None:
            raise InputError(
                "A precision matrix is symmetric, and one-way influence is not. Leave out "
                f"{'--lags' if lags else '--directed'} or --precision-out. "
                "--format adjacency gives the arrows as a matrix."
            )
        if groups is not None and plot is None:
            raise InputError("--groups colours the plot. Add --plot FILE, or leave it out.")
        graph_format = choose_format(output, format)
        outputs = [output or "-", precision_out, nodes_out, plot]
        check_outputs(outputs, [*files, *job.reading.files, require, forbid, groups])
        _check_matrix_output(precision_out)
        check_table_output(nodes_out or "-")
        check_plot(plot)

        with progress_bar(messages) as progress:
            data = job.read(progress)
        check_outputs(outputs, files_read_beside(files, data))
        _check_matrix_output(precision_out, len(data.nodes))
        check_graph_size(graph_format, len(data.nodes))
        colours = node_groups(groups, tuple(n for n in data.nodes if n not in data.covariates))
        for line in account_lines(data.provenance):
            messages.say(line)
        started = time.perf_counter()
        with progress_bar(messages) as progress:
            recovery = job.run(data, progress)
        recovery = replace(recovery, warnings=with_flags(recovery.warnings))
        seconds = time.perf_counter() - started
        try:
            with all_or_none():
                write_plot(partial(draw_recovery, groups=colours), recovery, plot)
                _write(recovery, output or "-", graph_format, precision_out, nodes_out)
        except BrokenPipeError:
            messages.warn(recovery.warnings)  # what `head` showed is no less in doubt
            raise
        for line in recovery_summary(recovery, seconds):
            messages.say(line)
        messages.wrote(*outputs)
        if precision_out is not None:
            warn_if_names_are_lost(messages, recovery.nodes, precision_out)
        messages.warn(recovery.warnings)


def _check_matrix_output(path: str | None, node_count: int | None = None) -> None:
    if path is not None:
        from dunes_cli.io.matrices.writing import check_matrix_output  # loads SciPy

        check_matrix_output(path, node_count)


def _write(
    recovery: "Recovery", output: str, format: str, precision_out: str | None, nodes_out: str | None
) -> None:
    from dunes_cli.io.graphs.writing import write_graph
    from dunes_cli.io.table_files import save_table
    from dunes_cli.report.tables import edge_table

    if precision_out is not None:
        from dunes_cli.io.matrices.writing import write_precision

        write_precision(recovery.to_precision(), precision_out)
    if nodes_out is not None:
        save_table(recovery.node_table, "nodes", recovery.provenance, nodes_out)
    if format == "table":
        write_table(edge_table(recovery), output)
    else:
        write_graph(recovery, output, format)
