import json

import pytest

from processing.basics.errors import HyokoError
from processing.basics.json_values import from_json, to_json
from processing.network.plan.crew_plan import Plan, PlannedPoint

PLAN = Plan("[bold]山田", (PlannedPoint("007", "髙橋", 36.0, 140.0),), (("007", "B"),))


def test_round_trip_ignores_keys_of_later_versions():
    data = json.loads(json.dumps({**to_json(PLAN), "added_later": 1}))
    assert from_json(Plan, data, "plan.json") == PLAN


@pytest.mark.parametrize(
    "damage", [{"title": 3}, {"points": [{}]}, {"baselines": [["A"]]}, {"points": None}]
)
def test_a_wrong_shape_names_the_file(damage):
    with pytest.raises(HyokoError, match=r"plan\.json"):
        from_json(Plan, {**to_json(PLAN), **damage}, "plan.json")
