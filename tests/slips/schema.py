"""Every value that a person can enter, read from the product's own definitions."""

from dataclasses import dataclass, fields, is_dataclass
from typing import get_args, get_origin, get_type_hints

from sqlite_utils import Database

from firmware_app.book import schema as book_schema
from firmware_app.office.tables.job_folder import TABLES
from firmware_app.office.tables.job_settings import BLOCK_TABLES, SETTINGS, SPELLINGS
from firmware_app.office.tables.job_toml import JobFile
from processing.gnss.observations import Station
from processing.network.plan.job import JobHeading, PointDescription
from tests.slips import papers


@dataclass(frozen=True)
class SchemaColumn:
    table: str
    key: str
    type: type = str  # of the field book and the header; the other tables hold text
    required: bool = False
    unit: str = ""
    choices: tuple = ()
    names_point: bool = False

    def __str__(self):
        return f"{self.table}:{self.key}"

    @property
    def is_of_a_set_up(self):
        return self.table in ("set_ups", papers.HEADER) or self.table.startswith(papers.BOOK)


def _unit(key):
    return suffix if (suffix := key.rpartition("_")[2]) in ("m", "mm", "deg", "min") else ""


def _table_columns():
    for table in TABLES:
        for c in table.columns:
            yield SchemaColumn(table.key, c.key, str, c.required, c.unit, c.choices, c.names_point)


def _setting_columns():
    """The [[blocks]] of job.toml are left to their tables, which fill the same model."""
    choices = {setting.key: setting.choices for setting in SETTINGS}
    for name, model_field in JobFile.model_fields.items():
        group = JobHeading if name == "forms" else model_field.annotation
        if is_dataclass(group):
            keys = [f"{name}.{each.name}" for each in fields(group)]
        elif name in BLOCK_TABLES or get_origin(group) is dict:
            keys = []
        else:
            keys = [name]
        for key in keys:
            yield SchemaColumn(papers.SETTINGS, key, str, False, _unit(key), choices.get(key, ()))


def _book_columns():
    db = Database(memory=True)
    book_schema.migrations.apply(db)
    for table in book_schema.TABLES:
        types = db.table(table).columns_dict
        for key in (key for key in types if "session" in types and key not in ("entry", "session")):
            yield SchemaColumn(papers.BOOK + table, key, types[key], unit=_unit(key))
    db.close()


def _header_columns():
    for key, hint in get_type_hints(Station).items():
        if not get_args(hint):
            yield SchemaColumn(papers.HEADER, key, hint, unit=_unit(key))


COLUMNS = (*_table_columns(), *_setting_columns(), *_book_columns(), *_header_columns())

_PRINTED_TABLES = (BLOCK_TABLES["certificate"].key, BLOCK_TABLES["quality"].key, SPELLINGS.key)
_DESCRIPTION = {each.name for each in fields(PointDescription)}
MEASURES, OTHERS, PRINTED = "measures, positions, antennas", "other values", "text for the forms"


def group_of(column):
    """A new column is taken to reach a height, unless it is where only the forms read."""
    is_description = column.table == "points" and column.key in _DESCRIPTION
    if is_description or column.table in _PRINTED_TABLES or column.key.startswith("forms."):
        return PRINTED
    is_reading = column.key.startswith(("before", "after"))
    is_length = column.unit in ("m", "mm") and column.table != papers.SETTINGS
    if is_reading or is_length or column.key in ("latitude", "longitude", "antenna"):
        return MEASURES
    return OTHERS
