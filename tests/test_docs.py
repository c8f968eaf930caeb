"""The manual stays true: its examples run, and it covers every command, flag and warning."""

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
COMMANDS = get_command(app).commands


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


def without_timings(text):
    return " ".join(re.sub(r"[\d.]+ s\b", "", text).split())


@pytest.fixture
def checkout(tmp_path, monkeypatch):
    shutil.copytree(ROOT / "sample_data", tmp_path / "sample_data")
    monkeypatch.chdir(tmp_path)


@pytest.mark.parametrize("page", [p for p in PAGES if transcript(p)], ids=lambda page: page.name)
def test_the_commands_print_what_the_page_shows(page, checkout):
    for line, shown in transcript(page):
        printed = without_timings(at_terminal(line))
        assert [row for row in shown.splitlines() if without_timings(row) not in printed] == []


def test_the_python_examples_run(checkout):
    names = {}
    exec("\n".join(blocks("docs/python.md", "python")), names)
    assert names["evaluation"].exact


def test_the_makefile_example_runs(checkout, shell):
    Path("Makefile").write_text(blocks("docs/pipelines.md", "make")[0])
    result = shell("make SEEDS=1")
    assert result.returncode == 0, result.stderr
    assert '"exact": true' in Path("score-1.json").read_text()


@pytest.mark.parametrize("name", COMMANDS)
def test_every_flag_is_in_the_section_of_its_command(name):
    page = text_of("docs/commands.md")
    section = page.split(f"\n## {name}\n")[1].split("\n## ")[0]
    if f"`dunes {name} DATA..." in section:
        section += page.split("\n## Reading options\n")[1].split("\n## ")[0]
    flags = {max(p.opts, key=len) for p in COMMANDS[name].params if p.opts[0].startswith("-")}
    documented = set(re.findall(r"--[a-z-]+", section.replace("-o ", "--output ")))
    assert flags - {"--quiet", "--plot"} <= documented


def test_the_flags_of_no_single_command_come_first():
    opening = text_of("docs/commands.md").split("\n## Reading options\n")[0]
    flags = {"--quiet", "--plot", *(flag for p in get_command(app).params for flag in p.opts)}
    assert {flag for flag in flags if flag not in opening} == set()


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
    codes = set(re.findall(r'(?:Caveat|Finding|account\.warn|account\.count)\(\s*"(\w+)"', source))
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
