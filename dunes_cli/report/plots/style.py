"""The look that every plot shares, the benchmarks' too.

with styled_figure(5.0, 3.2) as figure:
    figure.subplots().plot(x, y)
    data = picture(figure, "svg")
"""

import io
import warnings
from collections.abc import Iterator
from contextlib import contextmanager
from typing import Any

from matplotlib import style
from matplotlib.figure import Figure
from matplotlib.rcsetup import cycler

# Okabe and Ito's colours, which stay apart under every common colour blindness.
BLUE, VERMILION, GREEN, PURPLE = "#0072B2", "#D55E00", "#009E73", "#CC79A7"
ORANGE, SKY = "#E69F00", "#56B4E9"
INK, GREY, PALE = "#222222", "#999999", "#E5E5E5"
# Fills for groups of nodes: Paul Tol's light colours, on which dark text can be read.
FILLS = ("#EEDD88", "#99DDFF", "#FFAABB", "#44BB99", "#EE8866", "#BBCC33", "#77AADD", "#DDDDDD")

_SETTINGS: dict[Any, Any] = {
    "axes.edgecolor": INK,
    "axes.linewidth": 0.6,
    "axes.prop_cycle": cycler(color=[BLUE, VERMILION, GREEN, PURPLE, ORANGE, SKY, INK]),
    "axes.spines.right": False,
    "axes.spines.top": False,
    "axes.titlelocation": "left",
    "axes.titlesize": 10,
    "font.size": 9,
    "grid.color": PALE,
    "grid.linewidth": 0.6,
    "legend.frameon": False,
    "lines.dashed_pattern": (2.5, 1.2),
    "lines.markersize": 4.5,
    "pdf.fonttype": 42,  # journals refuse the default Type 3 fonts
    "savefig.dpi": 200,
    "svg.fonttype": "none",  # text stays text, to search and to edit
    "svg.hashsalt": "dunes",
    "text.color": INK,
}
_UNDATED: dict[str, dict[str, Any]] = {"svg": {"Date": None}, "pdf": {"CreationDate": None}}


@contextmanager
def styled_figure(width: float, height: float) -> Iterator[Figure]:
    """A figure of that size in inches, whatever the user's own Matplotlib settings."""
    with styled():
        yield Figure(figsize=(width, height))


@contextmanager
def styled() -> Iterator[None]:
    with style.context(["default", _SETTINGS]), warnings.catch_warnings():
        # An SVG's viewer brings its own fonts. For other formats, `names` spells such glyphs out.
        warnings.filterwarnings("ignore", "Glyph .* missing from|Matplotlib currently does not")
        yield


def picture(figure: Figure, format: str) -> bytes:
    """The figure's file, cropped to its content. The same figure gives the same bytes."""
    file = io.BytesIO()
    figure.savefig(file, format=format, bbox_inches="tight", metadata=_UNDATED.get(format))
    return file.getvalue()
