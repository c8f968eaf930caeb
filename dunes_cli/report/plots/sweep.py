"""Drawing a sweep: how recovery improves with the length of the trajectory."""

from typing import Any

from matplotlib.ticker import EngFormatter, LogLocator, NullFormatter, NullLocator

from dunes_cli.report.plots.style import BLUE, GREEN, VERMILION, picture, styled_figure


def draw_rates(table: Any, format: str) -> bytes:
    rows = sorted(table.to_pylist(), key=lambda row: row["steps"])
    column = {name: [row[name] for row in rows] for name in table.column_names}
    steps, low, high = column["steps"], column["ci_low"], column["ci_high"]
    with styled_figure(5.2, 3.2) as figure:
        axes = figure.subplots()
        axes.fill_between(steps, low, high, color=BLUE, alpha=0.12, linewidth=0)
        axes.vlines(steps, low, high, color=BLUE, linewidth=0.8)
        axes.plot(steps, column["exact_rate"], "o-", color=BLUE, label="Exact, with 95% interval")
        axes.plot(steps, column["mean_precision"], "s--", color=VERMILION, label="Mean precision")
        axes.plot(steps, column["mean_recall"], "^:", color=GREEN, label="Mean recall")
        axes.set(xscale="log", xlabel="Updates", ylabel="Rate", ylim=(-0.03, 1.03))
        _mark_lengths(axes.xaxis, steps)
        axes.grid(axis="y")
        axes.set_axisbelow(True)
        axes.legend(loc="lower center", bbox_to_anchor=(0.5, 1), ncols=3, columnspacing=1.2)
        return picture(figure, format)


def _mark_lengths(axis: Any, steps: list[int]) -> None:
    """Ticks at 1, 2 and 5 times a power of ten, or at the ends of a range too narrow for those."""
    span = steps[-1] / steps[0]
    if span < 5:
        axis.set_ticks(sorted({steps[0], steps[len(steps) // 2], steps[-1]}))
        axis.set_minor_locator(NullLocator())
    else:
        axis.set_major_locator(LogLocator(subs=(1, 2, 5) if span <= 1000 else (1,)))
    axis.set_major_formatter(EngFormatter(sep=""))
    axis.set_minor_formatter(NullFormatter())
