"""Every rule has an id and a category, and no code decides by how a rule's name is spelt."""

import ast
import re
from functools import cache
from pathlib import Path

import pytest

from processing.basics.json_values import from_json, to_json
from processing.basics.text import NO_TEXT
from processing.reports.forms.parts import about
from processing.rules.check import Check, Rule
from processing.rules.limits import EDITIONS
from processing.rules.rule_ids import RuleCategory, RuleId

ROOT = Path(__file__).parents[3]
BY_SPELLING = re.compile(
    r"""\.subject\.(startswith|endswith)
      | \.subject\ (==|!=|in|not\ in)\ [(\[{]?f?["']
      | ["']\ (==|!=|in|not\ in)\ [\w.]+\.subject\b
      | attr\(["']subject["']""",
    re.VERBOSE,
)


@cache
def sources(suffix):
    paths = (p for name in ("firmware_app", "processing") for p in (ROOT / name).rglob(suffix))
    return {path.relative_to(ROOT).as_posix(): path.read_text("utf-8") for path in paths}


def test_no_code_matches_a_subject_with_a_string():
    found = [
        f"{file}: {match[0]}"
        for file, text in (sources("*.py") | sources("*.html")).items()
        for match in BY_SPELLING.finditer(text)
    ]
    assert found == [], "compare with a RuleId, or ask for check.category"


def test_no_rule_is_declared_with_a_string():
    subject_position = {"requirement": 0, "Rule": 1, "Check": 1}
    found = []
    for file, text in sources("*.py").items():
        for call in ast.walk(ast.parse(text)):
            if isinstance(call, ast.Call) and getattr(call.func, "id", "") in subject_position:
                subject = call.args[subject_position[call.func.id]]
                if isinstance(subject, ast.Constant):
                    found.append(f"{file}: {subject.value}")
    assert found == [], "add the rule to RuleId, with its category"


def test_an_id_is_named_after_its_subject():
    # A subject that is given twice would make the second name an alias of the first.
    assert all(name.lower() == rule for name, rule in RuleId.__members__.items())


def test_each_component_of_a_vector_check_has_an_id():
    for edition in EDITIONS.values():
        components = {s for s in edition.articles if s.endswith(("_north", "_east", "_up"))}
        assert components and components <= set(RuleId)


def test_a_check_keeps_its_category_through_json_without_storing_it():
    check = Rule("", RuleId.TAPE_PAIR, NO_TEXT).holds(True)
    stored = to_json(check)
    assert type(check.subject) is str
    assert "category" not in stored
    assert from_json(Check, stored, "check").category is RuleCategory.TAPE


def test_an_unknown_rule_raises():
    check = Rule("", "tape_piar", NO_TEXT).holds(True)
    with pytest.raises(ValueError, match="tape_piar"):
        _ = check.category
    with pytest.raises(ValueError, match="tape_piar"):
        about([], "tape_piar")
