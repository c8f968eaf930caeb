"""Node names as labels: inert, short enough to place, and in a font that has their letters."""

import logging
import textwrap
from collections.abc import Sequence
from typing import Any, NamedTuple

from matplotlib import font_manager

from dunes_cli.report.console import printable

_MAIN_FONT = "DejaVu Sans"  # comes with Matplotlib
_LINE, _LONGEST = 18, 44


class Labels(NamedTuple):
    texts: list[str]
    # Keywords for every call that draws one. They switch mathtext off and name the fonts.
    keywords: dict[str, Any]


def labels_of(names: Sequence[object], format: str) -> Labels:
    texts = [_shortened(printable(name)) for name in names]
    families, lacking = _fonts_for(set("".join(texts)))
    if format == "svg":  # its viewer has fonts of its own, but XML has no place for these two
        lacking &= {"\ufffe", "\uffff"}
    elif lacking:
        logging.getLogger("dunes_cli").info(
            "No installed font has every letter of the names, so the plot spells some as codes. "
            "Plot to .svg, or install a font such as Noto Sans."
        )
    codes = {ord(letter): ascii(letter)[1:-1] for letter in lacking}
    wrapped = [textwrap.fill(text.translate(codes), _LINE) for text in texts]
    return Labels(wrapped, {"parse_math": False, "fontfamily": [*families, "sans-serif"]})


def _shortened(text: str) -> str:
    """The middle goes, since long names tend to differ at their ends."""
    half = _LONGEST // 2
    return text if len(text) <= _LONGEST else f"{text[: half - 1]}…{text[-half:]}"


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """Installed font families that cover the letters between them, and the letters left over."""
    upright = {
        font.name
        for font in font_manager.fontManager.ttflist
        # Last Resort has a box for every letter, and colour fonts cannot be scaled.
        if (font.style, font.weight) == ("normal", 400)
        and not any(word in font.name for word in ("Resort", "Emoji"))
    }
    families: list[str] = []
    for family in [_MAIN_FONT, *sorted(upright)]:
        if not letters:
            break
        path = font_manager.findfont(font_manager.FontProperties(family=[family]))
        known = font_manager.get_font(path).get_charmap()
        covered = {letter for letter in letters if ord(letter) in known}
        if covered or not families:
            families.append(family)
            letters = letters - covered
    return families, letters
