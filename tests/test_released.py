"""Whatever a release offered keeps working. Additions pass, unless callers must use them."""

import json

import pytest

from tests.conftest import ROOT
from tests.released import PARTS

RELEASED = json.loads((ROOT / "tests" / "fixtures" / "release1-facts.json").read_bytes())


def requirements(facts):
    return {fact for fact in facts if " requires " in fact}


@pytest.mark.parametrize("part", RELEASED)
def test_the_facts_of_the_first_release_hold(part, tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    then, now = set(RELEASED[part]), set(PARTS[part]())
    assert sorted(then - requirements(then) - now) == []
    old = {fact.split()[0] for fact in then}
    assert sorted(fact for fact in requirements(now) - then if fact.split()[0] in old) == []
