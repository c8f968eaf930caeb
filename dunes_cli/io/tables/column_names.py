"""What people call the columns of their data, and matching a header against those names."""

import re
from collections.abc import Sequence
from functools import cache, lru_cache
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
    suffixes = [
        joint + word for word in ["id", "no", "nr", "num", "number", "index"] for joint in ("", "_")
    ]
    return tuple(name + suffix for name in names.split() for suffix in ("", *suffixes))


# An occasion is a run of its own, unless it counts the rows of a person.
OCCASION_NAMES = _numbered("run trial session replicate rep episode")
PERSON_NAMES = _numbered("subject participant patient subj person individual animal mouse")
RUN_NAMES = (*OCCASION_NAMES, *PERSON_NAMES, *_numbered("chain walker"))
COUNTER_NAMES = (*OCCASION_NAMES, *_numbered("day beep prompt wave visit week occasion timepoint"))
# These describe a reading. Bad readings differ from good ones, and are still of the same node.
STATUS_NAMES = ("quality", "status", "flag", "valid", "error", "alarm", "qos", "retain", "qc")
STATUS = re.compile(rf"(.*_)?({'|'.join(STATUS_NAMES)})s?(_.*)?")
NO_VALUE_NAMES = RUN_NAMES + STATUS_NAMES
TIME_WORD = re.compile(
    r"(.*_)?(time|timestamp|ts|epoch|elapsed|seconds?|millis|seq|sequence|tick|when|at)(_.*)?"
)
IDENTIFIER = re.compile(r"index|row|p?id|obs|sample|case|\w+_id|u?subjid")  # of rows, or of people
# Above a column of variables, so that the samples stand side by side.
VARIABLE = re.compile(
    r"(gene|probe|feature|protein|metabolite|transcript|tax(on|a)|otu|asv|variable)s?(_?(id|name))?"
    r"|id_ref"
)
# What Qualtrics, SurveyMonkey, LimeSurvey and REDCap save beside the answers.
SURVEY_RECORD = re.compile(
    r"(start|end|recorded|submit)_?date|date_?stamp|status|progress|duration|finished|seed|lastpage"
    r"|ip_?addr(ess)?|(response|respondent|collector|record)_id|(user_|start)language|redcap_.*"
    r"|recipient_.*|external_(data_)?reference|location_l(at|ong)itude|distribution_channel"
    r"|q_recaptcha_score|.*_(complete|timestamp)"
)
# What pandas and R call the row labels that they save.
ADDED_INDEX = re.compile(r"|Unnamed: [\d.]+|__index_level_\d+__|level_0|\.\.\.\d+|rownames?")


@lru_cache(maxsize=1 << 17)
def plain_name(name: str) -> str:
    """A column's name without case, punctuation or a unit: "Time (s)" is "time"."""
    if name.isalnum() and (name.islower() or name.isupper() or name.isdigit()):
        return name.lower()
    bare = re.sub(r"\s*\([^)]*\)$|\s+\[[^]]*\]$", "", name.strip())
    words = re.sub(r"(?<=[a-z])(?=[A-Z][a-zA-Z])", "_", bare)
    return re.sub(r"[\W_]+", "_", words).strip("_").lower()


@cache
def _ranks(usual: tuple[str, ...]) -> dict[str, int]:
    return {spelling: rank for rank, word in enumerate(usual) for spelling in (word, f"{word}s")}


def matching(names: Sequence[str], usual: Sequence[str]) -> list[str]:
    """The `names` that spell one of the `usual` ones or its plural, in the order of `usual`."""
    ranks = _ranks(tuple(usual))
    found = [name for name in names if plain_name(name) in ranks]
    return sorted(found, key=lambda name: ranks[plain_name(name)])
