"""The terms that each edition of the rules uses, and the forms that it requires."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

from processing.basics.errors import HyokoError
from processing.basics.text import Text
from processing.rules.limits import CURRENT_RULES, DEFAULT_RULES, Limits

_NO_WORDING = Text(
    "This hyoko has no forms for the rules {key!r:.60}, only for {known}.",
    "規定 {key!r:.60} の帳票には対応していません（対応：{known}）。",
)


@dataclass(frozen=True)
class Wording:
    method: str
    remark: str  # the exact text that the 備考 of a 点の記 must have
    results: str  # the name of the 成果表
    route_length: str  # its symbol in the closure's limit
    # Its 偏心要素 is the rise from the station to the mark, and not from the mark to the station.
    element_leads_to_mark: bool
    numbers: Mapping[str, int]  # of each form that it has, by the form's name
    order_note: str = ""  # under the volume's contents

    @property
    def work(self) -> str:
        return f"3級水準測量（{self.method}）"

    def element_m(self, rise_m: float | None) -> float | None:
        """偏心要素, from the rise from a mark up to its station."""
        return -rise_m if rise_m and self.element_leads_to_mark else rise_m


def _numbered(names: str) -> dict[str, int]:
    """A dash reserves the number of an item that is not a form."""
    return {name: number for number, name in enumerate(names.split(), 1) if name != "-"}


WORDINGS = {
    DEFAULT_RULES: Wording(
        method="GNSS水準測量",
        remark="GNSS水準測量",
        results="成果表",
        route_length="S",
        element_leads_to_mark=False,
        numbers=_numbered(
            "GNSS観測記録簿 観測手簿 観測記簿 計算簿 平均図 観測図 成果表 精度管理表 品質評価表 "
            "点検測量簿 点の記 建標承諾書 測量標設置位置通知書 基準点現況調査報告書 "
            "測量標の地上写真 諸資料簿 観測図（計画）"
        ),
    ),
    CURRENT_RULES: Wording(
        method="GNSS標高測量",
        remark="ＧＮＳＳ標高測量",
        results="水準点成果表",
        route_length="ΣS",
        element_leads_to_mark=True,
        numbers=_numbered(
            "観測手簿 観測記簿 計算簿 平均図 水準点成果表 点の記 建標承諾書 測量標設置位置通知書 "
            "網図 精度管理表 品質評価表 測量標の地上写真 - 点検測量簿 - "
            "諸資料簿 GNSS観測記録簿 観測図 観測図（計画）"
        ),
        order_note="番号は準則の成果等の号による。13（成果数値データ）と15（メタデータ）は "
        "data フォルダーのファイル。16以降はその他の資料。",
    ),
}


def wording_of(limits: Limits) -> Wording:
    if limits.key not in WORDINGS:
        raise HyokoError(_NO_WORDING.format(key=limits.key, known=", ".join(WORDINGS)))
    return WORDINGS[limits.key]
