"""What people call the columns of their data, and matching a header against those names."""

import re
from collections.abc import Sequence
from functools import lru_cache
from typing import NamedTuple


class LogLayout(NamedTuple):
    """The plain names of the columns that hold a log's node, its value and its time."""

    labels: str
    states: str = ""
    times: str = ""


# Where a table has the columns of several layouts, the first one wins. So a layout that is added at
# the end changes nothing for the files that were read before.
LOG_LAYOUTS = {
    "plain": LogLayout(
        "label node node_id node_name entity_id entity symbol ticker name sensor sensor_id "
        "variable parameter signal channel site updated",
        "state value price new_value reading measurement val",
        "step timestamp time_stamp datetime date_time time last_changed last_updated ts date "
        "iteration iter sweep draw",
    ),
    "historian": LogLayout("tag tag_name tagname tag_id point point_name item item_id pv"),
    "MQTT": LogLayout("topic", "payload", "tst"),
    "InfluxDB": LogLayout("field measurement"),
    "metrics": LogLayout("metric metric_name series series_id key", "metric_value"),
    "devices": LogLayout("device device_id device_name sensor_name station station_id host"),
    "quantities": LogLayout("quantity measure measurand property param var axis"),
}
LABEL_NAMES, STATE_NAMES, TIME_NAMES = (
    tuple(" ".join(names).split()) for names in zip(*LOG_LAYOUTS.values(), strict=True)
)
DRAW_NAMES = ("iteration", "iter", "sweep", "draw")  # the times of a sampler


def _numbered(names: str) -> tuple[str, ...]:
    suffixes = ("", "id", "no", "nr", "_id", "_no", "_nr", "_num", "_number", "_index")
    return tuple(name + suffix for name in names.split() for suffix in suffixes)


# An occasion is a run of its own, unless it counts the rows of a person.
OCCASION_NAMES = _numbered("run trial session replicate rep episode")
PERSON_NAMES = _numbered("subject participant patient subj person individual animal mouse")
RUN_NAMES = (*OCCASION_NAMES, *PERSON_NAMES, *_numbered("chain walker"))
COUNTER_NAMES = (*OCCASION_NAMES, *_numbered("day beep prompt wave visit week occasion timepoint"))
# These describe a reading. Bad readings differ from good ones, and are still of the same node.
STATUS_NAMES = ("quality", "status", "flag", "valid", "error", "alarm", "qos", "retain", "qc")
_IDENTIFIER = re.compile(r"index|row|p?id|obs|sample|case|\w+_id")
_VARIABLE_HEADING = re.compile(
    r"(gene|probe|feature|protein|metabolite|transcript|tax(on|a)|otu|asv|variable)s?(_?(id|name))?"
)
# What Qualtrics, SurveyMonkey, LimeSurvey and REDCap save beside the answers.
_SURVEY_RECORD = re.compile(
    r"(start|end|recorded|submit)_?date|date_?stamp|status|progress|duration|finished|seed|lastpage"
    r"|ip_?addr(ess)?|(response|respondent|collector|record)_id|(user_|start)language|redcap_.*"
    r"|recipient_.*|external_(data_)?reference|location_l(at|ong)itude|distribution_channel"
    r"|q_recaptcha_score|.*_(complete|timestamp)"
)
_ADDED_INDEX = re.compile(r"|Unnamed: [\d.]+|__index_level_\d+__|level_0|\.\.\.\d+|rownames?")


@lru_cache(maxsize=1 << 17)
def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit: "Time (s)" is "time"."""
    if name.isalnum() and (name.islower() or name.isupper() or name.isdigit()):
        return name.lower()
    bare = re.sub(r"\s*\([^)]*\)$|\s+\[[^]]*\]$", "", name.strip())
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", "_", bare)
    return re.sub(r"[\W_]+", "_", words).strip("_").lower()


def matching(names: Sequence[str], usual: Sequence[str]) -> list[str]:
    """The `names` that spell one of the `usual` ones or its plural, in the order of `usual`."""
    ranks = {spelling: rank for rank, word in enumerate(usual) for spelling in (word, f"{word}s")}
    found = [name for name in names if plain_name(name) in ranks]
    return sorted(found, key=lambda name: ranks[plain_name(name)])


def is_status(name: str) -> bool:
    return bool(matching(plain_name(name).split("_"), STATUS_NAMES))


def is_identifier(name: str) -> bool:
    """Whether a column of this name numbers the rows, or the people that they come from."""
    return _IDENTIFIER.fullmatch(plain_name(name)) is not None


def is_variable_heading(name: str) -> bool:
    """Whether a column of this name lists variables, so that the samples stand side by side."""
    return _VARIABLE_HEADING.fullmatch(plain_name(name)) is not None


def survey_records(names: Sequence[str]) -> list[str]:
    """A survey tool's own columns. A few such names, with no id among them, may be variables."""
    found = [name for name in names if _SURVEY_RECORD.fullmatch(plain_name(name))]
    is_export = any(is_identifier(name) or plain_name(name) == "submitdate" for name in found)
    return found if is_export and len(found) > 2 else []


def is_added_index(name: str) -> bool:
    """Whether pandas or R gives this name to the row labels that it saves."""
    return _ADDED_INDEX.fullmatch(name) is not None
