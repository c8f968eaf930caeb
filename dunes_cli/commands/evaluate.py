"""`dunes evaluate`."""

from typing import Annotated

import typer

from dunes_cli.commands.exits import Exit, running
from dunes_cli.commands.help import Group
from dunes_cli.commands.options import Plot, Quiet, ReportFormat, flag, switch
from dunes_cli.commands.output import show_report, write_plot

_GRAPH = "A graph from dunes, an edge list or an adjacency matrix. - is standard input."


def evaluate(
    graph: Annotated[str, typer.Argument(metavar="GRAPH", help=_GRAPH)],
    precision: Annotated[str | None, flag("FILE", "The true precision matrix.")] = None,
    truth: Annotated[
        str | None, flag("GRAPH", "Or the true graph. If both are directed, arrows are scored.")
    ] = None,
    min_strength: Annotated[
        float, flag("S", "Weaker true edges are neither missed nor false.", Group.SCORE)
    ] = 0.0,
    require_exact: Annotated[
        bool, switch("--require-exact", "Exit with 1 if the graphs differ.", Group.SCORE)
    ] = False,
    format: ReportFormat = None,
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
            from dunes_cli.io.atomic import all_or_none, check_outputs
            from dunes_cli.report.evaluation import evaluation_json, evaluation_table
            from dunes_cli.report.plots import check_plot, draw_evaluation

            check_plot(plot)
            check_outputs(["-", plot], [graph, precision, truth])

            evaluation = api.evaluate(graph, precision, min_strength=min_strength, truth=truth)
            messages.warn(evaluation.warnings)
            with all_or_none():
                write_plot(draw_evaluation, evaluation, plot)
                fails = require_exact and not evaluation.exact
                show_report(evaluation, format, evaluation_table, evaluation_json)
            messages.wrote(plot)
    finally:
        if fails:  # also after a closed pipe, which would otherwise pass for success
            raise typer.Exit(Exit.GRAPHS_DIFFER)
