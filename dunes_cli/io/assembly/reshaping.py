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
from dunes_cli.io.guessing.columns import Column, called, columns_of, names_of, row_names
from dunes_cli.io.limits import MAX_COLUMNS, check_count
from dunes_cli.io.tables.arrow import dictionary_of, from_names, in_one_piece, is_text, stacked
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
    heading = row_names(table)
    names = [*map(str, range(table.height))]
    if heading is not None:
        labels = Labels([heading.name], "variable")
        codes = labels.read(table)
        names = np.array(labels.names)[codes].tolist()
    samples = columns_of(table)[heading is not None :]
    notes = [column for column in samples if not column.is_measured()]
    notes = called(samples, _ANNOTATIONS) + (notes if len(notes) < len(samples) else [])
    dropped = single_patterns(account.options.drop, names_of(samples))
    account.leave_out([c.name for c in samples if c in notes or c.name in dropped], "no samples")
    columns = {c.name: plainly(c.cells) for c in samples if c.name not in account.left_out}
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
        if Column(name, columns[name]).is_measured():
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
            found, keys = found[codes], [f"{name}={spellings[word]}" for word in levels]
            indicators = {
                keys[k]: (found == k) + 0 * found for k in range(1, len(keys))
            }  # NaN stays
            columns |= {key: pa.chunked_array([number_column(v)]) for key, v in indicators.items()}
            nodes[nodes.index(name) : nodes.index(name) + 1] = indicators
    return replace(table, columns=columns), roles._replace(nodes=nodes)
