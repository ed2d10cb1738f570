"""Where the names of earlier releases are now, so that programs written for those still run.

The project's own code and tests use only the new names.
"""

from __future__ import annotations

import sys
from collections.abc import Sequence
from importlib import import_module
from importlib.machinery import ModuleSpec, PathFinder
from types import ModuleType

# "old.module": "new.module" moves a whole module. "old.module:Name" moves one name, to a module
# or to "new.module:NewName". The old module is the one that was released.
MOVED = {
    "firmware_app.office.report:LARGEST_PICTURE_BYTES": "firmware_app.office.report_pictures",
    "firmware_app.office.report:FOLDER": "firmware_app.office.report_folder",
    "processing.reports.forms.results:quality_table": "processing.reports.forms.quality",
    "firmware_app.field.book": "firmware_app.book.field_book",
    "firmware_app.field.book_pages": "firmware_app.book.pages",
    "firmware_app.field.book_schema": "firmware_app.book.schema",
    "firmware_app.field.book_store": "firmware_app.book.store",
    "firmware_app.field.doctor": "firmware_app.recorder.doctor",
    "firmware_app.field.doctor_rules": "firmware_app.recorder.doctor_rules",
    "firmware_app.field.entry": "firmware_app.book.entry",
    "firmware_app.field.folder": "firmware_app.folder",
    "firmware_app.field.health": "firmware_app.recorder.health",
    "firmware_app.field.health_alarms": "firmware_app.recorder.alarms",
    "firmware_app.field.journal": "firmware_app.book.journal",
    "firmware_app.field.onsite": "firmware_app.onsite.assess",
    "firmware_app.field.onsite_partners": "firmware_app.onsite.partners",
    "firmware_app.field.onsite_plan": "firmware_app.onsite.plan_points",
    "firmware_app.field.onsite_sky": "firmware_app.onsite.sky",
    "firmware_app.field.onsite_solver": "firmware_app.onsite.solver",
    "firmware_app.field.onsite_watch": "firmware_app.onsite.watch",
    "firmware_app.field.onsite_worker": "firmware_app.onsite.worker",
    "firmware_app.field.practice": "firmware_app.practice.day",
    "firmware_app.field.raw_log": "firmware_app.raw_log.read",
    "firmware_app.field.raw_log_index": "firmware_app.raw_log.index",
    "firmware_app.field.raw_log_writer": "firmware_app.raw_log.write",
    "firmware_app.field.recorder": "firmware_app.recorder.run",
    "firmware_app.field.recorder_log": "firmware_app.recorder.intake",
    "firmware_app.field.recorder_port": "firmware_app.recorder.port",
    "firmware_app.field.recorder_stream": "firmware_app.recorder.stream",
    "firmware_app.field.recorder_thread": "firmware_app.recorder.in_thread",
    "firmware_app.field.retention": "firmware_app.recorder.room",
    "firmware_app.field.retention_clearing": "firmware_app.sync.clearing",
    "firmware_app.field.session_data": "firmware_app.book.session_data",
    "firmware_app.field.session_files": "firmware_app.onsite.attachments",
    "firmware_app.field.session_review": "firmware_app.book.review",
    "firmware_app.field.session_setup": "firmware_app.onsite.set_up",
    "firmware_app.field.session_times": "firmware_app.onsite.start_and_end",
    "firmware_app.field.status": "firmware_app.recorder.status",
    "firmware_app.field.trouble": "firmware_app.onsite.trouble",
    "firmware_app.field.verdict": "firmware_app.onsite.verdict",
    "firmware_app.field.weather": "firmware_app.onsite.weather",
    "firmware_app.field.weather_codes": "firmware_app.onsite.weather_codes",
    "firmware_app.tui.typesetting:choose_language": "firmware_app.language",
    "firmware_app.tui.typesetting:has_kanji": "firmware_app.language",
    "firmware_app.office.baseline_cache": "firmware_app.judge.baseline_cache",
    "firmware_app.office.demo": "firmware_app.practice.demo",
    "firmware_app.office.demo.crew": "firmware_app.practice.demo.crew",
    "firmware_app.office.demo.place": "firmware_app.practice.demo.place",
    "firmware_app.office.demo.run": "firmware_app.practice.demo.run",
    "firmware_app.office.demo.world": "firmware_app.practice.demo.world",
    "firmware_app.office.job_sessions": "firmware_app.judge.job_sessions",
    "firmware_app.office.point_names": "processing.network.point_names",
    "firmware_app.office.session_data": "firmware_app.judge.session_model",
    "firmware_app.office.solving": "firmware_app.judge.solving",
    "firmware_app.office.workers": "firmware_app.judge.workers",
    "firmware_app.tui.actions": "firmware_app.tui.released",
    "firmware_app.tui.checks": "firmware_app.tui.released",
    "firmware_app.tui.clock": "firmware_app.onsite.dialog.fields",
    "firmware_app.tui.corrections": "firmware_app.tui.released",
    "firmware_app.tui.eccentric": "firmware_app.tui.released",
    "firmware_app.tui.equipment": "firmware_app.tui.released",
    "firmware_app.tui.home": "firmware_app.tui.released",
    "firmware_app.tui.point": "firmware_app.tui.released",
    "firmware_app.tui.record": "firmware_app.tui.released",
    "firmware_app.tui.session": "firmware_app.tui.released",
    "firmware_app.tui.start": "firmware_app.tui.released",
    "firmware_app.tui.syncing": "firmware_app.tui.released",
    "firmware_app.tui.tapes": "firmware_app.tui.released",
    "firmware_app.tui.weather": "firmware_app.tui.released",
    "processing.arrays": "processing.basics.arrays",
    "processing.errors": "processing.basics.errors",
    "processing.plan": "processing.network.crew_plan",
    "processing.records": "processing.basics.json_values",
    "processing.rules.baseline": "processing.baseline.checks",
    "processing.rules.exceptions": "processing.network.exceptions",
    "processing.rules.network": "processing.network.checks",
    "processing.rules.plan": "processing.network.shape_checks",
    "processing.rules.session": "processing.session.checks",
    "processing.session_window": "processing.session.window",
    "processing.text": "processing.basics.text",
    "processing.baseline.station:given_position_warning": "processing.baseline.mark",
    "firmware_app.field.status:recorder_is_running": "firmware_app.raw_log.lock",
    "firmware_app.field.verdict:Answer": "firmware_app.onsite.answer",
    "firmware_app.field.verdict:judge_session": "firmware_app.onsite.answer",
    "firmware_app.office.planning:crew_plan": "firmware_app.office.publishing",
    "firmware_app.tui.checks:CHECKS": "firmware_app.onsite.dialog.session",
    "firmware_app.tui.corrections:CORRECT": "firmware_app.onsite.dialog.corrections",
    "firmware_app.tui.drawings:pair_text": "firmware_app.onsite.dialog.tapes",
    "firmware_app.tui.drawings:logging_phrases": "firmware_app.onsite.dialog.status",
    "firmware_app.tui.drawings:health_phrases": "firmware_app.onsite.dialog.status",
    "firmware_app.tui.drawings:recorder_phrases": "firmware_app.onsite.dialog.status",
    "firmware_app.tui.drawings:sync_phrases": "firmware_app.onsite.dialog.status",
    "firmware_app.tui.drawings:checks_by_place": "firmware_app.tui.released",
    "firmware_app.tui.drawings:timeline": "firmware_app.tui.released",
    "firmware_app.tui.drawings:so_far": "firmware_app.tui.released",
    "firmware_app.tui.equipment:EQUIPMENT": "firmware_app.onsite.dialog.equipment",
    "firmware_app.tui.form:Values": "firmware_app.onsite.dialog.fields",
    "firmware_app.tui.form:Field": "firmware_app.onsite.dialog.fields",
    "firmware_app.tui.form:REASON": "firmware_app.onsite.dialog.fields",
    "firmware_app.tui.frame:BACK": "firmware_app.onsite.dialog.views",
    "firmware_app.tui.frame:MENU": "firmware_app.onsite.dialog.views",
    "firmware_app.tui.frame:SAVE": "firmware_app.onsite.dialog.views",
    "firmware_app.tui.record:RECORD": "firmware_app.onsite.dialog.record",
    "firmware_app.tui.record:NOTE": "firmware_app.onsite.dialog.record",
    "firmware_app.tui.record:PHOTO": "firmware_app.onsite.dialog.record",
    "firmware_app.tui.sky:SKY": "firmware_app.onsite.dialog.blocks",
    "firmware_app.tui.sky:SkyScreen": "firmware_app.tui.released",
    "firmware_app.tui.sky:sky_and_signals": "firmware_app.tui.released",
    "firmware_app.tui.syncing:SYNC": "firmware_app.onsite.dialog.syncing",
    "firmware_app.tui.weather:YES": "firmware_app.onsite.dialog.views",
    "firmware_app.tui.weather:NO": "firmware_app.onsite.dialog.views",
    "processing.formats.antenna_tables:MAX_ANTENNAS": "processing.formats.antenna_layouts",
    "processing.formats.rinex_header:CONTENT_BYTES": "processing.formats.header_text",
    "processing.formats.rinex_navigation:NUMBER_WIDTH": "processing.formats.navigation_records",
    "processing.formats.rinex_writer:station_id": "processing.formats.header_text",
    "processing.session:Stage": "processing.session.record",
    "processing.session:STAGES": "processing.session.record",
    "processing.session:WEATHER_QUESTIONS": "processing.session.record",
    "processing.session:ITEMS": "processing.session.record",
    "processing.session:TapePair": "processing.session.record",
    "processing.session:WeatherAnswers": "processing.session.record",
    "processing.session:Equipment": "processing.session.record",
    "processing.session:EccentricLevelling": "processing.session.record",
    "processing.session:Correction": "processing.session.record",
    "processing.session:SessionRecord": "processing.session.record",
}

_OLD_MODULES = {old.partition(":")[0] for old in MOVED}
_OLD_PACKAGES = {module.rpartition(".")[0] for module in _OLD_MODULES if module.count(".") > 1}


class _OldModule(ModuleType):
    """Looks up what it lacks in the table, and only then imports the new place."""

    def __getattr__(self, name: str) -> object:
        if name == "__all__":  # for `import *`
            return [each for each in dir(self) if not each.startswith("_")]
        if not name.startswith("__") and (place := self._place(name)):
            return getattr(*place)
        raise AttributeError(f"module {self.__name__!r} has no attribute {name!r}")

    def __setattr__(self, name: str, value: object) -> None:
        """Setting an old name reaches the code that uses it."""
        is_own = name.startswith("__") or name in vars(self) or isinstance(value, ModuleType)
        if not is_own and (place := self._place(name)):
            setattr(*place, value)
        else:
            super().__setattr__(name, value)

    def __dir__(self) -> list[str]:
        whole, prefix = MOVED.get(self.__name__), f"{self.__name__}:"
        single = (old.removeprefix(prefix) for old in MOVED if old.startswith(prefix))
        return [*{*vars(self), *single, *(dir(import_module(whole)) if whole else ())}]

    def _place(self, name: str) -> tuple[ModuleType, str] | None:
        new = MOVED.get(f"{self.__name__}:{name}") or MOVED.get(self.__name__)
        if new is None:
            return None
        module, _, new_name = new.partition(":")
        return import_module(module), new_name or name


class _Importer:
    """Makes each old module an `_OldModule`, whether it is gone or has only lost names."""

    def find_spec(
        self, name: str, path: Sequence[str] | None, target: ModuleType | None = None
    ) -> ModuleSpec | None:
        if name not in _OLD_MODULES and name not in _OLD_PACKAGES:
            return None
        spec = PathFinder.find_spec(name, path)
        # Without an origin, it is a folder in which only old byte code is left.
        if spec is None or spec.origin is None:
            return ModuleSpec(name, self, is_package=name in _OLD_PACKAGES)  # type: ignore[arg-type]
        if name in _OLD_MODULES:
            spec.loader.create_module = self.create_module  # type: ignore[union-attr, method-assign]
        return spec

    def create_module(self, spec: ModuleSpec) -> ModuleType:
        return _OldModule(spec.name)

    def exec_module(self, module: ModuleType) -> None:
        """A module that is gone has no code."""


def install() -> None:
    sys.meta_path.insert(0, _Importer())
