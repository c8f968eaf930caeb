"""What every benchmark does with its figures: print them, and put them in the docs."""

import platform
import re
import sys
from pathlib import Path

from dunes_cli.io.cores import default_jobs

DOCS = Path(__file__).parent.parent / "docs"


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{processor}, {default_jobs()} cores, Python {platform.python_version()}"


def show(headings, rows):
    """Print a table, with its columns lined up."""
    lines = [[str(cell) for cell in line] for line in (headings, *rows)]
    widths = [max(map(len, column)) for column in zip(*lines, strict=True)]
    for first, *rest in lines:
        print(first.ljust(widths[0]), *map(str.rjust, rest, widths[1:]), sep="  ")
    print(flush=True)


def publish(page, name, headings, rows):
    """Print a table, and put it between the page's markers of that name."""
    show(headings, rows)
    lines = (headings, ["---"] * len(headings), *rows)
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    path, marker = DOCS / page, f"<!-- {name} -->"
    parts = path.read_text(encoding="utf-8").split(marker) if path.exists() else []
    if len(parts) != 3:
        print(f"Not published: {page} has no pair of markers {marker}.\n", flush=True)
        return
    path.write_text(f"{parts[0]}{marker}\n\n{table}\n\n{marker}{parts[2]}", encoding="utf-8")


def published(page, name):
    """The table between a page's markers, as its cells by first column and then by heading."""
    lines = (DOCS / page).read_text(encoding="utf-8").split(f"<!-- {name} -->")[1].strip()
    headings, _, *rows = (line[2:-2].split(" | ") for line in lines.splitlines())
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def run_parts(parts):
    """Run the parts named on the command line, or all. Each says whether it met its targets."""
    names = sys.argv[1:] or list(parts)
    if unknown := set(names) - set(parts):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    print(f"{hardware()}\n")
    missed = [name for name in names if not parts[name]()]
    sys.exit(f"A target was missed in: {', '.join(missed)}." if missed else 0)
