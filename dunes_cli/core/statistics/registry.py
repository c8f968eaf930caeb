"""The statistics of the adaptive search, by their `--method` names."""

from collections.abc import Callable

from dunes_cli.core.statistics.alternating.statistic import Alternating
from dunes_cli.core.statistics.least_squares.statistic import LeastSquares
from dunes_cli.core.statistics.protocol import Setting, Statistic

STATISTICS: dict[str, Callable[[Setting], Statistic]] = {"ls": LeastSquares, "au": Alternating}
