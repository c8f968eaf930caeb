"""From what the user gave to the threshold, and the budget of rows or blocks."""

from dataclasses import dataclass
from math import inf, sqrt
from typing import Any

from dunes_cli.core.arguments import number_between, whole_number
from dunes_cli.core.data.samples import Samples
from dunes_cli.core.data.workers import Data
from dunes_cli.core.errors import InputError, TooLittleDataError
from dunes_cli.core.search.exhaustive import constants
from dunes_cli.core.search.exhaustive.noise import Noise, noise_of
from dunes_cli.core.search.options import SearchOptions

_BUDGET_NAMES = {"ls": "rows", "au": "blocks", "dice": "rows"}
# Below this, powers of κ and τ leave the range of float64.
_SMALLEST_CONSTANT = 1e-30


@dataclass(frozen=True)
class Settings:
    """One run of Algorithm 1. `budget` is m for LS, n₀ for AU, and n for DICE."""

    method: str
    nodes: int
    degree: int
    kappa: float | None
    delta: float
    threshold: float
    budget: int
    overridden: tuple[str, ...]

    @property
    def budget_name(self) -> str:
        return _BUDGET_NAMES[self.method]

    @property
    def noise(self) -> Noise:
        return noise_of(self.method, self.nodes, self.degree, self.delta)

    @property
    def budget_to_clear_noise(self) -> float:
        return self.noise.least_budget(self.threshold)

    @property
    def is_proved(self) -> bool:
        """Whether a theorem covers the run. That of LS has a constant that is not known."""
        if self.overridden or self.kappa is None or self.method == "ls":
            return False
        needed = constants.dice_samples(self.nodes, self.degree, self.kappa, self.delta)
        return self.method == "au" or self.budget >= needed

    def record(self) -> dict[str, Any]:
        return {
            "method": self.method,
            "degree": self.degree,
            "kappa": self.kappa,
            "delta": self.delta,
            "threshold": self.threshold,
            self.budget_name: self.budget,
            "overridden": list(self.overridden),
        }


def checked_settings(data: Data, options: SearchOptions) -> Settings:
    """Check the options, and fill in the published constants where none overrides them."""
    nodes, method, delta = len(data.nodes), options.method, options.delta
    degree, kappa, threshold = options.degree, options.kappa, options.threshold
    if isinstance(data, Samples) and method == "au":
        raise InputError(
            "`method='au'` needs the order in which single nodes were updated, and a table of "
            "samples does not show it. Leave that out, and `paper=True` runs DICE."
        )
    if degree is None or (kappa is None and threshold is None):
        raise InputError(
            "`paper=True` needs `degree`, and `kappa` or `threshold`. "
            "Without `paper=True`, none is needed."
        )
    _require_enough_nodes(nodes, degree)
    budget = _checked_budget(method, {"rows": options.rows, "blocks": options.blocks})
    given = {"threshold": threshold, _BUDGET_NAMES[method]: budget}
    overridden = tuple(name for name, value in given.items() if value is not None)
    if threshold is not None:
        threshold = number_between("threshold", threshold, _SMALLEST_CONSTANT, 1e30)
    if kappa is not None:
        kappa = number_between("kappa", kappa, _SMALLEST_CONSTANT, 1, closed=True)
    # Without κ, AU's n★ is that of the κ for which the paper would choose this τ.
    strength = kappa or sqrt(128 * (threshold or inf))
    if isinstance(data, Samples):
        method, budget = "dice", _dice_rows(len(data.values), budget, degree)
        threshold = threshold or constants.dice_threshold(strength)
    elif method == "ls":
        fewest = 1 if threshold else constants.ls_fewest_rows(degree)
        budget = _ls_rows(nodes, data.steps, budget, fewest)
        threshold = threshold or constants.ls_threshold(budget, degree, strength)
    else:
        budget = budget or constants.au_blocks(nodes, degree, min(strength, 1), delta)
        threshold = threshold or constants.au_threshold(strength)
    return Settings(str(method), nodes, degree, kappa, delta, threshold, budget, overridden)


def _require_enough_nodes(nodes: int, degree: int) -> None:
    if nodes < 2 * degree + 1:
        lower = f"Use `degree={(nodes - 1) // 2}` or less, or leave" if nodes >= 3 else "Leave"
        raise InputError(
            f"The paper's search needs p ≥ 2d+1: {2 * degree + 1:,} nodes for `degree={degree}`, "
            f"but there are {nodes:,}. {lower} out `paper=True`."
        )


def _checked_budget(method: str, budgets: dict[str, int | None]) -> int | None:
    own = _BUDGET_NAMES[method]
    for name, value in budgets.items():
        if name != own and value is not None:
            raise InputError(f"`{name}` does not apply to `method={method!r}`. Use `{own}`.")
    return None if budgets[own] is None else whole_number(own, budgets[own], least=1)


def _dice_rows(samples: int, rows: int | None, degree: int) -> int:
    rows = rows or samples
    if rows > samples:
        raise TooLittleDataError(f"`rows={rows}` asks for more than the {samples:,} samples.")
    if rows <= 2 * degree:
        raise TooLittleDataError(
            f"DICE regresses on {2 * degree:,} nodes at a time, so it needs more than that many "
            f"samples, and it has {rows:,}."
        )
    return rows


def _ls_rows(nodes: int, steps: int, rows: int | None, fewest: int) -> int:
    if rows is not None and rows < fewest:
        raise InputError(
            f"With `rows={rows}` the paper's threshold is 0. "
            f"Give {fewest} rows or more, or a `threshold`."
        )
    rows = rows or constants.ls_rows(steps, nodes)
    if rows < fewest:
        raise TooLittleDataError(
            f"{steps:,} updates give ⌊N/2p⌋ = {rows} rows per node, and the paper's test needs "
            f"{fewest} to be defined at all. That is {2 * nodes * fewest - steps:,} updates short. "
            "Record more."
        )
    return rows
