"""`dunes evaluate`."""

from typing import Annotated

import typer

from dunes_cli.commands.exits import Exit, running
from dunes_cli.commands.help import Group
from dunes_cli.commands.options import Plot, Quiet, ReportFormatOption, wants_table


def evaluate(
    graph: Annotated[
        str,
        typer.Argument(
            metavar="GRAPH",
            help="A graph from dunes, an edge list or an adjacency matrix. - is standard input.",
        ),
    ],
    precision: Annotated[
        str | None, typer.Option(metavar="FILE", help="The true precision matrix.")
    ] = None,
    truth: Annotated[
        str | None,
        typer.Option(
            metavar="GRAPH",
            help="Or the true graph. If both graphs are directed, arrows are scored.",
        ),
    ] = None,
    min_strength: Annotated[
        float,
        typer.Option(
            metavar="S",
            help="Weaker true edges are neither missed nor false.",
            rich_help_panel=Group.SCORE,
        ),
    ] = 0.0,
    require_exact: Annotated[
        bool,
        typer.Option(
            "--require-exact", help="Exit with 1 if the graphs differ.", rich_help_panel=Group.SCORE
        ),
    ] = False,
    format: ReportFormatOption = None,
    plot: Plot = None,
    quiet: Quiet = False,
) -> None:
    """Score a graph against the true matrix or the true graph.

    \b
    Examples:
      dunes recover traj.parquet | dunes evaluate - --precision theta.npy
      dunes evaluate edges.csv --truth known_edges.csv --require-exact
      dunes evaluate lasso.npy --precision theta.npy --plot errors.pdf
    """
    fails = False
    try:
        with running(quiet) as messages:
            from dunes_cli.api import evaluation as api
            from dunes_cli.commands.output import write_bytes
            from dunes_cli.io.atomic import all_or_none, check_outputs
            from dunes_cli.report.evaluation_json import evaluation_json
            from dunes_cli.report.plots import check_plot, draw_evaluation
            from dunes_cli.report.tables import evaluation_table, show_table

            if plot is not None:
                check_plot(plot)
            check_outputs(["-", plot], [graph, precision, truth])

            evaluation = api.evaluate(graph, precision, min_strength=min_strength, truth=truth)
            messages.warn(evaluation.warnings)
            with all_or_none():
                if plot is not None:
                    write_bytes(draw_evaluation(evaluation, plot), plot)
                fails = require_exact and not evaluation.exact
                if wants_table(format):
                    show_table(evaluation_table(evaluation))
                else:
                    typer.echo(evaluation_json(evaluation))
            if plot is not None:
                messages.say(f"Wrote the plot to {plot}.")
    finally:
        if fails:  # also after a closed pipe, which would otherwise pass for success
            raise typer.Exit(Exit.GRAPHS_DIFFER)
