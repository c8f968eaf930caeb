"""Reading one source of any form, or several as the runs of one network, matched by node name."""

import os
from collections.abc import Sequence
from difflib import get_close_matches
from itertools import compress
from pathlib import Path
from typing import Any

import numpy as np
import pyarrow as pa
import pyarrow.parquet as pq

from dunes_cli.core.data.clock import joined_clocks
from dunes_cli.core.data.excerpts import selected, with_covariates
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory, pooled
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, name_some
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.progress import Progress
from dunes_cli.io.data.account import Account, Reading
from dunes_cli.io.data.metadata import SAMPLES, Metadata, decode_metadata
from dunes_cli.io.data.options import ReadingOptions, matches, single_patterns
from dunes_cli.io.data.own_format import read_own
from dunes_cli.io.data.streaming import open_parquet
from dunes_cli.io.names import as_seen
from dunes_cli.io.source import Source, blamed, reading

_OUR_COLUMNS = {
    "run_column": "run",
    "time_column": "step",
    "label_column": "label",
    "state_column": "state",
}

# The readers of other people's files are slow to load, and the main job does without them. So they
# are imported where they are first needed.


def listed(sources: Any) -> list[Any]:
    return list(sources) if isinstance(sources, list | tuple) else [sources]


def read_sources(given: Any, options: ReadingOptions, progress: Progress) -> Reading:
    """One source or a list of them, with the nodes that `only` and `drop` leave."""
    sources = listed(given)
    if not sources:
        raise InputError("The list of data is empty. Give a path, an array or a DataFrame.")
    pooled_chains = _pooled_chains(sources)
    sources = [source for source in sources if all(source is not one for one in pooled_chains)]
    names = [
        os.fspath(source) if isinstance(source, str | os.PathLike) else f"item {number}"
        for number, source in enumerate(sources)
    ]
    _refuse_repeats(sources, names)
    parts = [_read_source(source, options, progress) for source in sources]
    if options.only or options.drop:
        parts = [_chosen(*part) for part in parts]
    data, account = parts[0]
    if len(parts) > 1:
        data = _joined([part.data for part in parts], names)
        account = Account.of_several([part.account for part in parts], names)
    account.leave_out([Path(one).name for one in pooled_chains], "a sampler's statistics")
    _refuse_idle_patterns(data.nodes, account)
    if options.given:
        covariates = frozenset(compress(data.nodes, options.covariates(data.nodes)))
        data = with_covariates(data, covariates)
        account.facts["given"] = name_some([node for node in data.nodes if node in covariates])
    return Reading(data, account)


def _pooled_chains(sources: Sequence[Any]) -> list[Any]:
    if len(sources) == 1:
        return []
    from dunes_cli.io.formats.coda import is_pooled_chain

    return [s for s in sources if isinstance(s, str | os.PathLike) and is_pooled_chain(Path(s))]


def _refuse_repeats(sources: Sequence[Any], names: list[str]) -> None:
    """The same run twice would pass for twice the evidence."""
    seen = set()
    for source, name in zip(sources, names, strict=True):
        key = os.path.realpath(source) if isinstance(source, str | os.PathLike) else id(source)
        if key in seen:
            raise InputError(f"{name} is given twice. Name each run once.")
        seen.add(key)


def _chosen(data: Data, account: Account) -> Reading:
    return Reading(selected(data, np.flatnonzero(account.choose(data.nodes))), account)


def _refuse_idle_patterns(nodes: Nodes, account: Account) -> None:
    options = account.options
    stems = [str(node).partition("=")[0] for node in nodes] if options.given else []
    names = [*dict.fromkeys(map(str, (*nodes, *stems, *account.left_out)))]
    for option in ("only", "drop", "given"):
        for pattern in single_patterns(getattr(options, option), names):
            fitting = [*compress(names, matches([pattern], names))]
            if not fitting:
                nearest = get_close_matches(pattern, names, n=1, cutoff=0.5)
                raise InputError(
                    f"`{option}` is given {pattern!r}, which fits none of {name_some(names, 12)}. "
                    + (f"Did you mean {nearest[0]!r}?" if nearest else "Mend it.")
                )
            if option == "given" and all(name in account.left_out for name in fitting):
                why = account.left_out[fitting[0]]
                raise InputError(
                    f"`given` names {fitting[0]!r}, which is left out ({why}). A covariate is a "
                    "column of a wide table, or a numeric or on/off node of a log."
                )


def _joined(parts: list[Data], names: list[str]) -> Data:
    first, aligned = parts[0], []
    wanted = [as_seen(node) for node in first.nodes]
    for part, name in zip(parts, names, strict=True):
        if isinstance(part, Samples) != isinstance(first, Samples):
            table, log = (name, names[0]) if isinstance(part, Samples) else (names[0], name)
            raise InputError(
                f"{table} holds a whole state in each row, and {log} single updates. "
                "They cannot be pooled, so give them one at a time."
            )
        positions = {as_seen(node): position for position, node in enumerate(part.nodes)}
        lacks = {
            name: [node for node in wanted if node not in positions],
            names[0]: sorted(positions.keys() - set(wanted)),
        }
        if faults := [f"{who} lacks {name_some(odd)}" for who, odd in lacks.items() if odd]:
            raise InputError(
                f"The nodes of {names[0]} and {name} differ: {', and '.join(faults)}. Runs of one "
                "network have the same nodes. Leave the others out with `drop`."
            )
        aligned.append(selected(part, np.array([positions[node] for node in wanted])))
    tables = [part for part in aligned if isinstance(part, Samples)]
    if not tables:
        return pooled([part for part in aligned if isinstance(part, Trajectory)])
    offsets = np.cumsum([0, *(len(table.values) for table in tables)])
    starts = [table.starts + offset for table, offset in zip(tables, offsets, strict=False)]
    values = np.concatenate([table.values for table in tables])
    clock = joined_clocks([table.clock for table in tables])
    return Samples(values, first.nodes, np.concatenate(starts), clock=clock)


def _read_source(source: Any, options: ReadingOptions, progress: Progress) -> Reading:
    """Read a path, "-", an array or a DataFrame. Data that are read already pass through."""
    if isinstance(source, Trajectory | Samples):
        if given := list(options.about_layout):
            kind = type(source).__name__
            raise InputError(f"`{given[0]}` applies to a file or a table, and not to a {kind}.")
        account = Account(options, is_read=False)
        return Reading(_without_missing(source, account, guess=False), account)
    if isinstance(source, str | os.PathLike):
        with reading(source) as opened:
            account = Account(options, {"form": None, "format": opened.kind})
            return Reading(_read_file(opened, account, progress), account)
    from dunes_cli.io.data.forms import read_held

    account = Account(options, {"form": None, "format": type(source).__name__})
    with blamed(f"The {type(source).__name__}"):
        return Reading(read_held(source, account), account)


def files_read_beside(paths: Sequence[str], data: Data) -> list[str]:
    """The inputs that the user did not name: the indexes of CODA chains."""
    if "index_file" not in data.provenance["reading"]:
        return []
    from dunes_cli.io.formats.coda import indexes_beside

    return [str(index) for path in paths for index in indexes_beside(Path(path))]


def is_untouched_simulation(path: str | os.PathLike[str]) -> bool:
    """Whether `path` is just as `dunes simulate` wrote it, so that its seed can make it again.

    Converted or edited data carry our metadata too, and may be somebody's only copy.
    """
    try:
        with pa.OSFile(os.fsencode(path)) as file:
            metadata = decode_metadata(pq.ParquetFile(file))
    except (OSError, ValueError, pa.ArrowException):
        return False
    if metadata is None or metadata.seal is None:
        return False
    return "seed" in metadata.provenance and "reading" not in metadata.provenance


def _read_file(source: Source, account: Account, progress: Progress) -> Data:
    options = account.options
    parquet = open_parquet(source) if source.kind == "parquet" else None
    metadata = decode_metadata(parquet) if parquet else None
    # Groups are read from a column, as in any other table.
    sealed = metadata is not None and metadata.seal is not None and not options.group_column
    contrary = _contrary_options(options, metadata)
    if sealed and contrary:
        raise InputError(f"dunes wrote it, and knows its columns. Leave out `{contrary[0]}`.")
    # Any further column might name a node or a run, and has to be judged.
    plain = parquet and not contrary and set(parquet.schema_arrow.names) <= {*_OUR_COLUMNS.values()}
    data = read_own(source, parquet, metadata) if sealed or plain else None
    if data is None:
        from dunes_cli.io.data.forms import read_file

        data = read_file(source, parquet, metadata, account, progress)
    else:
        forms = {SAMPLES: "samples", "dense": "state table"}
        form = forms.get(metadata.layout if metadata and sealed else "", "event log")
        account.facts.update(form=form, rows=parquet.metadata.num_rows if parquet else None)
        data = _without_missing(data, account, guess=not sealed)
    if metadata:
        _inherit(metadata, data, account)
    return data


def _contrary_options(options: ReadingOptions, metadata: Metadata | None) -> list[str]:
    """The options that would read a file in our own layout otherwise than it was written."""
    holds_samples = metadata is not None and metadata.layout == SAMPLES
    agreeing = {**_OUR_COLUMNS, "keep_order": True, "samples": holds_samples}
    given = options.about_layout
    if holds_samples and options.sweeps:  # a table saved as samples may turn out to hold sweeps
        agreeing.update(sweeps=True, order=options.order)
    return [name for name, value in given.items() if agreeing.get(name) != value]


def _without_missing(data: Data, account: Account, guess: bool) -> Data:
    if not guess and not account.options.missing:
        return data
    from dunes_cli.io.assembly.readings import read_again

    return read_again(data, account, guess)


def _inherit(metadata: Metadata, data: Data, account: Account) -> None:
    """Take over the file's own provenance, with how it was first read if it was converted."""
    account.inherited = provenance = dict(metadata.provenance)
    account.sampling.from_sampler |= "seed" in provenance
    if "reading" in provenance:
        provenance.setdefault("converted_from", provenance.pop("reading"))
    if metadata.seal is not None:
        return
    account.facts["rewritten"] = "by another tool, so the provenance may be stale"
    count, unit = (
        (len(data.values), "samples") if isinstance(data, Samples) else (data.steps, "updates")
    )
    if count != metadata.steps and not account.left_out:
        account.warn(
            "edited",
            f"The file holds {count:,} {unit}, and was first written with "
            f"{metadata.steps:,}. If you did not cut or filter it, use the original.",
        )
