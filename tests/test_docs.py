"""The manual stays true: its examples run, and it covers every command and warning."""

import os
import pty
import re
import shutil
import subprocess
import sys
from contextlib import suppress
from pathlib import Path
from tempfile import TemporaryFile

import pytest
from typer.main import get_command

import dunes_cli
from benchmarks.headlines import headlines
from benchmarks.records import published
from dunes_cli.commands.app import app
from tests.conftest import ROOT

PAGES = [ROOT / "README.md", *sorted((ROOT / "docs").glob("*.md"))]
MEASUREMENTS = {"accuracy.md", "real-data.md", "speed.md"}  # these name the benchmarks' flags too
COMMANDS = get_command(app).commands
UNSTEADY = re.compile(r"[\d.]+ s\b|[\d.]+e-\d+")  # timings and p-values
ESTIMATE = re.compile(r"[+-]?\d+\.\d+|\d{4,}")


def text_of(page):
    return (ROOT / page).read_text(encoding="utf-8")


def blocks(page, language):
    return re.findall(rf"^```{language}\n(.*?)^```$", text_of(page), re.DOTALL | re.MULTILINE)


def transcript(page):
    """Each command of a page's console blocks, with the output shown under it."""
    entries = [e for block in blocks(page, "console") for e in re.split(r"(?m)^\$ ", block)[1:]]
    return [re.split(r"(?<![\\|])\n", entry, maxsplit=1) for entry in entries]


def at_terminal(line):
    """What a line prints to an 80-column terminal, and then its messages."""
    screen, terminal = pty.openpty()
    path = f"{Path(sys.executable).parent}{os.pathsep}{os.environ['PATH']}"
    environment = {**os.environ, "PATH": path, "TERM": "dumb", "COLUMNS": "80"}
    with TemporaryFile() as messages:
        command = ["bash", "-o", "pipefail", "-c", line]
        process = subprocess.Popen(command, env=environment, stdout=terminal, stderr=messages)
        os.close(terminal)
        printed = b""
        with suppress(OSError):  # Linux ends a terminal's output with an error
            while piece := os.read(screen, 4096):
                printed += piece
        os.close(screen)
        status = process.wait()
        messages.seek(0)
        printed += messages.read()
    assert status == 0, printed.decode()
    return printed.decode().replace("\r\n", "\n")


def is_shown(row, printed):
    """Whether a row was printed, with the same words and small counts, and estimates near."""
    row, printed = (" ".join(UNSTEADY.sub("", text).split()) for text in (row, printed))
    words, estimates = ESTIMATE.split(row), numbers(ESTIMATE.findall(row))
    pattern = f"({ESTIMATE.pattern})".join(map(re.escape, words))
    near = pytest.approx(estimates, rel=0.1, abs=0.03)
    return any(numbers(found.groups()) == near for found in re.finditer(pattern, printed))


def numbers(texts):
    return [float(text) for text in texts]


def test_a_row_is_shown_only_with_its_counts_and_nearly_its_estimates():
    row = "Found 11 edges of +0.48 (p = 1e-85, 0.3 s)."
    assert is_shown(row, "So: Found 11 edges of +0.47 (p = 2.5e-80, 12.0 s).")
    assert not is_shown(row, row.replace("11", "12"))
    assert not is_shown(row, row.replace("+0.48", "-0.48"))


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if transcript(p)], ids=lambda page: page.name)
def test_the_commands_print_what_the_page_shows(page, checkout):
    for line, shown in transcript(page):
        printed = at_terminal(line)
        assert [row for row in shown.splitlines() if not is_shown(row, printed)] == [], printed


def test_the_python_examples_run(checkout):
    names = {}
    exec("\n".join(blocks("README.md", "python")), names)
    exec("\n".join(blocks("docs/python.md", "python")), names)
    assert dunes_cli.evaluate(names["lamps"], truth="sample_data/lamps_edges.csv").exact
    assert names["arms"].edges.num_rows == 2


def test_every_command_is_in_the_manual():
    manual = "".join(map(text_of, PAGES))
    assert [name for name in COMMANDS if not re.search(rf"(`|dunes ){name}\b", manual)] == []


def test_every_flag_that_a_guide_names_exists():
    flags = {flag for command in COMMANDS.values() for p in command.params for flag in p.opts}
    guides = "".join(text_of(page) for page in PAGES if page.name not in MEASUREMENTS)
    assert set(re.findall(r"--[a-z][a-z-]+", guides)) - flags == {"--help"}


def test_the_manual_stays_short():
    assert sum(len(text_of(page).split()) for page in PAGES) <= 14_000


def test_every_image_that_is_shown_exists():
    manual = "".join(map(text_of, PAGES))
    shown = set(re.findall(r"images/([\w.-]+)", manual))
    assert set() < shown <= {image.name for image in (ROOT / "docs/images").iterdir()}


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_a_page_uses_only_flags_that_exist(page):
    for name, words in re.findall(r"\bdunes ([a-z]+) ([^|`\n]*)", text_of(page)):
        if name in COMMANDS:
            flags = {"--help", *(flag for p in COMMANDS[name].params for flag in p.opts)}
            assert set(re.findall(r"--[a-z-]+", words)) <= flags, f"dunes {name} {words}"


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_links_lead_to_files_and_headings(page):
    for target, anchor in re.findall(r"\]\((?!https?:)([^)#]*)#?([^)]*)\)", text_of(page)):
        path = page.parent / target if target else page
        assert path.exists(), target
        if anchor:
            headings = re.findall(r"(?m)^#+ (.*)", text_of(path))
            assert anchor in [re.sub(r"[^\w -]", "", h.lower()).replace(" ", "-") for h in headings]


@pytest.mark.parametrize("page", PAGES, ids=lambda page: page.name)
def test_no_table_of_figures_is_empty(page):
    assert re.findall(r"(<!-- .* -->)\s*\1", text_of(page)) == []


def test_the_headlines_are_those_of_the_benchmarks():
    shown = published("../README.md", "headlines")
    assert [(what, row["Measured"]) for what, row in shown.items()] == headlines()


def test_the_readme_lists_every_page():
    assert [page.name for page in PAGES[1:] if f"(docs/{page.name})" not in text_of(PAGES[0])] == []


def test_every_warning_code_is_on_the_page_of_warnings():
    source = "".join(map(text_of, (ROOT / "dunes_cli").rglob("*.py")))
    codes = set(re.findall(r'(?:Caveat|Finding|\.warn|account\.count)\(\s*"(\w+)"', source))
    manual = text_of("docs/warnings.md")
    assert {"echoes", "few_data", "tied_times"} <= codes
    assert {code for code in codes if f"`{code}`" not in manual} == set()


def test_every_public_name_is_documented():
    assert [name for name in dunes_cli.__all__ if f"`{name}" not in text_of("docs/python.md")] == []


def test_the_map_of_the_code_names_what_exists():
    places = re.findall(r"`([\w/]+\.py)(?::(\w+))?`", text_of("docs/architecture.md"))
    assert len(places) > 20
    for file, name in places:
        options = (ROOT / folder / file for folder in ("dunes_cli/core", "dunes_cli", ""))
        source = text_of(next((path for path in options if path.exists()), file))
        assert not name or re.search(rf"(def|class) {name}\b", source), name
