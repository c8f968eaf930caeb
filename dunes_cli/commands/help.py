"""`--help` in groups, as plain text. The few options that most people need come first."""

from enum import StrEnum
from typing import Any

from typer.core import TyperCommand


class Group(StrEnum):
    """The headings, in the order in which they are shown."""

    ARGUMENTS = "Arguments"
    MAIN = "Main options"
    KNOWLEDGE = "What you already know"
    MODEL = "Shaping the model"
    SCORE = "Scoring"
    OUTPUT = "More on the output"
    CHOOSING = "Choosing and transforming the data"
    READING = "If a file is misread"
    SAMPLER = "Sampler output"
    SEARCH = "Tuning the search"
    SPEED = "Speed"
    PAPER = "The paper's exact search"
    OTHER = "Other options"


# The shared flags that are shown under a task of their own.
_TASKS = {
    Group.MAIN: ("given", "drop"),
    Group.CHOOSING: ("only", "since", "until", "missing", "levels", "transform", "sheet"),
    Group.SAMPLER: ("burn_in", "sweeps", "order", "index"),
}


class GroupedCommand(TyperCommand):
    """Typer shows groups only through Rich, which would take square brackets for markup."""

    def collect_usage_pieces(self, ctx: Any) -> list[str]:
        arguments = [each for each in self.params if _group(each) == Group.ARGUMENTS]
        return [*(_spelling(each, ctx) for each in arguments), "[OPTIONS]"]

    def format_help_text(self, ctx: Any, formatter: Any) -> None:
        """The examples wait until after the main options, which then fit on one screen."""
        _write_paragraphs(formatter, (self.help or "").partition("\b")[0])

    def format_options(self, ctx: Any, formatter: Any) -> None:
        rows: dict[Group, list[tuple[str, str]]] = {group: [] for group in Group}
        for parameter in self.get_params(ctx):
            rows[_group(parameter)].append((_spelling(parameter, ctx), _description(parameter)))
        width = max(len(spelling) for group in rows.values() for spelling, _ in group)
        for group in filter(rows.get, Group):
            with formatter.section(group):
                formatter.write_dl([(name.ljust(width), text) for name, text in rows[group]])
            if group == Group.MAIN:
                _write_paragraphs(formatter, "".join((self.help or "").partition("\b")[1:]))


def _write_paragraphs(formatter: Any, text: str) -> None:
    formatter.write_paragraph()
    with formatter.indentation():
        formatter.write_text(text)


def _group(parameter: Any) -> Group:
    if parameter.param_type_name == "argument":
        return Group.ARGUMENTS
    if "--help" in parameter.opts:
        return Group.OTHER
    tasks = (group for group, names in _TASKS.items() if parameter.name in names)
    return next(tasks, Group(parameter.rich_help_panel or Group.MAIN))


def _spelling(parameter: Any, ctx: Any) -> str:
    """As in "-o, --output FILE"."""
    if parameter.param_type_name == "argument":
        return str(parameter.metavar or parameter.name.upper())
    return str(parameter.get_help_record(ctx)[0]).translate(str.maketrans("", "", "<>[]"))


def _description(parameter: Any) -> str:
    text, default = parameter.help or "", parameter.default
    if parameter.required and parameter.param_type_name == "option":
        return f"{text} Required."
    if isinstance(default, str | int | float) and not isinstance(default, bool):
        return f"{text} Default: {default}."
    return text
