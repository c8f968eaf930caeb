"""Node names as labels: inert, short enough to place, and in a font that has their letters."""

import logging
import re
from collections.abc import Sequence
from pathlib import Path
from typing import Any, NamedTuple

from matplotlib import font_manager

from dunes_cli.report.console import printable

_MAIN_FONT = "DejaVu Sans"  # comes with Matplotlib
_LONGEST, _LONGEST_ON_ONE_LINE = 44, 26
_LINE = re.compile(r".{1,18}$|.{6,18}(?<=[ _./-])|.{18}")


class Labels(NamedTuple):
    texts: list[str]
    # Keywords for every call that draws one. They switch mathtext off and name the fonts.
    keywords: dict[str, Any]


def labels_of(names: Sequence[object], format: str, one_line: bool = False) -> Labels:
    longest = _LONGEST_ON_ONE_LINE if one_line else _LONGEST
    texts = [_shortened(printable(name), longest) for name in names]
    families, lacking = _fonts_for(set("".join(texts)))
    if format == "svg":  # its viewer has fonts of its own, but XML has no place for these two
        lacking &= {"\ufffe", "\uffff"}
    elif lacking:
        logging.getLogger("dunes_cli").info(
            "No installed font has every letter of the names, so the plot spells some as codes. "
            "Plot to .svg, or install a font such as Noto Sans."
        )
    codes = {ord(letter): ascii(letter)[1:-1] for letter in lacking}
    texts = [text.translate(codes) for text in texts]
    if not one_line:
        texts = ["\n".join(map(str.strip, _LINE.findall(text))) for text in texts]
    return Labels(texts, {"parse_math": False, "fontfamily": [*families, "sans-serif"]})


def _shortened(text: str, longest: int) -> str:
    """The middle goes, since long names tend to differ at their ends."""
    half = longest // 2
    return text if len(text) <= longest else f"{text[: half - 1]}…{text[-half:]}"


def _fonts_for(letters: set[str]) -> tuple[list[str], set[str]]:
    """Installed font families that cover the letters between them, and the letters left over."""
    fonts = sorted(
        (font.name != _MAIN_FONT, font.weight != 400, font.name, font.fname)
        for font in font_manager.fontManager.ttflist
        # Last Resort has a box for every letter, and colour fonts cannot be scaled.
        if font.style == "normal" and not re.search("Resort|Emoji", font.name)
    )
    families, tried = [_MAIN_FONT], set()
    for *_, family, file in fonts:
        if letters and family not in tried and Path(file).exists():
            tried.add(family)
            known = font_manager.get_font(file).get_charmap()
            lacking = {letter for letter in letters if ord(letter) not in known}
            if lacking != letters and family != _MAIN_FONT:
                families.append(family)
            letters = lacking
    return families, letters
