"""The flags that several commands share, and their parsers."""

import sys
from decimal import Decimal, InvalidOperation
from enum import StrEnum
from typing import Annotated, Any

import typer

from dunes_cli.commands.help import Group

_LARGEST_COUNT = 2**62


def parse_count(text: str | int, least: int = 1) -> int:
    """Read a positive whole number written as 200000, 2e5 or 200_000."""
    try:
        number = Decimal(text)
        if least <= number <= _LARGEST_COUNT and number == int(number):
            return int(number)
    except InvalidOperation:
        pass
    raise typer.BadParameter(
        f"{text!r} is not a positive whole number. Write it as 200000, 2e5 or 200_000."
    )


def count_option(help: str, metavar: str = "N", group: Group = Group.MAIN) -> Any:
    """An option that takes a count."""
    return typer.Option(parser=parse_count, metavar=metavar, help=help, rich_help_panel=group)


def trajectory_output(default: str = "") -> Any:
    help = f"Parquet, or an event log if it ends in .csv or .tsv. - is standard output.{default}"
    return typer.Option("--output", "-o", metavar="FILE", help=help)


class Method(StrEnum):
    LS = "ls"
    AU = "au"


class Layout(StrEnum):
    EVENTS = "events"
    DENSE = "dense"


class ReportFormat(StrEnum):
    TABLE = "table"
    JSON = "json"


def wants_table(chosen: ReportFormat | None) -> bool:
    """A table if asked for, or at a terminal when nothing was."""
    return sys.stdout.isatty() if chosen is None else chosen is ReportFormat.TABLE


Quiet = Annotated[
    bool,
    typer.Option(
        "--quiet", "-q", help="Print only warnings and errors.", rich_help_panel=Group.OTHER
    ),
]
Seed = Annotated[
    int | None, typer.Option(min=0, metavar="S", help="The random seed. Default: draw one.")
]
Delta = Annotated[float, typer.Option(metavar="D", help="Bounds the chance of any false edge.")]
Fdr = Annotated[
    float | None,
    typer.Option(
        metavar="Q", help="Bounds the expected share of false edges, in place of --delta."
    ),
]
MethodOption = Annotated[
    Method,
    typer.Option(
        case_sensitive=False,
        help="Least squares, or the paper's alternating updates, which need far more data.",
    ),
]
LayoutOption = Annotated[
    Layout,
    typer.Option(
        help="events stores the new value, dense the whole state.", rich_help_panel=Group.OUTPUT
    ),
]
ReportFormatOption = Annotated[
    ReportFormat | None,
    typer.Option("--format", help="Default: a table at a terminal, otherwise JSON."),
]
PrecisionFile = Annotated[
    str, typer.Option(metavar="FILE", help="The precision matrix: .npy, .npz, .mtx, .csv or .tsv.")
]
Plot = Annotated[
    str | None, typer.Option(metavar="FILE", help="Draw the result: .png, .svg or .pdf.")
]
Jobs = Annotated[
    int | None, count_option("Threads to use. Default: one per core.", group=Group.SPEED)
]
Scheduler = Annotated[
    str | None,
    typer.Option(
        metavar="ADDRESS",
        help="Run on the Dask cluster at this address.",
        rich_help_panel=Group.SPEED,
    ),
]
