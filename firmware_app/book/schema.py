"""The tables of the field book. Rows are only added, and the latest row applies."""

from __future__ import annotations

from sqlite_utils import Database, Migrations

migrations = Migrations("field_book")

# Each has the columns `entry` and `session` too. Times are GPS nanoseconds; flags are 0 or 1.
_SESSION_TABLES: dict[str, dict[str, type]] = {
    "points": {"point": str},
    "equipment": {
        "observer": str, "receiver": str, "receiver_serial": str, "antenna": str,
        "antenna_serial": str, "mask_deg": float, "inspected": int, "external": int,
    },
    "weather": {
        "stage": str, "typhoon": int, "front": int, "storm": int, "other": int, "reason": str,
        "evidence_json": str,
    },
    "tapes": {"stage": str, "first_mm": int, "second_mm": int},
    "eccentrics": {"mark": str, "distance_m": float, "forward_mm": int, "back_mm": int},
    "starts": {"name": str, "start_ns": int, "entered_ns": int, "backdated": int, "simulated": int},
    "ends": {"end_ns": int},
    "left_out": {"spans_json": str},
    "reviews": {"elsewhere_json": str, "health_json": str},
    "notes": {"note": str},
    "photos": {"name": str},
    "attached": {"role": str, "names_json": str},
    "neighbours": {"point": str, "observed": int},
    "marks": {"mark": str},
    "corrections": {"item": str, "old": str, "new": str, "reason": str},
}  # fmt: skip

# Version 2. Each row gives new values to some fields of the session's record, by their names.
_RECORD_FIELDS: dict[str, dict[str, type]] = {"record_fields": {"values_json": str}}
# Those that are referred to come first.
TABLES = ("device", "sessions", *_SESSION_TABLES, *_RECORD_FIELDS)
_TO_ENTRY, _TO_SESSION = ("entry", "entries", "number"), ("session", "sessions", "session")


@migrations(name="001_sessions")
def _sessions(db: Database) -> None:
    db.table("entries").create({"number": int, "sha256": str}, pk="number", not_null=["sha256"])
    db.table("device").create({"entry": int, "name": str}, pk="name", foreign_keys=[_TO_ENTRY])
    db.table("sessions").create(
        {"entry": int, "session": str}, pk="session", foreign_keys=[_TO_ENTRY]
    )
    for name in ("entries", "device", "sessions"):
        _forbid_changes(db, name)
    _create_session_tables(db, _SESSION_TABLES)
    db.execute("PRAGMA user_version = 1")


@migrations(name="002_record_fields")
def _record_fields(db: Database) -> None:
    _create_session_tables(db, _RECORD_FIELDS)
    db.execute("PRAGMA user_version = 2")


def _create_session_tables(db: Database, tables: dict[str, dict[str, type]]) -> None:
    for name, own_columns in tables.items():
        columns = {"entry": int, "session": str, **own_columns}
        db.table(name).create(
            columns, foreign_keys=[_TO_ENTRY, _TO_SESSION], not_null=list(columns)
        )
        _forbid_changes(db, name)


def _forbid_changes(db: Database, table: str) -> None:
    for change in ("update", "delete"):
        db.execute(
            f"CREATE TRIGGER {table}_no_{change} BEFORE {change} ON {table} "
            "BEGIN SELECT RAISE(ABORT, 'a field book is only added to'); END"
        )
