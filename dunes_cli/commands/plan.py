"""`dunes plan`."""

import json
from dataclasses import asdict
from typing import Annotated

import typer

from dunes_cli.commands.exits import running
from dunes_cli.commands.options import Delta, Quiet, ReportFormatOption, count_option, wants_table
from dunes_cli.core.errors import InputError


def plan(
    precision: Annotated[
        str | None, typer.Option(metavar="FILE", help="Plan for this precision matrix.")
    ] = None,
    nodes: Annotated[int | None, count_option("Without a matrix: how many nodes.", "P")] = None,
    degree: Annotated[
        int | None, count_option("Without a matrix: the most neighbours of a node.", "D")
    ] = None,
    kappa: Annotated[
        float | None, typer.Option(metavar="K", help="Without a matrix: the weakest edge.")
    ] = None,
    delta: Delta = 0.01,
    init: Annotated[
        str | None,
        typer.Option(metavar="START", help="With a matrix: zero (default), stationary, or a file."),
    ] = None,
    format: ReportFormatOption = None,
    quiet: Quiet = False,
) -> None:
    """Say how long to record, in practice and by the paper's theorems.

    \b
    Examples:
      dunes plan --nodes 20 --degree 3 --kappa 0.3
      dunes plan --precision theta.npy --delta 0.05 --format json
    """
    with running(quiet) as messages:
        from dunes_cli.core.planning.planning import plan_for_class, plan_for_matrix
        from dunes_cli.report.plan_table import plan_table
        from dunes_cli.report.tables import show_table

        if precision is not None and nodes is degree is kappa is None:
            from dunes_cli.api.simulation import initial_potential
            from dunes_cli.io.matrices import read_precision

            model = read_precision(precision)
            result = plan_for_matrix(model, initial_potential(model, init or "zero"), delta)
        elif precision is init is None and nodes and degree and kappa is not None:
            result = plan_for_class(nodes, degree, kappa, delta)
        else:
            raise InputError(
                "Give either --precision, with --init if you like, "
                "or all of --nodes, --degree and --kappa."
            )
        messages.warn(result.warnings)
        if wants_table(format):
            show_table(plan_table(result))
        else:
            typer.echo(json.dumps(asdict(result), indent=2, allow_nan=False))
