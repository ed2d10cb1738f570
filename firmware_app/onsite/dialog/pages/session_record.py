"""The page that shows everything entered in the field book for a session."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from firmware_app.book.field_book import BookPage
from firmware_app.book.input_parsing import date_text, metres_text
from firmware_app.onsite.dialog.forms.antenna_height import pair_text
from firmware_app.onsite.dialog.forms.horizon import HORIZON, sketch_text
from firmware_app.onsite.dialog.model.blocks import HeadingBlock, TableBlock, ViewBlock, paragraphs
from firmware_app.onsite.dialog.model.context import DialogContext
from firmware_app.onsite.dialog.model.terms import term_text
from firmware_app.onsite.dialog.model.views import PageView
from processing.basics.text import Text
from processing.rules.limits import Limits
from processing.session.checks import eccentric_rise_mm
from processing.session.form_entries import MARK_ITEMS, SESSION_ITEMS
from processing.session.record import ITEMS, PLACES, STAGES, SessionRecord, WeatherAnswers

RECORD = Text("Field book entry", "野帳の記入内容")
NOTE, PHOTO = Text("Note", "メモ"), Text("Photo", "写真")

_HEIGHT = Text("Antenna height", "アンテナ底面高")
_INSPECTED = {True: Text("done", "実施済み"), False: Text("not on record", "記録なし")}
_DATED_BACK = Text("{time} (dated back)", "{time}（後から記入）")
_REPLACED = Text("{pair} (replaced)", "{pair}（不採用）")
_FAIR = Text("no bad weather", "悪天候なし")
_BAD = Text("bad: {kinds}", "悪天候あり：{kinds}")
_BAD_WITH_REASON = Text("bad: {kinds} (reason: {reason})", "悪天候あり：{kinds}（理由：{reason}）")
_BAD_KINDS = {
    "typhoon": Text("typhoon", "台風"),
    "front": Text("front", "前線"),
    "storm": Text("storm", "積乱雲・豪雨"),
    "other": Text("other", "その他"),
}
_CORRECTION = Text("{item}: {old} → {new} ({reason})", "{item}：{old} → {new}（{reason}）")
_CORRECTIONS = Text("Corrections", "訂正")
_ALARMS = Text("Alarms", "警報")
_EVIDENCE = Text("Weather information shown", "表示した気象情報")


def record_page(context: DialogContext, page: BookPage) -> PageView:
    record = page.record
    # A running session's alarms are not in the field book yet.
    if page.started and (assessment := context.latest_verdict(page).assessment):
        reviewed = assessment.record
        record = replace(record, excluded=reviewed.excluded, health=reviewed.health)
    return PageView(RECORD, partial(record_blocks, record, page.limits))


def record_blocks(record: SessionRecord, limits: Limits) -> list[ViewBlock]:
    corrections = [
        _CORRECTION.format(item=each.title, old=each.old, new=each.new, reason=each.reason)
        for each in record.corrections
    ]
    evidence = dict.fromkeys(line for answers in record.weather for line in answers.evidence)
    blocks: list[ViewBlock] = [record_table(record, limits)]
    lists = ((_CORRECTIONS, corrections), (_ALARMS, record.health), (_EVIDENCE, evidence))
    for title, sentences in lists:
        blocks += [HeadingBlock(title), *paragraphs(sentences)] if sentences else []
    return blocks


def record_table(record: SessionRecord, limits: Limits) -> TableBlock:
    equipment, height_mm = record.equipment, record.antenna_height_mm
    start = date_text(record.start_ns) if record.name else ""
    rows: list[tuple[Text | str, Text | str]] = [
        (ITEMS["job"], record.job_title),
        (ITEMS["point"], record.point),
        (ITEMS["place"], PLACES.get(record.stands_on, "")),
        (ITEMS["name"], record.name),
        (ITEMS["start"], _DATED_BACK.format(time=start) if record.backdated else start),
        (ITEMS["end"], date_text(record.end_ns) if record.end_ns else ""),
        (_HEIGHT, "" if height_mm is None else metres_text(height_mm)),
    ]
    for pair in record.tapes:
        readings = pair_text(pair)
        counts = pair is record.tape(pair.stage)
        rows.append(
            (ITEMS[f"tapes_{pair.stage}"], readings if counts else _REPLACED.format(pair=readings))
        )
    for answers in filter(None, map(record.answers, STAGES)):
        rows.append((ITEMS[f"weather_{answers.stage}"], _weather_text(answers)))
    rows += [(label, term_text(key, getattr(record, key))) for key, label in SESSION_ITEMS.items()]
    if levelling := record.eccentric:
        rise = metres_text(eccentric_rise_mm(levelling), signed=True)
        rows.append((ITEMS["eccentric"], f"{levelling.mark} {rise} ({levelling.distance_m:g} m)"))
    rows += [
        (ITEMS["mark_position"], record.mark_position.text if record.mark_position else ""),
        (ITEMS["observer"], record.observer),
        (ITEMS["receiver"], f"{equipment.receiver} {equipment.receiver_serial}".strip()),
        (
            ITEMS["antenna"],
            " ".join([*equipment.antenna.split(), equipment.antenna_serial]).strip(),
        ),
        (ITEMS["mask_deg"], f"{equipment.mask_deg:g}°"),
        (ITEMS["inspected"], _INSPECTED[equipment.inspected]),
        (HORIZON, sketch_text(record.horizon_deg)),
        *((ITEMS["left_out"], " - ".join(map(date_text, span))) for span in record.excluded),
        *(("RINEX", name) for name in record.rinex),
        *((v, term_text(k, getattr(record.description, k))) for k, v in MARK_ITEMS.items()),
        *((PHOTO, name) for name in record.photos),
        *((NOTE, note) for note in record.notes),
    ]
    return TableBlock(rows)


def _weather_text(answers: WeatherAnswers) -> Text:
    """Say what the crew answered. It is not a verdict, because nothing has checked the answers."""
    if not answers.bad:
        return _FAIR
    kinds = [_BAD_KINDS[name] for name in answers.bad]
    listed = Text(", ".join(kind.en for kind in kinds), "、".join(kind.ja for kind in kinds))
    words = _BAD_WITH_REASON if answers.reason else _BAD
    return words.format(kinds=listed, reason=answers.reason)
