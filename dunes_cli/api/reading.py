"""Read data to learn from: one source or several, as a trajectory or as samples."""

from collections.abc import Sequence
from copy import deepcopy
from dataclasses import replace
from functools import reduce
from os import PathLike
from typing import Any, TypeAlias

import numpy as np

from dunes_cli.core.arguments import whole_number
from dunes_cli.core.data.excerpts import after_burn_in, of_runs
from dunes_cli.core.data.periods import between
from dunes_cli.core.data.periods import position_at as position_at
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.trajectory import Trajectory
from dunes_cli.core.data.transforms import transformed
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, TooLittleDataError
from dunes_cli.core.progress import Progress, unreported
from dunes_cli.io.cores import default_jobs
from dunes_cli.io.data.account import Account
from dunes_cli.io.data.options import Levels, ReadingOptions, Time, Values
from dunes_cli.io.data.sources import listed, read_sources
from dunes_cli.io.source import blamed

Source: TypeAlias = Trajectory | str | PathLike[str] | Any

_GIVE_ORDER = "Give the true order as `order`."


def read_trajectory(
    source: Source | list[Source],
    *,
    label_column: str | None = None,
    state_column: str | None = None,
    time_column: str | None = None,
    sweeps: bool = False,
    order: str | PathLike[str] = "auto",
    run_column: str | None = None,
    missing: Values = None,
    only: Values = None,
    drop: Values = None,
    burn_in: int = 0,
    transform: str | Sequence[str] | None = None,
    keep_order: bool = False,
    index: str | PathLike[str] | None = None,
    sheet: str | None = None,
    transpose: bool = False,
    levels: Levels = None,
    since: Time = None,
    until: Time = None,
) -> Trajectory:
    """Read an event log, a state table or sampler output from a path, or "-" for standard input.

    An array, or a table of pandas, Polars or PyArrow, is read as its file would be, and a list is
    several runs. The keywords are the reading flags of `dunes recover`. The result's
    `provenance["reading"]` says what was read, and its `warnings` what was odd.

    A Parquet file in dunes's events layout stays on disk, so damage to it may raise InputError
    only when the updates are first used.
    """
    data = read_data(source, ReadingOptions.among(locals()), prefer_updates=True)
    if isinstance(data, Samples):
        raise InputError(
            "The rows are samples, since several nodes change in most of them. Pass them straight "
            "to recover(), or give `sweeps=True` if each is a sweep of a Gibbs sampler."
        )
    return data


def read_data(
    sources: Source | list[Source],
    options: ReadingOptions,
    jobs: int | None = None,
    progress: Progress = unreported,
    prefer_updates: bool = False,
) -> Data:
    """With `prefer_updates`, rows that may be sweeps or samples are taken for sweeps."""
    return _finished(*read_sources(sources, options, progress), options, jobs, prefer_updates)


def read_groups(
    sources: Source | list[Source],
    options: ReadingOptions,
    column: str,
    jobs: int | None = None,
    progress: Progress = unreported,
) -> dict[str, Data]:
    """The data for each value of a column, in order of their first row. Subjects stay runs.

    A column of a table that is constant within a group is left out of that group.
    """
    if any(isinstance(source, Trajectory | Samples) for source in listed(sources)):
        raise InputError("A Trajectory has no columns for `by`. Give its file, or one per group.")
    data, account = read_sources(sources, replace(options, group_column=column), progress)
    groups, account.facts["group_column"] = {}, column
    if account.facts.get("run_column") == column:
        del account.facts["run_column"]
    for name in dict.fromkeys(account.groups):
        with blamed(f"Group {name!r}"):
            part = of_runs(data, np.array(account.groups) == name)
            groups[name] = _finished(part, deepcopy(account), options, jobs)
    return groups


def _finished(
    data: Data,
    account: Account,
    options: ReadingOptions,
    jobs: int | None,
    prefer_updates: bool = False,
) -> Data:
    """The steps that follow reading: cut, transform, and tell sweeps from samples."""
    if options.burn_in:
        data = after_burn_in(data, options.burn_in)
        account.facts["burn_in"] = options.burn_in
    if options.since is not None or options.until is not None:
        data = between(data, options.since, options.until)
        account.facts.update(since=options.since, until=options.until)
    if isinstance(data, Trajectory):
        return account.attached_to(reduce(transformed, options.transforms, data))
    from dunes_cli.io.assembly.readings import tidied
    from dunes_cli.io.guessing.doubts import doubt_values, without_scores

    sampling = account.sampling
    is_foreign = account.is_read and not sampling.from_sampler
    if is_foreign:
        data = without_scores(data, account)
    data = reduce(transformed, options.transforms, data)
    may_be_sweeps = sampling.may_be_sweeps and not {"diff", "clr"} & {*options.transforms}
    are_sweeps = sampling.are_sweeps or (may_be_sweeps and prefer_updates)
    if are_sweeps or (may_be_sweeps and sampling.from_sampler):
        updates = _unrolled(data, options.order, not are_sweeps, checked_jobs(jobs), account)
        if updates is not None:
            return account.attached_to(updates)
    data = tidied(data, account) if account.is_read else data
    if is_foreign:
        doubt_values(data, account)
    return account.attached_to(data)


def checked_jobs(jobs: int | None) -> int:
    return default_jobs() if jobs is None else whole_number("jobs", jobs, least=1)


def _unrolled(
    sweeps: Samples, order: str, in_doubt: bool, jobs: int, account: Account
) -> Trajectory | None:
    """The updates that the rows consist of, or None if rows `in_doubt` are no sweeps after all."""
    from dunes_cli.io.assembly.sweeps import NAMED_ORDERS, from_sweeps, read_order

    if order not in NAMED_ORDERS:
        account.facts["sweep_order"] = "given"
        columns = {str(node): column for column, node in enumerate(sweeps.nodes)}
        return from_sweeps(sweeps, read_order(order, columns, account), account, is_given=True)
    reverse = _reverse_fits(sweeps, in_doubt, jobs, account) if order == "auto" else order != "file"
    if reverse is None:
        return None
    account.facts["sweep_order"] = "reverse" if reverse else "file"
    return from_sweeps(sweeps, np.arange(len(sweeps.nodes))[:: -1 if reverse else 1], account)


def _reverse_fits(sweeps: Samples, in_doubt: bool, jobs: int, account: Account) -> bool | None:
    from dunes_cli.core.inference.sweep_order import choose_order, suggest_sweeps

    longest = max(np.split(sweeps.values, sweeps.starts[1:]), key=len)
    is_coda = account.sampling.is_coda
    if in_doubt and account.sampling.skipped_sweeps:
        return None
    # Independent rows fit any order, so outside JAGS's own files the sweeps have to show.
    if in_doubt and not is_coda and not suggest_sweeps(Samples(longest, sweeps.nodes), jobs):
        return None
    try:
        choice = choose_order(longest[:, ~np.isnan(longest).all(axis=0)], jobs)
    except TooLittleDataError:
        message = "There is too little to tell the order of updates, so the file's is assumed."
        account.warn("sweep_order", f"{message} {_GIVE_ORDER}")
        return False
    if choice.fits:
        return choice.reverse
    outcome = "the rows were read as samples" if in_doubt else "edges may be wrong"
    account.warn(
        "sweep_order",
        f"Neither the file's order of variables nor its reverse fits the sweeps, so {outcome}. "
        f"{_GIVE_ORDER} Thinning, a variable that was not saved, Metropolis or slice updates, "
        "and variables that JAGS draws after each sweep, since no data depend on them, have the "
        "same effect.",
    )
    return None if in_doubt else choice.reverse
