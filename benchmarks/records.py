"""What every benchmark does with its figures: print them, and put them in the docs."""

import json
import platform
import re
import sys
import time
import traceback
from importlib.util import find_spec
from pathlib import Path

from dunes_cli.io.cores import default_jobs

DOCS = Path(__file__).parent.parent / "docs"
PEER_RESULTS = Path(__file__).with_name("peer_results.json")
_PRINT_ONLY = "--print-only"


def is_publishing():
    return _PRINT_ONLY not in sys.argv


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
    if not is_publishing():
        return
    lines = (headings, ["---"] * len(headings), *rows)
    table = "\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines)
    path, marker = DOCS / page, f"<!-- {name} -->"
    parts = path.read_text(encoding="utf-8").split(marker) if path.exists() else []
    if len(parts) != 3:
        print(f"Printed only, since {page} has no pair of markers {marker}.\n", flush=True)
        return
    path.write_text(f"{parts[0]}{marker}\n\n{table}\n\n{marker}{parts[2]}", encoding="utf-8")


def published(page, name):
    """The table between a page's markers, as its cells by first column and then by heading."""
    lines = (DOCS / page).read_text(encoding="utf-8").split(f"<!-- {name} -->")[1].strip()
    headings, _, *rows = (line[2:-2].split(" | ") for line in lines.splitlines())
    return {row[0]: dict(zip(headings, row, strict=True)) for row in rows}


def publish_targets(page, name, targets):
    """Publish rows of (what, its figure, its target, whether it is met). Say if all are met."""
    rows = [(*cells, target if met else f"{target}: **missed**") for *cells, target, met in targets]
    publish(page, name, ("What", "Measured", "Target"), rows)
    return all(met for *_, met in targets)


def stored(name):
    """What a slow peer scored, when its part was last run."""
    return json.loads(PEER_RESULTS.read_text(encoding="utf-8")).get(name, {})


def storing(name, package, measure):
    """A part that runs a slow peer and stores its results, unless its package is missing."""

    def part():
        if package and not find_spec(package):
            print(f"Skipping {name}, which needs the package {package}.")
            return True
        results = measure()
        print(name, json.dumps(results, ensure_ascii=False))
        everything = json.loads(PEER_RESULTS.read_text(encoding="utf-8")) | {name: results}
        text = json.dumps(everything, indent=2, ensure_ascii=False, sort_keys=True)
        PEER_RESULTS.write_text(f"{text}\n", encoding="utf-8")
        return True  # it has no target

    return part


def run_parts(parts, on_request=None):
    """Run the parts named on the command line, or all but those `on_request`.

    Each says whether it met its targets. With --print-only, the docs are left as they are.
    """
    names = [word for word in sys.argv[1:] if word != _PRINT_ONLY] or list(parts)
    parts = parts | (on_request or {})
    if unknown := set(names) - set(parts):
        sys.exit(f"There is no part {', '.join(unknown)}. Choose from {', '.join(parts)}.")
    print(f"{hardware()}\n")
    missed = [name for name in names if not _run_part(name, parts[name])]
    sys.exit(f"A target was missed in: {', '.join(missed)}." if missed else 0)


def _run_part(name, part):
    start = time.perf_counter()
    try:
        met = part()
    except Exception:  # the other parts still run
        traceback.print_exc(limit=-3)
        met = False
    print(
        f"{name}: {'met' if met else 'MISSED'}, in {time.perf_counter() - start:.0f} s\n",
        flush=True,
    )
    return met
