"""The flags that several commands share, and their parsers."""

from decimal import Decimal, InvalidOperation
from typing import Annotated, Any, Literal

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


def flag(
    metavar: str | None, help: str, group: Group = Group.MAIN, *names: str, **more: Any
) -> Any:
    """An option that takes a value. Without a `metavar`, the help lists its choices."""
    return typer.Option(*names, metavar=metavar, help=help, rich_help_panel=group, **more)


def switch(name: str, help: str, group: Group = Group.MAIN) -> Any:
    """An option that takes no value, and has no --no-… twin."""
    return flag(None, help, group, name)


def count_flag(metavar: str, help: str, group: Group = Group.MAIN) -> Any:
    return flag(metavar, help, group, parser=parse_count)


def output_flag(help: str) -> Any:
    return flag("FILE", help, Group.MAIN, "--output", "-o")


DATA_OUTPUT = "Parquet, or text if it ends in .csv or .tsv. - is standard output."
_METHODS = "Least squares, or the paper's alternating updates, which need far more data."

Quiet = Annotated[bool, flag(None, "Print only warnings and errors.", Group.OTHER, "--quiet", "-q")]
Seed = Annotated[int | None, flag("S", "The random seed. Default: draw one.", min=0)]
Delta = Annotated[float, flag("D", "Bounds the chance of any false edge.")]
Fdr = Annotated[float | None, flag("Q", "Or bounds the expected share of false edges.")]
Method = Annotated[Literal["ls", "au"], flag(None, _METHODS, Group.SEARCH, case_sensitive=False)]
Model = Annotated[
    Literal["gaussian", "ising"], flag(None, "Numbers, or spins of -1 and 1.", case_sensitive=False)
]
Thin = Annotated[int | None, count_flag("K", "Write a table of every K-th state, not the updates.")]
Layout = Annotated[
    Literal["events", "dense"],
    flag(None, "events stores the new value, dense the whole state.", Group.OUTPUT),
]
ReportFormat = Annotated[
    Literal["table", "json"] | None, flag(None, "Default: a table at a terminal, otherwise JSON.")
]
PrecisionFile = Annotated[str, flag("FILE", "The precision matrix: .npy, .npz, .mtx, .csv, .tsv.")]
Plot = Annotated[str | None, flag("FILE", "Draw the result: .png, .svg or .pdf.")]
Jobs = Annotated[int | None, count_flag("N", "Threads to use. Default: one per core.", Group.SPEED)]
Scheduler = Annotated[str | None, flag("ADDRESS", "Run on this Dask cluster.", Group.SPEED)]
