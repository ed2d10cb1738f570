"""Every rule has a remedy, so a new category cannot reach a crew as an error."""

from firmware_app.onsite.computation.remedies import Remedy, remedy_of
from firmware_app.onsite.verdict.wording import explain_failures
from processing.basics.text import NO_TEXT, Text
from processing.rules.check import Rule
from processing.rules.rule_ids import RuleId


def test_every_rule_has_a_remedy_and_every_remedy_a_rule():
    assert {remedy_of(Rule("", rule, NO_TEXT).holds(False)) for rule in RuleId} == set(Remedy)


def test_a_value_outside_its_limit_is_a_whole_sentence():
    rule = Rule("", RuleId.TAPE_MEANS, Text("Tapes", "アンテナ高の前後の較差"), unit="mm")
    assert explain_failures("N1", [rule.at_most(6, 3)]).ja == (
        "N1：アンテナ高の前後の較差は 6 mm で、基準（3 mm以下）を満たしていません。"
    )
