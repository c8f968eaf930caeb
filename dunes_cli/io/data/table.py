"""The shape that every file takes before its form is judged: named columns of equal length."""

from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Any, NamedTuple

import numpy as np
import pyarrow as pa

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.columns import number_column
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.io.data.options import NONE, ReadingOptions
from dunes_cli.io.limits import BLOCK_VALUES, MAX_NODES, check_count
from dunes_cli.io.tables.arrow import as_text, is_text, pc, to_numpy
from dunes_cli.io.tables.numbers import read_numbers

FILLED = 0.8  # of the cells of states in long form, at least. With fewer, the rows are updates


@dataclass(frozen=True)
class Vectors:
    """A column with a whole state in each row. It can be huge, so it comes in `blocks` of rows."""

    name: str
    blocks: Callable[[], Iterable[Floats]]
    nodes: Nodes | None = None


@dataclass(frozen=True)
class Table:
    """Arrow `columns` by name. Those of a text file have the `lines` that their rows are on.

    `nested` names the columns of lists or records that are not the `vectors`. A format that
    says what its columns are for gives the `roles`, and whether the rows `are_draws` of a sampler.
    """

    columns: dict[str, Any]
    height: int
    vectors: Vectors | None = None
    lines: Ints | None = None
    has_header: bool = True
    decimal_comma: bool = False
    from_text: bool = False  # so names may carry the guard against spreadsheet formulas
    nested: tuple[str, ...] = ()
    rivals: tuple[str, ...] = ()  # those of them that could be the vectors just as well
    roles: "Roles | None" = None
    are_draws: bool = False

    def place(self, row: int) -> str:
        return f"row {row + 1:,}" if self.lines is None else f"line {self.lines[row]:,}"

    def take(self, rows: Ints) -> "Table":
        """These rows of the plain columns."""
        picks = number_column(rows)
        columns = {name: plainly(column).take(picks) for name, column in self.columns.items()}
        lines = None if self.lines is None else self.lines[rows]
        return replace(self, columns=columns, height=len(rows), lines=lines)


class Roles(NamedTuple):
    """Columns by their part. A log has a `state`. Any other table has `nodes`, or vectors."""

    labels: list[str]
    state: str | None
    times: list[str]  # the most significant first: a date may come with a time of day
    runs: list[str]
    nodes: list[str]

    @property
    def columns(self) -> list[str]:
        state = [] if self.state is None else [self.state]
        return [*self.labels, *state, *self.times, *self.runs, *self.nodes]

    @property
    def facts(self) -> dict[str, str | None]:
        """For the account, by the options that name them."""
        optional = {"state_column": self.state, "run_column": ",".join(self.runs) or None}
        return {
            "label_column": ",".join(self.labels) or None,
            "time_column": " and ".join(self.times) or None,
        } | {option: name for option, name in optional.items() if name is not None}


def unrecognised(table: Table, otherwise: str = "") -> InputError:
    found = f"Its columns are {name_some(list(table.columns), 12)}."
    if not table.has_header:
        found = "It has no header, so its columns go by their position, from 0."
    return InputError(
        f"It is not clear which column names the node and which holds its value. {found} "
        f"Give `label_column` and `state_column`, and `time_column` if there is one.{otherwise}"
    )


def named_roles(table: Table, options: ReadingOptions) -> Roles:
    """The roles that the user gives. The column of the groups is the first to tell runs apart."""

    def columns(option: str) -> list[str]:
        name = getattr(options, option)
        if name is not None and (whole := find_column(table, name)) is not None:
            return [whole]
        if name is None or (option == "run_column" and name.lower() == NONE):
            return []
        parts = [name] if option == "state_column" else name.split(",")
        return [column_for(table, part, option) for part in parts]

    state = None if table.vectors else next(iter(columns("state_column")), None)
    runs = [*dict.fromkeys(columns("group_column") + columns("run_column"))]
    roles = Roles(columns("label_column"), state, columns("time_column"), runs, [])
    if len({*roles.columns}) < len(roles.columns):
        raise InputError("One column is given two roles. Name a different one for each.")
    return roles


def column_for(table: Table, name: str, option: str) -> str:
    if (column := find_column(table, name)) is not None:
        return column
    remedy = f"Choose among {name_some(list(table.columns), 12)}."
    if not table.columns:
        remedy = "It holds only states. Leave it out, or save named columns."
    raise InputError(f"There is no column {name!r} for `{option}`. {remedy}")


def find_column(table: Table, name: str) -> str | None:
    if name in table.columns:
        return name
    alike = [column for column in table.columns if column.casefold() == name.strip().casefold()]
    return alike[0] if len(alike) == 1 else None


def plainly(column: Any) -> Any:
    """A column in a layout that all of Arrow's functions take."""
    return as_text(column) if is_text(column.type) else column


def by_name(names: Sequence[str], columns: Iterable[Any]) -> dict[str, Any]:
    repeated = [repr(name) for name, times in Counter(names).items() if times > 1]
    if repeated:
        raise InputError(f"Column names repeat: {name_some(repeated)}. Give each its own name.")
    return dict(zip(names, columns, strict=True))


def is_list(kind: Any) -> bool:
    return isinstance(kind, pa.ListType | pa.LargeListType | pa.FixedSizeListType) and not (
        pa.types.is_map(kind)
    )


def row_blocks(states: Any) -> Iterator[Floats]:
    """The rows of a two-dimensional array, as float64, some megabytes at a time."""
    rows = max(1, BLOCK_VALUES // states.shape[1])
    for start in range(0, len(states), rows):
        yield np.asarray(states[start : start + rows], np.float64)


def list_blocks(pieces: Iterable[Any], place: Callable[[int], str]) -> Iterator[Floats]:
    """Pieces of an Arrow column of lists, as blocks of states."""
    width, done = 0, 0
    for piece in filter(len, pieces):
        lengths = to_numpy(pc.list_value_length(piece), null=0)
        width = width or int(lengths[0])
        check_count(width, MAX_NODES, "nodes")
        odd = (lengths != width) | (lengths == 0)
        if odd.any():
            raise InputError(
                f"{place(done + int(odd.argmax()))} lists {lengths[odd][0]:,} values, and the "
                f"first row {width:,}. Give every row a value for each node."
            )
        values, unreadable = read_numbers(piece.flatten())
        if unreadable.any():
            row = done + int(unreadable.argmax()) // width
            raise InputError(f"{place(row)} lists something that is not a number. Mend it.")
        yield values.reshape(-1, width)
        done += len(piece)
