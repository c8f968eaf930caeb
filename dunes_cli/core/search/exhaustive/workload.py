"""Refusing, before it starts, a search that would not finish."""

from math import comb, log10

from dunes_cli.core.errors import InputError
from dunes_cli.core.search.exhaustive.settings import Settings

# About a quarter of an hour of one core, in steps of about a nanosecond.
_MOST_WORK = 10**12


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
