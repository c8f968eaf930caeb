"""`dunes evaluate`."""

from typing import Annotated

import typer

from dunes_cli.commands.exits import Exit, running
from dunes_cli.commands.options import Plot, PrecisionFile, Quiet, ReportFormatOption, wants_table
from dunes_cli.core.errors import InputError


def evaluate(
    graph: Annotated[
        str,
        typer.Argument(
            metavar="GRAPH",
            help="A graph from dunes, an edge list or an adjacency matrix. - is standard input.",
        ),
    ],
    precision: PrecisionFile,
    min_strength: Annotated[
        float, typer.Option(metavar="S", help="Weaker true edges are neither missed nor false.")
    ] = 0.0,
    require_exact: Annotated[
        bool, typer.Option("--require-exact", help="Exit with 1 if the graphs differ.")
    ] = False,
    format: ReportFormatOption = None,
    plot: Plot = None,
    quiet: Quiet = False,
) -> None:
    """Score a graph against the true precision matrix.

    \b
    Examples:
      dunes recover traj.parquet | dunes evaluate - --precision theta.npy
      dunes evaluate edges.csv --precision theta.npy --require-exact
      dunes evaluate lasso.npy --precision theta.npy --plot errors.pdf
    """
    fails = False
    try:
        with running(quiet) as messages:
            from dunes_cli.api import evaluation as api
            from dunes_cli.commands.output import write_bytes
            from dunes_cli.io.atomic import check_outputs
            from dunes_cli.report.evaluation_json import evaluation_json
            from dunes_cli.report.plots import check_plot, draw_evaluation
            from dunes_cli.report.tables import evaluation_table, show_table

            if graph == precision == "-":
                raise InputError("The graph and the matrix cannot both be -. Give one as a file.")
            if plot is not None:
                check_plot(plot)
            check_outputs([plot], [graph, precision])

            evaluation = api.evaluate(graph, precision, min_strength=min_strength)
            messages.warn(evaluation.warnings)
            if plot is not None:
                write_bytes(draw_evaluation(evaluation, plot), plot)
                messages.say(f"Wrote the plot to {plot}.")
            fails = require_exact and not evaluation.exact
            if wants_table(format):
                show_table(evaluation_table(evaluation))
            else:
                typer.echo(evaluation_json(evaluation))
    finally:
        if fails:  # also after a closed pipe, which would otherwise pass for success
            raise typer.Exit(Exit.GRAPHS_DIFFER)
