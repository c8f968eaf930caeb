"""Checks of the arguments that `recover` and `sweep` share."""

from collections.abc import Iterable
from typing import Any

from dunes_cli.core.arguments import number_between, whole_number
from dunes_cli.core.data.workers import default_jobs
from dunes_cli.core.errors import InputError
from dunes_cli.core.learning.default import Request
from dunes_cli.core.statistics.registry import STATISTICS
from dunes_cli.core.thresholds import Rule


def checked_request(
    method: Any, delta: Any, degree: Any = None, kappa: Any = None, rule: Any = None
) -> Request:
    return Request(
        method=_one_of("method", method, STATISTICS),
        delta=number_between("delta", delta, 0, 1),
        degree=None if degree is None else whole_number("degree", degree, least=1),
        kappa=None if kappa is None else number_between("kappa", kappa, 0, 1, closed=True),
        rule=Rule.POOLED if rule is None else Rule(_one_of("rule", rule, Rule)),
    )


def checked_jobs(jobs: Any) -> int:
    return default_jobs() if jobs is None else whole_number("jobs", jobs, least=1)


def _one_of(flag: str, value: Any, choices: Iterable[str]) -> str:
    if not isinstance(value, str) or value not in list(choices):
        raise InputError(f"--{flag} is {value!r}. It must be one of {', '.join(choices)}.")
    return str(value)
