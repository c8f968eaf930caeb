"""The groups' graphs side by side, above the evidence of a change over time."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes

from dunes_cli.core.arrays import Floats, Ints
from dunes_cli.core.results.comparison import Comparison, Networks, Profile
from dunes_cli.report.comparison import verdict
from dunes_cli.report.plots.graphs import plot_scene
from dunes_cli.report.plots.names import labels_of
from dunes_cli.report.plots.scenes import EdgeGroup, Look, Scene
from dunes_cli.report.plots.style import BLUE, GREY, INK, VERMILION, picture, styled_figure

_MOST_ACROSS = 3
_PANEL_WIDTH, _PANEL_HEIGHT, _PROFILE_HEIGHT = 6.5, 4.4, 1.8


@dataclass(frozen=True, kw_only=True)
class _Panel(Scene):
    """A scene whose layout is that of all the groups."""

    networks: Networks

    @property
    def shaping_edges(self) -> tuple[Ints, Floats]:
        return self.networks.ends, np.fmax.reduce(np.abs(self.networks.strengths))


def draw_panels(comparison: Comparison, format: str) -> bytes:
    count, profile = len(comparison.groups), comparison._profile
    across = min(count, _MOST_ACROSS)
    heights = [_PANEL_HEIGHT] * -(-count // across) + [_PROFILE_HEIGHT] * (profile is not None)
    with styled_figure(across * _PANEL_WIDTH, sum(heights)) as figure:
        margins: Any = {"left": 0, "right": 1, "bottom": 0, "top": 1, "hspace": 0.35}
        grid = figure.add_gridspec(len(heights), across, height_ratios=heights, **margins)
        for group, name in enumerate(comparison.groups):
            axes = plot_scene(_panel(comparison, group), figure.add_subplot(grid[group]))
            words = labels_of(name.split(" ", 5), format, one_line=True)  # each may be shortened
            axes.set_title(" ".join(words.texts), size=11, **words.keywords)
        if profile is not None:
            axes = figure.add_subplot(grid[-1, :], title=verdict(comparison))
            _draw_profile(axes, profile)
        return picture(figure, format)


def _panel(comparison: Comparison, group: int) -> Scene:
    """Every panel has every link, at its own estimate, or a small group would look sparser."""
    networks = comparison._networks
    ends, lags, strengths, differs = networks
    strengths, differs = strengths[group], differs[group]
    is_faint = np.abs(strengths) < min(comparison.detectable_difference / 2, 0.1)
    kinds = {
        "No difference seen": (Look(GREY), ~differs),
        "Differs: +": (Look(BLUE, stands_out=True), differs & ~is_faint & (strengths > 0)),
        "Differs: −": (Look(VERMILION, "dashed", "D", True), differs & ~is_faint & (strengths < 0)),
        "Differs: near 0": (Look(INK, "dotted", "o", True), differs & is_faint),
    }
    groups = [
        EdgeGroup(
            name, look, ends[kept], np.abs(strengths[kept]), lags if lags is None else lags[kept]
        )
        for name, (look, kept) in kinds.items()
    ]
    return _Panel("", "Links", comparison.nodes, groups, False, networks=networks)


def _draw_profile(axes: Axes, profile: Profile) -> None:
    times: Any = profile.times
    changes: Any = profile.changes
    if profile.unit == "date":
        times, changes = ((1000 * each).astype("datetime64[ms]") for each in (times, changes))
    axes.plot(times, profile.z, "o-", color=INK, label="The link that differs most")
    axes.axhline(profile.threshold, color=GREY, linestyle="dashed", label="Threshold")
    for change in changes:
        axes.axvline(change, color=VERMILION, label="Change" if change == changes[0] else None)
    axes.set(xlabel=profile.unit.capitalize(), ylabel="Evidence of a change (z)", ylim=(0, None))
    axes.legend(loc="lower right", bbox_to_anchor=(1, 1), ncols=3)
