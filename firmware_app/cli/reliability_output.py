"""Prints a job's reliability: the set-ups' own heights, the facts, and the values to confirm."""

from __future__ import annotations

from drivers.shell import quote
from firmware_app.cli.columns import metres, print_columns, printable
from firmware_app.cli.translation import translate, translate_pair
from processing.network.results import JobResult
from processing.reports.readiness import effect_text, missing_geonet_text


def print_set_up_heights(result: JobResult) -> None:
    """Also ask for the GEONET files that would give more of them."""
    if heights := sorted(result.reliability.set_up_heights, key=lambda h: (h.point, h.session)):
        print_columns(
            [
                translate_pair("Set-up alone", "据付ごとの標高"),
                translate_pair("From", "電子基準点"),
                translate_pair("Height m", "標高 m"),
                translate_pair("Difference mm", "成果との差 mm"),
            ],
            [[h.session, h.geonet, metres(h.height_m), f"{h.difference_mm:+d}"] for h in heights],
            text_columns=2,
        )
    if missing := result.reliability.missing_geonet:
        print(
            translate_pair(
                "Import these GEONET files, so that each set-up has a height of its own:",
                "据付ごとの標高を比べるため、次の電子基準点のデータを取り込んでください：",
            )
        )
        lines = (printable(f"  {translate(missing_geonet_text(each))}") for each in missing)
        print(*lines, sep="\n", end="\n\n")


def print_facts(result: JobResult) -> None:
    unlimited = translate_pair("any", "無制限")
    rows = []
    for fact in result.reliability.facts:
        effects_mm = list(fact.effects_mm.values())
        effect_mm = None if None in effects_mm else max(filter(None, effects_mm), default=0)
        sizes = (unlimited if mm is None else str(mm) for mm in (fact.bound_mm, effect_mm))
        rows.append([translate(fact.title), str(len(fact.sources)), *sizes])
    if rows:
        headings = [
            translate_pair("Fact", "成果の根拠"),
            translate_pair("Sources", "出典数"),
            translate_pair("Unnoticed mm", "検出限界 mm"),
            translate_pair("Effect mm", "影響 mm"),
        ]
        print_columns(headings, rows)


def print_confirmations(result: JobResult, job_folder: str = "JOB") -> None:
    """The values that are confirmed come first, with one line each."""
    if confirmed := [value for value in result.reliability.values if value.confirmed_by]:
        for value in confirmed:
            line = translate_pair(
                "Confirmed by {by}: {text}",
                "読み合わせ済み（{by}）：{text}",
                by=value.confirmed_by,
                text=value.text,
            )
            print(printable(line))
        print()
    if not (result.passed and result.unconfirmed):
        return
    print(
        translate_pair(
            "No check reaches these values. Add a second source, or compare each with its own:",
            "次の値は点検で確かめられません。別の出典を加えるか、原本と読み合わせてください：",
        )
    )
    for value in result.unconfirmed:
        print(printable(f"  {value.key}"))
        for sentence in filter(None, (value.text, effect_text(value), value.second_source)):
            print(printable(f"    {translate(sentence)}"))
    print(
        translate_pair(
            "Record a comparison with: hyoko job confirm {job} KEY... --by NAME",
            "読み合わせの記録：hyoko job confirm {job} キー... --by 氏名",
            job=printable(quote(job_folder)),
        ),
        end="\n\n",
    )
