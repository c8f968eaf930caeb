"""Searches that give no graph: those that would not finish, and those that are UNDEF."""

from bisect import bisect
from math import comb, log, log10

import numpy as np

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.data.trajectory import Chunk
from dunes_cli.core.errors import InputError, TooLittleDataError
from dunes_cli.core.nodes import Nodes
from dunes_cli.core.search.exhaustive.algorithm import subsets
from dunes_cli.core.search.exhaustive.alternating import AlignedBlocks, TooFewBlocksError
from dunes_cli.core.search.exhaustive.constants import ls_fewest_rows, tested_triples
from dunes_cli.core.search.exhaustive.settings import Settings

# About a quarter of an hour of one core, in steps of about a nanosecond.
_MOST_WORK = 10**12
# Counting the blocks of every triple takes about (tested sets a node) × (updates) / 64 steps.
_MOST_COUNTING = 2e10
_RISK_OF_BAD_ADVICE = 0.01


def refuse_if_too_large(settings: Settings, steps: int) -> None:
    """`steps` is the number of updates, or of samples."""
    p, d = settings.nodes, settings.degree
    duels = p * comb(p - 1 - d, d)
    # Where noise beats every candidate, each has to be refuted in turn.
    refutations = p * comb(p - 1, d) if settings.budget < settings.budget_to_clear_noise else 0
    if settings.method == "dice":
        variances = p * comb(p - 1, d)
        work = (steps + 2 * p**2) * p**2 + 150 * d * (variances + d * (duels + refutations))
    elif settings.method == "ls":
        rows = min(settings.budget, steps // p)
        work = p * (steps + (rows + 10 * p) * p**2 // 8) + 2 * d * duels + 150 * d**2 * refutations
    else:
        frames_a_block = 4 * (2 * d + 1) ** 3
        blocks = min(settings.budget, steps // (p * frames_a_block))
        a_duel = d * (blocks * (frames_a_block // 10 + 500) + 500)
        work = 10 * p * steps + a_duel * (duels + refutations)
    if work <= _MOST_WORK:
        return
    size = f"{_roughly(duels)} duels to confirm the winners"
    if refutations:
        size += f", and up to {_roughly(refutations)} candidates to refute, as the data are few"
    raise InputError(
        f"The paper's search is too large at {p:,} nodes and degree {d}: {size}. That is about "
        f"{_duration(work // (60 * 10**9))} of one core. "
        "Add `force` to run it anyway, or leave out `paper=True`."
    )


def _duration(minutes: int) -> str:
    for unit, length in (("years", 525_960), ("days", 1440), ("hours", 60)):
        if minutes >= 2 * length:
            return f"{_roughly(minutes // length)} {unit}"
    return f"{minutes} minutes"


def _roughly(count: int) -> str:
    """A count that may be beyond the range of a float."""
    if count < 10**6:
        return f"{count:,}"
    exponent = int(log10(count))
    return f"{count / 10**exponent:.1f}e{exponent}"


def require_rows(updates: Ints, nodes: Nodes, settings: Settings) -> None:
    """LS is available when every node has had m updates."""
    rarest = int(updates.argmin())
    has, needs = int(updates[rarest]), settings.budget
    if has < needs:
        usable = has > 2 * settings.degree and has >= _fewest_rows_accepted(settings)
        advice = _advice(settings, has) if usable else "Record more, or leave out `paper=True`."
        raise TooLittleDataError(
            f"UNDEF: the paper's LS reads {needs:,} updates of every node, but node "
            f"{nodes[rarest]} has {has:,}, which is {needs - has:,} short. {advice}"
        )


def too_few_blocks(
    short: TooFewBlocksError, initial: Floats, log: Chunk, nodes: Nodes, settings: Settings
) -> TooLittleDataError:
    """The message for a triple whose Φ is UNDEF."""
    supported = _supported_blocks(initial, log, settings, short.found)
    if supported > 1:
        advice = _advice(settings, supported)
    elif (log.labels[1:] == log.labels[:-1]).any():
        advice = "These data support no useful `blocks`. Record more, or leave out `paper=True`."
    else:
        advice = "No node is updated twice in a row, as in a fixed-order scan. Use `method='ls'`."
    return TooLittleDataError(
        f"UNDEF: the paper's AU reads {settings.budget:,} i,i,j,i blocks for every tested set, "
        f"but with i = {nodes[short.node]}, j = {nodes[short.probe]} and "
        f"A = {{{', '.join(str(nodes[k]) for k in sorted(short.tested))}}} there are "
        f"{short.found:,}, which is {settings.budget - short.found:,} short. {advice}"
    )


def _advice(settings: Settings, supported: int) -> str:
    offer = f"These data support `{settings.budget_name}={supported}`"
    if supported >= settings.budget_to_clear_noise:
        return f"{offer}. Give that, or leave out `paper=True`."
    advice = "Record more, or leave out `paper=True`."
    return f"{offer}, but with so few noise passes the threshold. {advice}"


def _fewest_rows_accepted(settings: Settings) -> int:
    return 1 if "threshold" in settings.overridden else ls_fewest_rows(settings.degree)


def _supported_blocks(initial: Floats, log: Chunk, settings: Settings, at_most: int) -> int:
    """A budget that every triple meets: the least count if it is cheap, otherwise a safe guess."""
    size = 2 * settings.degree
    if comb(settings.nodes - 1, size) * (len(log.labels) + 1000 * settings.nodes) > _MOST_COUNTING:
        return min(
            at_most,
            _likely_fewest_blocks(np.bincount(log.labels, minlength=settings.nodes), settings),
        )
    fewest, everyone = at_most, np.arange(settings.nodes)
    for node in range(settings.nodes):
        if fewest <= 1:
            break
        statistic = AlignedBlocks(initial, log, node, fewest)
        for tested in subsets(np.delete(everyone, node), size):
            fewest = min(fewest, int(statistic.block_counts(tested).min()))
    return fewest


def _likely_fewest_blocks(updates: Ints, settings: Settings) -> int:
    """Chernoff's bound, for independent labels, at the rarest nodes among the busiest ones."""
    ticks = float(np.sort(updates)[-(2 * settings.degree + 1) :].sum())
    expected = ticks / 4 * (updates.min() / ticks) ** 4
    surprise = log(tested_triples(settings.nodes, settings.degree)) - log(_RISK_OF_BAD_ADVICE)
    counts = range(1, int(expected))
    return bisect(
        counts, -surprise, key=lambda count: count * (1 + log(expected / count)) - expected
    )
