"""`dunes plan`."""

from dataclasses import asdict
from typing import Annotated

from dunes_cli.commands.exits import running
from dunes_cli.commands.options import Delta, Quiet, ReportFormat, count_flag, flag
from dunes_cli.commands.output import show_report
from dunes_cli.core.errors import InputError


def plan(
    nodes: Annotated[int | None, count_flag("P", "The number of nodes.")] = None,
    degree: Annotated[int | None, count_flag("D", "The most neighbours of any node.")] = None,
    kappa: Annotated[float | None, flag("K", "The strength of the weakest edge.")] = None,
    precision: Annotated[str | None, flag("FILE", "Or plan for this precision matrix.")] = None,
    init: Annotated[
        str | None, flag("START", "With a matrix: zero (default), stationary, or a file.")
    ] = None,
    delta: Delta = 0.01,
    format: ReportFormat = None,
    quiet: Quiet = False,
) -> None:
    """Say how long to record, or how many samples to collect.

    \b
    Examples:
      dunes plan --nodes 20 --degree 3 --kappa 0.3
      dunes plan --precision theta.npy --delta 0.05 --format json
    """
    with running(quiet) as messages:
        from dunes_cli.core.planning.planning import plan_for_class, plan_for_matrix
        from dunes_cli.report.plan import plan_table

        if precision is not None and nodes is degree is kappa is None:
            from dunes_cli.api.simulation import initial_potential
            from dunes_cli.io.matrices.reading import read_precision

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
        show_report(result, format, plan_table, asdict)
