"""Changes to a table that the user asks for: turning it over, and turning words into numbers."""

from dataclasses import replace
from itertools import compress

import numpy as np
import pyarrow as pa

from dunes_cli.core.columns import number_column
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.labels import Labels, read_labels
from dunes_cli.io.data.options import ReadingOptions, single_patterns
from dunes_cli.io.data.table import Roles, Table, by_name, column_for, plainly, row_blocks
from dunes_cli.io.guessing import probes
from dunes_cli.io.limits import MAX_COLUMNS, check_count
from dunes_cli.io.tables.arrow import dictionary_of, from_names, in_one_piece, is_text, stacked
from dunes_cli.io.tables.column_names import matching
from dunes_cli.io.tables.numbers import is_missing_word, is_number

_NO_GROUP = ("na", "nan", "n/a", "null")  # but "none" may be a treatment
_ANNOTATIONS = ("chr", "start", "end", "length")  # of a gene
_MOST_LEVELS = 200  # of a covariate


def reshaped(table: Table, account: Account) -> Table:
    """The table as the options have it, without the rows that are in no group."""
    options = account.options
    if options.transpose and table.roles:
        raise InputError("Its format says which are the variables. Leave out `transpose=True`.")
    table = _transposed(table, account) if options.transpose else table
    if options.group_column is not None:
        names, codes = read_labels(table, [column_for(table, options.group_column, "by")])
        absent = [name.lower() in (*_NO_GROUP, *options.missing_words) for name in names]
        ungrouped = np.array([*absent, True])[codes]
        if ungrouped.all() or (ungrouped.any() and table.vectors):
            raise InputError(f"{table.place(int(ungrouped.argmax()))} names no group. Fill it in.")
        account.facts["rows_in_no_group"] = int(ungrouped.sum())
        table = table.take(np.flatnonzero(~ungrouped)) if ungrouped.any() else table
    return _with_levels(table, options) if options.levels else table


def _transposed(table: Table, account: Account) -> Table:
    """A column for each row. The first column names them, if it names anything."""
    account.facts["transposed"] = "rows as variables"
    if table.vectors:
        matrix = np.concatenate(list(table.vectors.blocks())).T
        vectors = replace(table.vectors, blocks=lambda: row_blocks(matrix), nodes=None)
        return Table({}, len(matrix), vectors)
    check_count(table.height, MAX_COLUMNS, "columns")
    heading = probes.row_names(table)
    names = [*map(str, range(table.height))]
    if heading is not None:
        labels = Labels([heading], "variable")
        codes = labels.read(table)
        names = np.array(labels.names)[codes].tolist()
    columns = {name: plainly(cells) for name, cells in table.columns.items() if name != heading}
    if any(map(probes.is_measured, columns.values())):
        notes = [name for name, cells in columns.items() if not probes.is_measured(cells)]
        notes += matching([*columns], _ANNOTATIONS) + single_patterns(
            account.options.drop, [*columns]
        )
        account.leave_out([name for name in columns if name in notes], "no samples")
        columns = {name: cells for name, cells in columns.items() if name not in notes}
    if not columns:
        raise InputError("It has one column, so `transpose=True` leaves no rows. Leave it out.")
    is_mixed = len({cells.type for cells in columns.values()}) > 1
    cells = stacked(one.cast(pa.large_string()) if is_mixed else one for one in columns.values())
    places = np.arange(len(cells)).reshape(len(columns), -1).T.ravel()
    cells, height = in_one_piece(cells).take(number_column(places)), len(columns)
    rows = (pa.chunked_array([cells.slice(row * height, height)]) for row in range(len(names)))
    return Table(by_name(names, rows), height, None, None, heading is not None, table.decimal_comma)


def _with_levels(table: Table, options: ReadingOptions) -> Table:
    """Each word as its place in a scale, from 1. A column takes the scale that fits it best."""
    columns, scales, used = dict(table.columns), options.levels, set()
    for name, column in table.columns.items():
        if not is_text(column.type) or name == options.group_column:
            continue
        cells, codes = dictionary_of(column)
        spelled = [cell.strip().lower() for cell in cells]
        ranked = sorted(scales, key=lambda scale: len({*spelled} & {*scale}), reverse=True)
        places = {word: str(k) for scale in ranked[::-1] for k, word in enumerate(scale, 1)}
        words = [
            word in places for word in spelled if not (is_number(word) or is_missing_word(word))
        ]
        if any(words) and 2 * sum(words) >= len(words):
            used.update(spelled)
            numbers = [places.get(word, cell) for word, cell in zip(spelled, cells, strict=True)]
            rows = number_column(codes % (len(cells) + 1))
            columns[name] = pa.chunked_array([from_names([*numbers, ""]).take(rows)])
    if idle := [scale for scale in scales if not used & {*scale}]:
        raise InputError(f"No column holds the `levels` {name_some(idle[0])}. Mend the words.")
    return replace(table, columns=columns)


def with_indicators(table: Table, roles: Roles, options: ReadingOptions) -> tuple[Table, Roles]:
    """A covariate with k > 2 words becomes k - 1 columns of 0 and 1, called column=word."""
    columns, nodes = dict(table.columns), list(roles.nodes)
    for name in compress(roles.nodes, options.covariates(roles.nodes)):
        if not probes.is_words(columns[name]) or probes.is_measured(columns[name]):
            continue
        cells, codes = read_labels(table, [name])
        words = [cell.lower() for cell in cells]
        spellings = dict(zip(words[::-1], cells[::-1], strict=True))
        levels = sorted(w for w in spellings if w not in (*_NO_GROUP, *options.missing_words))
        if len(levels) > min(_MOST_LEVELS, table.height / 2):
            raise InputError(
                f"Column {name!r} has {len(levels):,} different values, too many for `given`. "
                "If they name subjects, give it as `run_column`."
            )
        if len(levels) > 2:
            found = np.array([levels.index(w) if w in levels else np.nan for w in [*words, ""]])
            indicators = {
                f"{name}={spellings[word]}": np.where(np.isnan(found), np.nan, found == level)[
                    codes
                ]
                for level, word in enumerate(levels[1:], 1)
            }
            columns |= {key: pa.chunked_array([number_column(v)]) for key, v in indicators.items()}
            nodes[nodes.index(name) : nodes.index(name) + 1] = indicators
    return replace(table, columns=columns), roles._replace(nodes=nodes)
