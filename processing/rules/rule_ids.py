"""Every rule that hyoko checks, with its category. A new rule starts with a line here."""

from __future__ import annotations

from enum import Enum, StrEnum, auto


class RuleCategory(Enum):
    """What a rule is about."""

    NETWORK_SHAPE = auto()  # the planned network: its points, routes and repeated legs
    DAY_PLAN = auto()  # whether the planned days cover every baseline
    JOB_INPUT = auto()  # the job's tables and files, and whether the sessions match them
    SEMI_DYNAMIC = auto()  # the parameter file of the semi-dynamic correction
    SET_UP = auto()  # the place, equipment and weather of one set-up
    TAPE = auto()  # the tape readings of the antenna height
    ECCENTRIC = auto()  # an eccentric station and its levelling
    OBSERVATION = auto()  # the amount and quality of the logged data
    SOLUTION = auto()  # the solution of one baseline
    HALVES = auto()  # the first half of a baseline against the second
    REPEAT = auto()  # a check survey or check observation against the adopted vector
    CLOSURE = auto()  # a height carried from one known point to another
    RESIDUAL = auto()  # a residual of an adjustment
    ADJUSTMENT = auto()  # the fixed points and the results of the adjustment
    RELIABILITY = auto()  # errors that the rules' limits would let through
    DOCUMENT = auto()  # whether drawings and deliverables are up to date
    CONTROLLER = auto()  # the field computer and its receiver, for `hyoko doctor`


class RuleId(StrEnum):
    """Equal to the `subject` of the rule's checks. JSON and job files hold it: never change one."""

    category: RuleCategory

    def __new__(cls, subject: str, category: RuleCategory) -> RuleId:
        member = str.__new__(cls, subject)
        member._value_ = subject
        member.category = category
        return member

    KNOWN_POINT_KIND = "known_point_kind", RuleCategory.NETWORK_SHAPE
    KNOWN_POINTS = "known_points", RuleCategory.NETWORK_SHAPE
    KNOWN_POINTS_FEWEST = "known_points_fewest", RuleCategory.NETWORK_SHAPE
    TRAVERSE_NETWORK = "traverse_network", RuleCategory.NETWORK_SHAPE
    ROUTE_TIED = "route_tied", RuleCategory.NETWORK_SHAPE
    ROUTE_LEGS = "route_legs", RuleCategory.NETWORK_SHAPE
    ROUTE_LENGTH = "route_length", RuleCategory.NETWORK_SHAPE
    NEW_POINT_INSIDE = "new_point_inside", RuleCategory.NETWORK_SHAPE
    BASELINE_LENGTH = "baseline_length", RuleCategory.NETWORK_SHAPE
    POINT_SPACING = "point_spacing", RuleCategory.NETWORK_SHAPE
    BENCHMARK_SPACING = "benchmark_spacing", RuleCategory.NETWORK_SHAPE
    HEIGHT_DIFFERENCE = "height_difference", RuleCategory.NETWORK_SHAPE
    CHECK_OBSERVATION = "check_observation", RuleCategory.NETWORK_SHAPE
    CHECK_SURVEY_RATE = "check_survey_rate", RuleCategory.NETWORK_SHAPE
    PLANNED_FREQUENCIES = "planned_frequencies", RuleCategory.NETWORK_SHAPE
    GEONET_LISTED = "geonet_listed", RuleCategory.NETWORK_SHAPE

    DAY_PLAN_COVERS = "day_plan_covers", RuleCategory.DAY_PLAN
    DAY_PLAN_CHECKS = "day_plan_checks", RuleCategory.DAY_PLAN
    DAY_PLAN_TWO_DAYS = "day_plan_two_days", RuleCategory.DAY_PLAN

    TABLE_READ = "table_read", RuleCategory.JOB_INPUT
    RULES_DATUM = "rules_datum", RuleCategory.JOB_INPUT
    PLANE_ZONE = "plane_zone", RuleCategory.JOB_INPUT
    PUBLISHED_HEIGHT = "published_height", RuleCategory.JOB_INPUT
    GEOID_MATCHES_DATUM = "geoid_matches_datum", RuleCategory.JOB_INPUT
    ANTENNA_CALIBRATED = "antenna_calibrated", RuleCategory.JOB_INPUT
    ANTENNA_LISTED = "antenna_listed", RuleCategory.JOB_INPUT
    SET_UP_IMPORTED = "set_up_imported", RuleCategory.JOB_INPUT
    SESSION_PLACED = "session_placed", RuleCategory.JOB_INPUT
    SESSION_IN_PERIOD = "session_in_period", RuleCategory.JOB_INPUT
    PERIOD_READ = "period_read", RuleCategory.JOB_INPUT
    FILE_USED = "file_used", RuleCategory.JOB_INPUT
    ANTENNA_TABLES_AGREE = "antenna_tables_agree", RuleCategory.JOB_INPUT
    ANTENNA_TABLE_ORDER = "antenna_table_order", RuleCategory.JOB_INPUT
    ECCENTRIC_USED = "eccentric_used", RuleCategory.JOB_INPUT
    EXCEPTION_USED = "exception_used", RuleCategory.JOB_INPUT

    SEMI_DYNAMIC_FILE = "semi_dynamic_file", RuleCategory.SEMI_DYNAMIC
    SEMI_DYNAMIC_GRID = "semi_dynamic_grid", RuleCategory.SEMI_DYNAMIC
    SEMI_DYNAMIC_PERIOD = "semi_dynamic_period", RuleCategory.SEMI_DYNAMIC
    SEMI_DYNAMIC_EPOCH = "semi_dynamic_epoch", RuleCategory.SEMI_DYNAMIC

    AT_POINT = "at_point", RuleCategory.SET_UP
    INSPECTED = "inspected", RuleCategory.SET_UP
    WEATHER = "weather", RuleCategory.SET_UP
    ANTENNA_HEIGHT = "antenna_height", RuleCategory.SET_UP
    HEADER_HEIGHT = "header_height", RuleCategory.SET_UP
    HEADER_ANTENNA = "header_antenna", RuleCategory.SET_UP
    SET_UP_HEIGHT = "set_up_height", RuleCategory.SET_UP
    OWN_SET_UP = "own_set_up", RuleCategory.SET_UP
    SECOND_SET_UP = "second_set_up", RuleCategory.SET_UP

    TAPE_PAIR = "tape_pair", RuleCategory.TAPE
    TAPE_MEANS = "tape_means", RuleCategory.TAPE

    ECCENTRIC_DISTANCE = "eccentric_distance", RuleCategory.ECCENTRIC
    ECCENTRIC_ENTERED = "eccentric_entered", RuleCategory.ECCENTRIC
    ECCENTRIC_LEVELLED = "eccentric_levelled", RuleCategory.ECCENTRIC
    ECCENTRIC_LEVELLING = "eccentric_levelling", RuleCategory.ECCENTRIC
    ECCENTRIC_RECORDS_AGREE = "eccentric_records_agree", RuleCategory.ECCENTRIC
    ECCENTRIC_ONE_SOURCE = "eccentric_one_source", RuleCategory.ECCENTRIC
    SET_UP_PLACE = "set_up_place", RuleCategory.ECCENTRIC

    STATION = "station", RuleCategory.OBSERVATION
    PARTNERS = "partners", RuleCategory.OBSERVATION
    SESSION_TIME = "session_time", RuleCategory.OBSERVATION
    CHECK_OBSERVATION_TIME = "check_observation_time", RuleCategory.OBSERVATION
    LONGEST_BREAK = "longest_break", RuleCategory.OBSERVATION
    INTERVAL = "interval", RuleCategory.OBSERVATION
    SATELLITES = "satellites", RuleCategory.OBSERVATION
    MASK = "mask", RuleCategory.OBSERVATION
    GEOMETRY = "geometry", RuleCategory.OBSERVATION
    BANDS = "bands", RuleCategory.OBSERVATION
    SLIPS = "slips", RuleCategory.OBSERVATION
    MULTIPATH = "multipath", RuleCategory.OBSERVATION

    BASELINE = "baseline", RuleCategory.SOLUTION
    BASELINE_SOLVED = "baseline_solved", RuleCategory.SOLUTION
    FIX = "fix", RuleCategory.SOLUTION
    PCV = "pcv", RuleCategory.SOLUTION
    FREQUENCIES = "frequencies", RuleCategory.SOLUTION
    ANTENNA_STILL = "antenna_still", RuleCategory.SOLUTION
    WEATHER_MEASURED = "weather_measured", RuleCategory.SOLUTION
    UNUSED_AGREES = "unused_agrees", RuleCategory.SOLUTION

    HALVES_NORTH = "halves_north", RuleCategory.HALVES
    HALVES_EAST = "halves_east", RuleCategory.HALVES
    HALVES_UP = "halves_up", RuleCategory.HALVES
    HALVES_FIX = "halves_fix", RuleCategory.HALVES
    HALVES_TIME = "halves_time", RuleCategory.HALVES

    CHECK_SURVEY_NORTH = "check_survey_north", RuleCategory.REPEAT
    CHECK_SURVEY_EAST = "check_survey_east", RuleCategory.REPEAT
    CHECK_SURVEY_UP = "check_survey_up", RuleCategory.REPEAT
    CHECK_OBSERVATION_NORTH = "check_observation_north", RuleCategory.REPEAT
    CHECK_OBSERVATION_EAST = "check_observation_east", RuleCategory.REPEAT
    CHECK_OBSERVATION_UP = "check_observation_up", RuleCategory.REPEAT

    ROUTE_CLOSURE = "route_closure", RuleCategory.CLOSURE
    TRIAL_CLOSURE = "trial_closure", RuleCategory.CLOSURE

    TRIAL_RESIDUAL_X = "trial_residual_x", RuleCategory.RESIDUAL
    TRIAL_RESIDUAL_Y = "trial_residual_y", RuleCategory.RESIDUAL
    TRIAL_RESIDUAL_Z = "trial_residual_z", RuleCategory.RESIDUAL
    SLOPE_RESIDUAL = "slope_residual", RuleCategory.RESIDUAL

    FIXED_POSITION = "fixed_position", RuleCategory.ADJUSTMENT
    GEONET_POSITION = "geonet_position", RuleCategory.ADJUSTMENT
    GEONET_HEIGHT = "geonet_height", RuleCategory.ADJUSTMENT
    UNIT_SIGMA = "unit_sigma", RuleCategory.ADJUSTMENT
    HEIGHT_FOUND = "height_found", RuleCategory.ADJUSTMENT
    PLANE_COORDINATES = "plane_coordinates", RuleCategory.ADJUSTMENT

    MARK_POSITION = "mark_position", RuleCategory.ADJUSTMENT
    BLUNDER_SUSPECTED = "blunder_suspected", RuleCategory.RELIABILITY
    PLAN_CHECKS_FACT = "plan_checks_fact", RuleCategory.RELIABILITY

    PLAN_AS_DRAWN = "plan_as_drawn", RuleCategory.DOCUMENT
    FORM_ENTRIES_AGREE = "form_entries_agree", RuleCategory.DOCUMENT
    DELIVERABLES_CURRENT = "deliverables_current", RuleCategory.DOCUMENT

    PORT = "port", RuleCategory.CONTROLLER
    PORT_PERMISSION = "port_permission", RuleCategory.CONTROLLER
    PORT_FREE = "port_free", RuleCategory.CONTROLLER
    GPSD = "gpsd", RuleCategory.CONTROLLER
    MODEM_MANAGER = "modem_manager", RuleCategory.CONTROLLER
    SERIAL_CONSOLE = "serial_console", RuleCategory.CONTROLLER
    MINI_UART = "mini_uart", RuleCategory.CONTROLLER
    RECEIVER = "receiver", RuleCategory.CONTROLLER
    BAUD = "baud", RuleCategory.CONTROLLER
    FOLDER_PERMISSION = "folder_permission", RuleCategory.CONTROLLER
    ROOM = "room", RuleCategory.CONTROLLER
    SUPPLY = "supply", RuleCategory.CONTROLLER
    TEMPERATURE = "temperature", RuleCategory.CONTROLLER
    RECORDING = "recording", RuleCategory.CONTROLLER


# A warning of one of these rules points to a blunder or an unused input, so the job is not ready.
BLOCKS_READY = (
    RuleId.BLUNDER_SUSPECTED,
    RuleId.UNIT_SIGMA,
    RuleId.GEONET_POSITION,
    RuleId.SET_UP_PLACE,
    RuleId.ECCENTRIC_USED,
    RuleId.FILE_USED,
    RuleId.ANTENNA_TABLES_AGREE,
)

_BY_SUBJECT = {str(rule): rule for rule in RuleId}


def rule_named(subject: str) -> RuleId:
    if subject not in _BY_SUBJECT:
        raise ValueError(f"No rule is named {subject!r}. RuleId lists them all.")
    return _BY_SUBJECT[subject]
