"""What a user asks of a search."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

from dunes_cli.core.arguments import number_between, one_of, whole_number
from dunes_cli.core.errors import InputError
from dunes_cli.core.statistics.alternating import Alternating
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.rows import Dataset
from dunes_cli.core.statistics.significance import DEFAULT_DELTA, Criterion, Rule

STATISTICS: dict[str, Callable[[Dataset], Statistic]] = {"ls": LeastSquares, "au": Alternating}


@dataclass(frozen=True)
class SearchOptions:
    """The keywords of `recover` that shape the search. They are checked as the object is made."""

    method: str = "ls"
    delta: float = DEFAULT_DELTA
    fdr: float | None = None
    degree: int | None = None
    kappa: float | None = None
    rule: str | None = None
    directed: bool = False
    no_adjust: bool = False
    paper: bool = False
    threshold: float | None = None
    rows: int | None = None
    blocks: int | None = None
    force: bool = False

    def __post_init__(self) -> None:
        self._normalise("method", one_of, STATISTICS, required=True)
        self._normalise("delta", number_between, 0, 1, required=True)
        self._normalise("fdr", number_between, 0, 1)
        self._normalise("degree", whole_number, 1)
        self._normalise("kappa", number_between, 0, 1, True)
        self._normalise("rule", one_of, (Rule.POOLED, Rule.OR, Rule.AND))
        if self.fdr is not None and self.delta != DEFAULT_DELTA:
            raise InputError("`fdr` takes the place of `delta`. Give only one of them.")
        if self.directed and self.rule is not None:
            raise InputError("With `directed=True` each end is judged alone. Leave out `rule`.")
        if self.paper and self.rule not in (None, Rule.OR):
            raise InputError("`paper=True` joins the two ends by the OR rule. Leave out `rule`.")
        for name in self._given("fdr", "directed") if self.paper else ():
            raise InputError(f"`{name}` is no part of the paper. Leave it or `paper=True` out.")
        for name in () if self.paper else self._given("threshold", "rows", "blocks", "force"):
            raise InputError(f"`{name}` belongs to `paper=True`. Add that, or leave out `{name}`.")

    def criterion(self, node_count: int) -> Criterion:
        rule = Rule.DIRECTED if self.directed else Rule(self.rule or Rule.POOLED)
        return Criterion(rule, node_count, self.fdr or self.delta, self.fdr is not None)

    def _normalise(
        self, name: str, check: Callable[..., Any], *limits: object, required: bool = False
    ) -> None:
        if required or getattr(self, name) is not None:
            object.__setattr__(self, name, check(name, getattr(self, name), *limits))

    def _given(self, *names: str) -> list[str]:
        values = (getattr(self, name) for name in names)
        return [n for n, v in zip(names, values, strict=True) if v is not None and v is not False]
