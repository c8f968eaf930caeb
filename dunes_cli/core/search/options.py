"""What a user asks of a search."""

from collections.abc import Callable, Iterable
from dataclasses import dataclass
from typing import Any, Literal

from dunes_cli.core.arguments import number_between, one_of, whole_number
from dunes_cli.core.errors import InputError
from dunes_cli.core.results.known_edges import KnownEdge, require_agreement
from dunes_cli.core.statistics.alternating import Alternating
from dunes_cli.core.statistics.evidence import Statistic
from dunes_cli.core.statistics.least_squares import LeastSquares
from dunes_cli.core.statistics.on_off.statistic import by_kind
from dunes_cli.core.statistics.regression import Dataset
from dunes_cli.core.statistics.sandwich import Sandwich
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
    lags: int = 0
    hidden: int | Literal["auto"] | None = None
    stability: int | None = None
    require: tuple[KnownEdge, ...] = ()
    forbid: tuple[KnownEdge, ...] = ()

    def __post_init__(self) -> None:
        self._normalise("method", one_of, STATISTICS, required=True)
        self._normalise("delta", number_between, 0, 1, required=True)
        self._normalise("fdr", number_between, 0, 1)
        self._normalise("degree", whole_number, 1)
        self._normalise("kappa", number_between, 0, 1, True)
        self._normalise("rule", one_of, (Rule.POOLED, Rule.OR, Rule.AND))
        self._normalise("lags", whole_number, 0, required=True)
        self._normalise("hidden", _count_or_auto)
        self._normalise("stability", whole_number, 1)
        require_agreement(self.require, self.forbid, self.directed)
        if self.fdr is not None and self.delta != DEFAULT_DELTA:
            raise InputError("`fdr` takes the place of `delta`. Give only one of them.")
        if self.directed and self.rule is not None:
            raise InputError("With `directed=True` each end is judged alone. Leave out `rule`.")
        if self.directed and self.lags:
            raise InputError(
                "With `lags` every arrow has its direction. Leave out `directed=True`."
            )
        if self.paper and self.rule not in (None, Rule.OR):
            raise InputError("`paper=True` joins the two ends by the OR rule. Leave out `rule`.")
        self.refuse_with_paper(self._given("fdr", "directed", "hidden", "stability"))
        self.refuse_with_paper(
            name for name in ("lags", "require", "forbid") if getattr(self, name)
        )
        for name in () if self.paper else self._given("threshold", "rows", "blocks", "force"):
            raise InputError(f"`{name}` belongs to `paper=True`. Add that, or leave out `{name}`.")

    def refuse_with_paper(self, names: Iterable[str]) -> None:
        for name in names if self.paper else ():
            raise InputError(f"`{name}` is no part of the paper. Leave it or `paper=True` out.")

    def statistic(self, dataset: Dataset) -> Statistic:
        is_robust = dataset.regression.robust and self.method == "ls"
        return by_kind(Sandwich if is_robust else STATISTICS[self.method], dataset)

    def criterion(self, node_count: int, family: int | None = None) -> Criterion:
        rule = Rule.DIRECTED if self.directed else Rule(self.rule or Rule.POOLED)
        return Criterion(rule, node_count, self.fdr or self.delta, self.fdr is not None, family)

    def _normalise(
        self, name: str, check: Callable[..., Any], *limits: object, required: bool = False
    ) -> None:
        if required or getattr(self, name) is not None:
            object.__setattr__(self, name, check(name, getattr(self, name), *limits))

    def _given(self, *names: str) -> list[str]:
        values = (getattr(self, name) for name in names)
        return [n for n, v in zip(names, values, strict=True) if v is not None and v is not False]


def _count_or_auto(name: str, value: Any) -> int | str:
    if isinstance(value, str) and value != "auto":
        raise InputError(f"`{name}` is {value!r}. It must be a whole number, or auto.")
    return value if isinstance(value, str) else whole_number(name, value, least=0)
