"""The settings of job.toml as tables, so that a job can be kept in one workbook."""

from __future__ import annotations

import re
from dataclasses import dataclass, field
from typing import Any, get_args

from firmware_app.office.tables.find_tables import JobTables, TableKind, is_example
from firmware_app.office.tables.points import POINTS
from processing.basics.text import Text
from processing.formats.tables.reader import Column, Row, comparison_key
from processing.network.plan.certificates import QualityElement
from processing.network.plan.exemptions import EXCEPTABLE
from processing.network.plan.job import Datum
from processing.rules.limits import EDITIONS
from processing.rules.rule_ids import RuleId

Location = tuple[int | str, ...]  # of a value, as pydantic gives it


@dataclass(frozen=True)
class JobSetting:
    key: str  # "forms.district" is `district` under [forms]
    label: str
    note: str = ""
    example: str = ""  # used while the job has only the example points
    choices: tuple[str, ...] = ()

    @property
    def location(self) -> tuple[str, ...]:
        return tuple(self.key.split("."))


_IMPORTED = "ファイル名。取り込んだものを使う場合は空欄のままにします。"
_DATE = "2026-04-30 など。"
_AGENCY = "計画機関が別に定めた場合だけ記入します。"
SETTINGS = (
    JobSetting("title", "作業名", "必須。", "3級水準測量"),
    JobSetting("zone", "系番号", "必須。平面直角座標系。", "9", tuple(map(str, range(1, 20)))),
    JobSetting("datum", "測地成果", "必須。既知点の標高の種類。", "測地成果2024", get_args(Datum)),
    JobSetting("rules", "適用規定", "空欄は 2017 年のマニュアル。", choices=tuple(EDITIONS)),
    JobSetting("antennas", "アンテナ位相特性表", f"{_IMPORTED}複数は ; で区切ります。"),
    JobSetting("semi_dynamic", "地殻変動補正パラメータ", f"準則2025 で必要。{_IMPORTED}"),
    JobSetting("geoid", "ジオイド・ファイル", "空欄なら、測地成果に合う内蔵のモデルを使います。"),
    JobSetting(
        "angles",
        "角度の表記",
        "35.265202 が十進の度なら decimal、35°26′52.02″ なら dd.mmss。",
        choices=("decimal", "dd.mmss"),
    ),
    JobSetting("forms.district", "地区名", "ここから下の空欄は、帳票でも空欄になります。"),
    JobSetting("forms.fiscal_year", "年度"),
    JobSetting("forms.purpose", "目的"),
    JobSetting("forms.period", "期間"),
    JobSetting("forms.planning_agency", "計画機関"),
    JobSetting("forms.planning_agency_phone", "計画機関の電話番号"),
    JobSetting("forms.executing_agency", "作業機関"),
    JobSetting("forms.chief_surveyor", "主任技術者"),
    JobSetting("forms.inspector", "点検者"),
    JobSetting("forms.program_manager", "プログラム管理者"),
    JobSetting("forms.advice_number", "助言番号"),
    JobSetting("forms.prepared_on", "調製年月日", _DATE),
    JobSetting("forms.delivered_on", "納品日", _DATE),
    JobSetting("forms.notice_to", "設置位置通知書の宛先"),
    JobSetting("forms.licence", "ライセンス"),
    JobSetting("forms.remarks", "特記事項"),
    JobSetting("forms.approved_on", "平均図の承認年月日", _DATE),
    JobSetting("forms.approved_by", "平均図の承認者"),
    JobSetting("method.fixed_point", "固定点", "ΔN、ΔE、ΔU の基準。空欄は最初の既知点。"),
    JobSetting(
        "method.closure",
        "閉合差の点検方法",
        "both は両方（空欄も同じ）、routes は既知点間の路線、trial は仮定三次元網平均。",
        choices=("both", "routes", "trial"),
    ),
    JobSetting("method.variances", "分散", "fixed は常に固定値を使います。", "", ("auto", "fixed")),
    JobSetting(
        "method.benchmarks_fixed", "水準点の固定", "height は高さのみ。", "", ("all", "height")
    ),
    JobSetting("method.longest_break_min", "観測中断の上限（分）", _AGENCY),
    JobSetting("method.check_survey_horizontal_mm", "点検測量の許容範囲 水平（mm）", _AGENCY),
    JobSetting("method.check_survey_vertical_mm", "点検測量の許容範囲 高さ（mm）", _AGENCY),
)
_CHECK_NAMES: dict[str, str] = {
    RuleId.CHECK_SURVEY_RATE: "点検測量率",
    RuleId.KNOWN_POINT_KIND: "既知点の種類",
    RuleId.KNOWN_POINTS: "既知点の数",
    RuleId.TRAVERSE_NETWORK: "結合多角方式",
    RuleId.ROUTE_LEGS: "路線の辺数",
    RuleId.ROUTE_LENGTH: "路線長",
    RuleId.NEW_POINT_INSIDE: "路線図形",
    RuleId.BASELINE_LENGTH: "観測距離",
    RuleId.POINT_SPACING: "点間距離",
    RuleId.ECCENTRIC_DISTANCE: "偏心距離",
    RuleId.SESSION_TIME: "観測時間",
    RuleId.INTERVAL: "データ取得間隔",
    RuleId.SATELLITES: "使用衛星数",
    RuleId.MASK: "最低高度角",
    RuleId.FREQUENCIES: "周波数",
    RuleId.PCV: "PCV補正",
    RuleId.WEATHER: "気象条件",
    RuleId.ECCENTRIC_LEVELLING: "偏心要素の往復の較差",
    RuleId.FIXED_POSITION: "電子基準点による経緯度",
    RuleId.SLOPE_RESIDUAL: "斜距離の残差",
    RuleId.GEONET_HEIGHT: "電子基準点の標高",
    RuleId.TABLE_READ: "表の読み込み",
    RuleId.PLANE_ZONE: "座標系の適用区域",
    RuleId.PUBLISHED_HEIGHT: "楕円体高",
    RuleId.HEADER_HEIGHT: "RINEXヘッダのアンテナ高",
    RuleId.ANTENNA_HEIGHT: "アンテナ高の妥当性",
    RuleId.SET_UP_HEIGHT: "同じ据付のアンテナ高",
    RuleId.OWN_SET_UP: "点検のための据え直し",
    RuleId.ECCENTRIC_RECORDS_AGREE: "偏心要素の記録の一致",
    RuleId.BLUNDER_SUSPECTED: "観測精度から見た高さの整合",
    RuleId.UNIT_SIGMA: "単位重量の標準偏差",
    RuleId.GEONET_POSITION: "電子基準点の経緯度と観測データ",
}
_CHECKS = {f"{_CHECK_NAMES[key]}（{key}）": key for key in EXCEPTABLE}
SITE_COLUMN = Column("site", ("観測場所",), choices=("地上", "屋上"))


def _by_name(key: str, names: tuple[str, ...], *columns: Column) -> TableKind:
    return TableKind(key, names, columns, by_name_only=True)


SETTING_TABLE = _by_name(
    "job_settings",
    ("作業設定",),
    Column("item", ("項目",), required=True),
    Column("value", ("値",), required=True),
    Column("example", ("記入例",)),
    Column("note", ("説明",)),
)
# Each row is one [[block]] of job.toml.
BLOCK_TABLES = {
    "exception": _by_name(
        "exceptions",
        ("特例",),
        Column("check", ("点検項目",), required=True, choices=tuple(_CHECKS)),
        Column("where", ("箇所",), note="N1、N1 → N2、N1 (213A) など。空欄はすべての箇所。"),
        Column("reason", ("理由",), required=True, note="帳票にそのまま印字されます。"),
    ),
    "session": _by_name(
        "amendments",
        ("セッション",),
        Column("id", ("セッション",), required=True, note="N1 (213A) など。213A はその全点。"),
        Column("set_aside", ("除外の理由",), note="記入すると、このセッションを使いません。"),
        Column("point", ("正しい観測点",)),
        Column("antenna", ("正しいアンテナ",), note="機種名とレドーム。"),
        Column("reason", ("訂正の理由",)),
        Column("sky", ("天候",), choices=("晴れ", "曇り", "雨", "雪")),
        SITE_COLUMN,
        Column(
            "adopt",
            ("採用の理由",),
            note="期間や観測日程の外のセッションを使うときに記入します。「雨天のため順延」など。",
        ),
    ),
    "antenna": _by_name(
        "antenna_list",
        ("アンテナ一覧",),
        Column("serial", ("アンテナ番号",), required=True, note="任意。現場で一覧から選べます。"),
        Column("type", ("機種",), required=True, note="TRM57971.00 NONE など。"),
    ),
    "certificate": _by_name(
        "certificates",
        ("諸資料",),
        Column("title", ("資料名",), required=True, note="GNSS測量機 検定証明書など。"),
        Column("serial", ("機器番号",)),
        Column("issued_by", ("発行者",)),
        Column("issued_on", ("発行日",)),
        Column("file", ("ファイル",), note="画像又は PDF。作業フォルダからのパス。"),
    ),
    "quality": _by_name(
        "quality_findings",
        ("品質評価",),
        Column("element", ("品質要素",), required=True, choices=get_args(QualityElement)),
        Column("part", ("副要素",)),
        Column("requirement", ("品質要求",)),
        Column("result", ("評価結果",)),
        Column("verdict", ("合否",), required=True, choices=("合格", "不合格", "対象外")),
    ),
}
SPELLINGS = _by_name(
    "shift_jis",
    ("代替文字",),
    Column("character", ("文字",), required=True, note="シフトJIS にない文字。𠮷 など。"),
    Column("spelling", ("代わりの表記",), required=True, note="成果数値データで使う表記。"),
)

_UNKNOWN = Text("There is no such setting.", "この項目はありません。項目名を元に戻してください。")
_TWICE = Text("It is in line {line} too.", "{line} 行目と重複しています。")
_DISAGREE = Text(
    "job.toml says {other!r:.60}. Keep the setting in one place only.",
    "job.toml では {other!r:.60} です。どちらか一方だけに記入してください。",
)


@dataclass
class MergedSettings:
    """The values from job.toml and the tables, and the row that each table value came from."""

    data: dict[str, Any]
    rows: dict[Location, tuple[Row, Text | None]] = field(default_factory=dict)  # and its name

    def add_tables(self, found: JobTables) -> None:
        is_untouched = all(map(is_example, found.rows(POINTS)))
        for row in found.rows(SETTING_TABLE):
            self._add_setting(row, is_untouched)
        for key, kind in BLOCK_TABLES.items():
            for row in found.rows(kind):
                self._add_block(key, row)
        for row in found.rows(SPELLINGS):
            self._put(("shift_jis", row.text("character")), row.text("spelling"), row, "spelling")

    def _add_setting(self, row: Row, take_example: bool) -> None:
        item = comparison_key(row.cells["item"])
        named = (
            s for s in SETTINGS if item in map(comparison_key, (s.label, s.key, s.location[-1]))
        )
        if (setting := next(named, None)) is None:
            if row.is_empty("value"):
                return
            raise row.wrong("item", _UNKNOWN)
        if setting.location in self.rows:
            raise row.wrong("item", _TWICE.format(line=self.rows[setting.location][0].line))
        self.rows[setting.location] = row, Text(setting.location[-1], setting.label)
        if not row.is_empty("value"):
            text = row.text("value")
            is_list = setting.key in ("antennas", "geoid")
            value = [name.strip() for name in re.split("[;；\n]", text)] if is_list else text
            self._put(setting.location, value, row, "value")
        elif take_example and setting.example:
            self.data.setdefault(setting.key, setting.example)

    def _add_block(self, key: str, row: Row) -> None:
        block = {name: row.text(name) for name in row.cells if row.cells[name]}
        if key == "exception":
            typed = comparison_key(row.cells["check"])
            for shown, check in _CHECKS.items():
                if typed in (comparison_key(shown), comparison_key(shown.partition("（")[0])):
                    block["check"] = check
        if isinstance(blocks := self.data.setdefault(key, []), list):
            self.rows[key, len(blocks)] = row, None
            blocks.append(block)

    def _put(self, location: tuple[str, ...], value: object, row: Row, column: str) -> None:
        *sections, key = location
        table = self.data.setdefault(sections[0], {}) if sections else self.data
        if isinstance(table, dict):  # otherwise validation refuses job.toml later
            other = table.get(key)
            if other and comparison_key(str(other)) != comparison_key(str(value)):
                raise row.wrong(column, _DISAGREE.format(other=other))
            table[key] = value
