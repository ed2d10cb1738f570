"""The titles and advice of the rules on a network's shape. `shape_checks` applies them."""

from __future__ import annotations

from processing.basics.text import Text
from processing.rules.check import requirement
from processing.rules.rule_ids import RuleId

KNOWN_KIND = requirement(
    RuleId.KNOWN_POINT_KIND,
    Text("Kind of known point", "既知点の種類"),
    Text(
        "Use a benchmark of the first or second order or class, or a GEONET station whose height "
        "is levelled.",
        "一～二等水準点、1～2級水準点、又は標高区分が「水準測量による」の電子基準点を使ってください。",
    ),
)
KNOWN_COUNT = requirement(
    RuleId.KNOWN_POINTS,
    Text("Number of known points", "既知点の数"),
    Text(
        "Add a known point. Where the terrain leaves no choice, two will do, with a reason.",
        "既知点を追加してください。地形の状況によりやむを得ないときは、理由を記して2点にできます。",
    ),
)
KNOWN_FEWEST = requirement(
    RuleId.KNOWN_POINTS_FEWEST,
    KNOWN_COUNT.title,
    Text("One known point checks nothing. Add more.", "1点では点検できません。追加してください。"),
)
TRAVERSE_NETWORK = requirement(
    RuleId.TRAVERSE_NETWORK,
    Text("Traverse network", "結合多角方式"),
    Text(
        "This is a single route. Add a branch from a new point to another known point, or give "
        "the reason.",
        "単路線方式になっています。新点から他の既知点への路線を加えるか、理由を記してください。",
    ),
)
TIED = requirement(
    RuleId.ROUTE_TIED,
    Text("Route joins two known points", "路線の結合"),
    Text(
        "No route from one known point to another passes here, so no closure checks it. "
        "Add a baseline.",
        "既知点間を結ぶ路線に含まれないため、閉合差を点検できません。基線を追加してください。",
    ),
)
ROUTE_LEGS = requirement(
    RuleId.ROUTE_LEGS,
    Text("Legs in a route", "路線の辺数"),
    Text("Add a known point or a junction.", "既知点又は交点を追加してください。"),
)
ROUTE_LENGTH = requirement(
    RuleId.ROUTE_LENGTH,
    Text("Known point to known point", "路線長"),
    Text("Use a nearer known point.", "より近い既知点を使ってください。"),
    "m",
)
INSIDE = requirement(
    RuleId.NEW_POINT_INSIDE,
    Text("Inside the outer known points", "路線図形"),
    Text(
        "Add a known point beyond it, or give the reason.",
        "外側に既知点を追加するか、理由を記してください。",
    ),
)
LENGTH = requirement(
    RuleId.BASELINE_LENGTH,
    Text("Baseline length", "観測距離"),
    Text(
        "Move or add a point. A distance that is too short is for spirit levelling, unless the "
        "planning agency approves.",
        "点を移すか追加してください。短い区間は、計画機関の承認がなければ直接水準測量で行います。",
    ),
    "m",
)
SPACING = requirement(
    RuleId.POINT_SPACING, Text("Distance between points", "点間距離"), LENGTH.advice, "m"
)
HEIGHT_DIFFERENCE = requirement(
    RuleId.HEIGHT_DIFFERENCE, Text("Ellipsoidal height difference", "観測楕円体比高"), unit="m"
)
CHECK_OBSERVATION = requirement(
    RuleId.CHECK_OBSERVATION,
    Text("Check observation on another day", "点検観測（日を変えて）"),
    Text(
        "The ends differ too much in height. Mark the baseline as a check, and observe it on "
        "two days.",
        "比高が大きい基線です。点検の対象とし、日を変えて2回観測してください。",
    ),
)
ECCENTRIC_DISTANCE = requirement(
    RuleId.ECCENTRIC_DISTANCE,
    Text("Eccentric distance", "偏心距離"),
    Text("Set the eccentric station nearer the mark.", "偏心点を本点の近くに設けてください。"),
    "m",
)
TWO_FREQUENCIES = requirement(
    RuleId.PLANNED_FREQUENCIES,
    Text("Two-frequency receivers", "2周波の測量機"),
    Text(
        "A baseline this long needs two frequencies at both ends.",
        "この距離では、両端で2周波の観測が必要です。",
    ),
)
CHECK_SURVEY = requirement(
    RuleId.CHECK_SURVEY_RATE,
    Text("Baselines in the check survey", "点検測量の基線数"),
    Text(
        "Mark that many as checks in the baselines table, and observe each of them twice.",
        "基線の表で必要な数を点検の対象とし、点検測量を行ってください。",
    ),
)
GEONET_LISTED = requirement(
    RuleId.GEONET_LISTED,
    Text("GEONET station for the benchmarks", "水準点の経緯度を求める電子基準点"),
    Text(
        "A benchmark takes its latitude and longitude from the nearest GEONET station. Add that "
        "station to the points table.",
        "水準点の経緯度は最寄りの電子基準点から求めます。点の表に追加してください。",
    ),
)
BENCHMARK_SPACING = requirement(
    RuleId.BENCHMARK_SPACING,
    Text("Distance from an existing benchmark", "既設点と新点間の距離"),
    Text(
        "This near a benchmark, a height is for spirit levelling. Move the new point, unless the "
        "way on foot is long enough and the planning agency approves.",
        "既設の水準点に近い点は、レベル等による水準測量で行います。新点を移すか、地形により"
        "水準測量の観測距離が長くなる場合は計画機関の承認を得てください。",
    ),
    "m",
)

# These texts replace a rule's own advice, or are put before it.
ONLY_GEONET = Text(
    "Only GEONET stations (電子基準点) are known points. A benchmark that no baseline ends at "
    "may stay in the table.",
    "既知点は電子基準点に限られます。基線を結ばない水準点は、既設点として表に残せます。",
)
TWO_ON_A_SINGLE_ROUTE = Text(
    "Add a known point. Two will do only for a single route.",
    "既知点を追加してください。2点にできるのは単路線方式の場合だけです。",
)
FEW_KNOWN_ENDS = Text(
    "These new points are joined to only {count} known points; legs between known points do not "
    "help. Add a leg from one of them to another known point, or give the reason.",
    "これらの新点は既知点{count}点としか結合していません（既知点間の基線は数えません）。"
    "新点から他の既知点への基線を加えるか、理由を記してください。",
)
ECCENTRIC_NEW_ONLY = Text(
    "Only a new point may have an eccentric station.", "偏心点を設けられるのは新点だけです。"
)
CHECKS_NEW_POINTS = Text(
    "A baseline between two known points checks no new point, so the share must also be met among "
    "the {count} that end at one.",
    "既知点間の基線では新点を点検できないため、新点を含む{count}基線についても点検測量率を"
    "満たす必要があります。",
)
