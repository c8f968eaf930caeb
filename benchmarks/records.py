"""What every benchmark does with its figures: save them with the hardware, and print a table."""

import json
import platform
import re
from pathlib import Path

from dunes_cli import __version__
from dunes_cli.core.data.workers import default_jobs

RESULTS = Path(__file__).parent / "results"


def hardware():
    info = Path("/proc/cpuinfo")
    model = re.search(r"model name\s*: (.*)", info.read_text()) if info.exists() else None
    processor = model[1] if model else platform.machine()
    return f"{processor}, {default_jobs()} cores, Python {platform.python_version()}"


def save(name, figures):
    RESULTS.mkdir(exist_ok=True)
    record = {"dunes_version": __version__, "hardware": hardware(), **figures}
    (RESULTS / f"{name}.json").write_text(json.dumps(record, indent=2) + "\n")


def print_table(headings, rows):
    """Print Markdown, ready for the docs."""
    for row in (headings, ["---"] * len(headings), *rows):
        print("| " + " | ".join(map(str, row)) + " |")
    print(flush=True)
