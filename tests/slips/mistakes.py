"""Makes slips in a job's papers. It knows the kinds of slip, and no particular column."""

import re
from dataclasses import dataclass
from datetime import datetime, timedelta
from decimal import Decimal

from drivers.simulator.antenna import ANTENNA, STATION_ANTENNA
from firmware_app.office.tables.job_settings import SETTINGS
from processing.gnss.geoid import geoid_of
from tests.slips import surveys
from tests.slips.hand_in import typed
from tests.slips.papers import BOOK, HEADER, RADIUS_MM, RIM_MM, Papers, clock, sound_papers
from tests.slips.schema import COLUMNS

DIGIT, SWAP, SIGN, UNIT, NEIGHBOUR, NOTHING = (
    "a digit changed", "two digits swapped", "the sign", "the unit", "the neighbour's value",
    "nothing",
)  # fmt: skip
FILLED, SHIFT = "an empty cell filled", "a column shifted alike"
OLDER, ANOTHER = "an older file", "another file of its kind"
KINDS = (DIGIT, SWAP, SIGN, UNIT, NEIGHBOUR, NOTHING, FILLED, SHIFT, OLDER, ANOTHER)

_NUMBER = re.compile(r"-?\d+(\.\d+)?")
_ANGLE = re.compile(r"(\d+)°(\d+)′([\d.]+)″")
_TIME = re.compile(r"(\d{4}-\d\d-\d\d)? ?(\d\d?:\d\d)?")
_SHIFTS_MM = (10, 30, 45, 55, 70, 100, 200, 1000)
_SAME_READING_MM = 3
_GEOID_FILES = {"JPGEO2024.asc": surveys.DATUM, "geoid.asc": surveys.OLD_DATUM}


@dataclass(frozen=True)
class Slip:
    kind: str
    subject: str  # the column, or the kind of file
    story: str
    papers: Papers
    is_one_value: bool = False


class SlipMaker:
    """A method returns None if the slip that it drew cannot be made, or changes nothing."""

    def __init__(self, survey, with_ellipsoidal, random):
        self._survey, self._random = survey, random
        self.sound = sound_papers(survey, with_ellipsoidal=with_ellipsoidal)
        self._april = sound_papers(survey.half_a_year_before(), with_ellipsoidal=with_ellipsoidal)
        self._old_datum = sound_papers(
            survey, with_ellipsoidal=with_ellipsoidal, datum=surveys.OLD_DATUM
        )
        self._other_jobs = [
            sound_papers(other, with_ellipsoidal=with_ellipsoidal)
            for other in surveys.slip_surveys()
            if other.name != survey.name
        ]

    def has(self, column):
        """A job without a controller has no field book, and one with only controllers no RINEX."""
        return not column.is_of_a_set_up or bool(self._set_ups_with(column))

    def in_column(self, column):
        papers, kind = self.sound.copy(), self._random.choice(KINDS[: KINDS.index(OLDER)])
        make = self._shift if kind == SHIFT else self._in_cell
        story = make(papers, column, kind)
        if story is None or not _can_be_stored(papers):
            return None
        if (name := papers.rows("job.toml")[0].get("geoid")) in _GEOID_FILES:
            papers.files["geoid", name] = surveys.geoid_grid, _GEOID_FILES[name]
        return Slip(kind, str(column), f"{column} {story}", papers, kind != SHIFT)

    def in_files(self):
        """One file, all of one kind, or all that were observed. A table is a file too."""
        papers, random = self.sound.copy(), self._random
        kind, tables = random.choice((OLDER, ANOTHER)), {table for table, _ in papers.sheets}
        tables = {table for table in tables if table != HEADER and not table.startswith(BOOK)}
        subject = random.choice(sorted({*tables, *(each for each, _ in papers.files), "survey"}))
        if subject in tables:
            sources = [self._april, self._old_datum] if kind == OLDER else self._other_jobs
            _take_sheets(papers, random.choice(sources), lambda table, _: table == subject)
            story = "the table"
        elif subject == "survey":
            kind, story = OLDER, "all of April's observations, with their notes"
            _take_sheets(papers, self._april, lambda _, set_up: bool(set_up))
            papers.files = dict(self._april.files)
        else:
            keys = [key for key in papers.files if key[0] == subject]
            keys = keys if kind == OLDER and random.random() < 0.25 else [random.choice(keys)]
            story = "; ".join(self._replace_file(papers, key, kind) for key in keys)
        if (papers.sheets, papers.files) == (self.sound.sheets, self.sound.files):
            return None
        return Slip(kind, f"file:{subject}", f"{subject}: {story}", papers)

    def _replace_file(self, papers, key, kind):
        (subject, name), random = key, self._random
        if subject == "antennas":
            by_mm = random.choice((-30, -20, 20, 30))
            papers.files[key] = surveys.antenna_table, by_mm
            return f"a calibration that differs by {by_mm} mm"
        if subject == "parameters":
            papers.files[key] = surveys.parameters, (years := random.choice((1, 2, 5, 10)))
            return f"{years} years old"
        source = self._april if kind == OLDER else self.sound
        others = [other for other in source.files if other[0] == subject and other != key]
        other = key if kind == OLDER or not others else random.choice(others)
        papers.files[key] = source.files[other]
        if subject == "rinex" or (subject == "raw log" and kind == OLDER):
            # A RINEX file comes with its header, and an old card with its field book.
            for (table, set_up), rows in source.sheets.items():
                if set_up == other[1] and table != "set_ups":
                    papers.sheets[table, name] = rows
        return f"{name} is {other[1]}"

    def _in_cell(self, papers, column, kind):
        cells = _cells(papers, column)
        filled = [cell for cell in cells if cell[1].get(column.key)]
        empty = [cell for cell in cells if cell not in filled]
        if kind == FILLED and cells and not empty:
            return None
        candidates = empty if kind == FILLED else filled or empty
        set_up, row = self._random.choice(candidates or [self._new_row(papers, column)])
        old = row.get(column.key, "")
        right = old or self._plausible(column, row)
        neighbours = [each[column.key] for _, each in filled] + self._like(column, right)
        new = right if kind == FILLED else self._mistyped(kind, right, neighbours)
        if new is None or new == old:
            return None
        how = ""
        if self._random.random() < 0.6:
            how = _repeat_in_copies(papers, set_up, row, column, new, self._random.random() < 0.5)
        row[column.key] = new
        return f"{set_up or next(iter(row.values()))}: {old!r} as {new!r}{how}"

    def _shift(self, papers, column, _kind):
        """Tapes are also shifted with their repeated readings, on one day or on all."""
        random, cells = self._random, [c for c in _cells(papers, column) if c[1].get(column.key)]
        by_mm = random.choice(_SHIFTS_MM) * random.choice((-1, 1))
        day = random.choice(("", "-1", "-2")) if column.is_of_a_set_up else ""
        has_copies, how = random.random() < 0.7, ""
        cells = [(owner, row, row[column.key]) for owner, row in cells if owner.endswith(day)]
        for set_up, row, old in cells:
            if (new := _shifted(column, old, by_mm)) is None:
                return None
            if has_copies and row[column.key] == old:  # and not yet moved as another row's copy
                how = _repeat_in_copies(papers, set_up, row, column, new, with_header=False) or how
            row[column.key] = new
        if papers.sheets == self.sound.sheets:
            return None
        return f"by {by_mm}{how}{day and f' on day {day[1]}'}"

    def _mistyped(self, kind, text, neighbours):
        random, digits = self._random, [m.start() for m in re.finditer(r"[0-9]", text)]
        if kind == NOTHING:
            return ""
        if kind == NEIGHBOUR:
            return random.choice([each for each in neighbours if each != text] or [None])
        if kind == DIGIT and digits:
            at = random.choice(digits)
            # Half are off by one, because small errors are the hardest to see.
            step = random.choice((1, 9)) if random.random() < 0.5 else random.randint(1, 9)
            return f"{text[:at]}{(int(text[at]) + step) % 10}{text[at + 1 :]}"
        if kind == SWAP and len(digits) > 1:
            first = random.randrange(len(digits) - 1)
            letters, (a, b) = list(text), digits[first : first + 2]
            letters[a], letters[b] = letters[b], letters[a]
            return "".join(letters)
        if kind == SIGN and (_NUMBER.fullmatch(text) or _ANGLE.fullmatch(text)):
            return text[1:] if text[0] == "-" else f"-{text}"
        if kind == UNIT and _NUMBER.fullmatch(text):
            return f"{Decimal(text).scaleb(random.choice((-3, -2, -1, 1, 2, 3))):f}"
        if kind == UNIT and (angle := _ANGLE.fullmatch(text)):  # dd.mmss, which looks decimal
            return f"{angle[1]}.{angle[2]}{angle[3].replace('.', '')}"
        return None

    def _set_ups_with(self, column):
        family = BOOK if column.table.startswith(BOOK) else column.table
        return sorted({owner for table, owner in self.sound.sheets if table.startswith(family)})

    def _new_row(self, papers, column):
        """For a table that the sound job leaves empty."""
        set_up = self._random.choice(self._set_ups_with(column)) if column.is_of_a_set_up else ""
        needed = [
            other
            for other in COLUMNS
            if other.table == column.table and other != column and (other.required or set_up)
        ]
        row = {other.key: self._plausible(other, {}) for other in needed}
        papers.sheets[column.table, set_up] = [row]
        return set_up, row

    def _plausible(self, column, row):
        """A known point's own 成果表 where it has the value, and else anything of that sort."""
        if column.table == "points" and (mark := self._survey.world.marks.get(row.get("id"))):
            geoid_m = geoid_of(surveys.DATUM).height_m(mark.latitude_deg, mark.longitude_deg)
            published_m = {"geoid_m": geoid_m, "ellipsoidal_height_m": mark.height_m + geoid_m}
            if column.key in published_m:
                return f"{published_m[column.key]:.3f}"
        numbers = {"mm": ["40", "1234"], "m": ["0.035", "42.5"], "deg": ["15"], "min": ["5"]}
        of_type = {int: ["1"], float: ["1.5"]}.get(column.type, ["12", "1.500", "記入例"])
        return self._random.choice(self._like(column, "") or numbers.get(column.unit, of_type))

    def _like(self, column, text):
        """Other values of the sort that the column's definition or its name suggests."""
        set_ups, (start_ns, end_ns) = self._survey.set_ups, self._survey.span_ns(0)
        names = [f"{274 + day}A" for day in range(len(self._survey.skies))]
        labels = [f"{each.station} ({names[each.day]})" for each in set_ups]
        hours_ns = (0, 3600 * 10**9, end_ns - start_ns)
        by_name = {
            r"(point|mark)$": [*self._survey.world.marks, *(each.station for each in set_ups)],
            r"(antenna|antenna_list:type)$": [ANTENNA, STATION_ANTENNA, surveys.OTHER_ANTENNA],
            r"(session|adopt|starts:name)$": names,
            r"(amendments:id|where)$": [*names, *labels],
            r"(_ns|set_ups:start|set_ups:end)$": [clock(start_ns + ns) for ns in hours_ns],
            r"_on$": ["2026-10-30"],
            r"azimuth$": ["70°00′00″", "250°00′00″"],
            r"radius_mm$": [str(RADIUS_MM)],
            r"offset_mm$": [str(RIM_MM)],
            r"mask$": ["15", "20"],
            r"serial$": ["0417", "0418"],
            r"_json$": ["[]"],
            r"job_settings:item$": [setting.label for setting in SETTINGS],
            r"toml:geoid$": list(_GEOID_FILES),
            r"toml:antennas$": ["antennas.atx"],
            r"toml:semi_dynamic$": ["SemiDyna.par"],
        }
        name = f"{column.table}:point" if column.names_point else str(column)
        like = next((values for pattern, values in by_name.items() if re.search(pattern, name)), [])
        return [each for each in column.choices or like if each != text]


def _cells(papers, column):
    keys = (key for key in papers.sheets if key[0] == column.table)
    return [(key[1], row) for key in keys for row in papers.sheets[key]]


def _take_sheets(papers, source, is_taken):
    papers.sheets = {key: rows for key, rows in papers.sheets.items() if not is_taken(*key)}
    papers.sheets |= {key: rows for key, rows in source.sheets.items() if is_taken(*key)}


def _can_be_stored(papers):
    """A field book takes no letters for a number, and no 25th hour."""
    try:
        for column in COLUMNS:
            if column.type is not str or column.key.endswith("_json"):
                for row in papers.rows(column.table):
                    typed(column, row.get(column.key, ""))
    except ValueError:
        return False
    return True


def _millimetres(key, text):
    if _NUMBER.fullmatch(text):
        return Decimal(text) * (1000 if key.endswith("_m") else 1)
    return None


def _repeat_in_copies(papers, set_up, row, column, new, with_header):
    """One misreading is written wherever the reading goes: four tapes, or forward and back."""
    old_mm, new_mm = (_millimetres(column.key, text) for text in (row.get(column.key, ""), new))
    if old_mm is None or new_mm is None or abs(old_mm) < 100:
        return ""
    rows = list(papers.sheets[column.table, set_up]) if set_up else [row]
    if with_header:
        rows += papers.sheets.get((HEADER, set_up), [])
    keys = []
    for other in rows:
        for key, text in other.items():
            copy_mm = _millimetres(key, text)
            is_itself = other is row and key == column.key
            if copy_mm and not is_itself and abs(abs(copy_mm) - abs(old_mm)) <= _SAME_READING_MM:
                copy_mm += (new_mm - old_mm) * (1 if copy_mm * old_mm > 0 else -1)
                other[key] = f"{copy_mm / 1000 if key.endswith('_m') else copy_mm:f}"
                keys.append(key)
    return f", and alike in {', '.join(dict.fromkeys(keys))}" if keys else ""


def _shifted(column, text, by_mm):
    """A length moves by so many millimetres, and any other value by a step in proportion."""
    if _NUMBER.fullmatch(text):
        is_length = column.unit in ("m", "mm") or abs(Decimal(text)) > 100
        by = Decimal(by_mm) / 1000 if column.unit == "m" else by_mm if is_length else by_mm // 10
        return f"{Decimal(text) + by:f}"
    if angle := _ANGLE.fullmatch(text):
        seconds = abs(float(angle[3]) + by_mm / 3000)  # 100 mm becomes about a metre
        return f"{angle[1]}°{angle[2]}′{seconds:07.4f}″"
    if (time := _TIME.fullmatch(text)) and text:
        day, hour = time[1] or "2026-01-01", time[2] or "0:00"
        step = timedelta(minutes=by_mm) if time[2] else timedelta(days=by_mm // 10)
        moved = datetime.strptime(f"{day} {hour}", "%Y-%m-%d %H:%M") + step
        parts = (time[1] and f"{moved:%Y-%m-%d}"), (time[2] and f"{moved:%H:%M}")
        return " ".join(filter(None, parts))
    return None
