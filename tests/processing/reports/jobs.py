"""Made-up jobs that are hard on the forms."""

import struct
import zlib
from dataclasses import fields, replace

from processing.basics.text import Text
from processing.gnss.time import HOUR_NS
from processing.network.plan.job import (
    AdjustmentOptions,
    Eccentric,
    Exemption,
    JobHeading,
    PointDescription,
)
from processing.reports.drawings.reception import Reception, ReceptionTrack
from processing.reports.survey import Survey
from processing.session.record import Correction, EccentricLevelling, TapePair, WeatherAnswers
from tests.processing.network import synthetic

LONG_NAME = "髙﨑市𠮷井町大字上奥平字北原の一級河川鏑川左岸堤防天端"
REASON = "渓谷のため直接水準測量が困難。計画機関の承認済み。"


def survey_of(result, **more):
    receptions = {each.record.id: reception(each.record) for each in result.sessions}
    return Survey(result, "hyoko 9.8.7", receptions, **more)


def reception(record, satellites=(*range(1, 20), 102, 103, 104, 107, *range(201, 217))):
    start_ns, end_ns = record.start_ns, record.end_ns
    tracks = {}
    for number in satellites:
        rise_ns = start_ns + (end_ns - start_ns) * (number * 7 % 11 - 4) // 8
        span = max(rise_ns, start_ns), min(rise_ns + 4 * HOUR_NS, end_ns)
        track = ReceptionTrack([span], [sum(span) // 2] * (number % 9 == 0))
        tracks[number] = {1: track, 2: track}
    return Reception(start_ns, end_ns, 661, 30.0, tracks, ["R06"])


def with_texts(job, heading, name, description):
    """Every text that a person can type, but the ids, dates and file names."""

    def filled(kind, text):
        names = [field.name for field in fields(kind) if field.name not in ("sketch", "photos")]
        return kind(**{name: "2026-06-30" if name.endswith("_on") else text for name in names})

    described = filled(PointDescription, description)
    points = tuple(replace(point, name=name, description=described) for point in job.points)
    return replace(job, heading=filled(JobHeading, heading), points=points)


def long_named(count=20):
    """Long names everywhere, and some ids that have no place to break."""
    job = synthetic.grid_job(count)
    ids = {
        p.id: p.id + "_WWMMBENCHMARK0123456789ABCDEFGHIJKLMN" * (i % 5 == 2)
        for i, p in enumerate(job.points)
    }
    title = "令和8年度 一級河川利根川水系烏川・鏑川堤防沈下量調査に伴う"
    title += "3級水準測量（GNSS水準測量）業務委託その2"
    job = with_texts(
        job, "国土交通省関東地方整備局髙﨑河川国道事務所河川管理課", LONG_NAME, LONG_NAME
    )
    job = replace(
        job,
        heading=replace(job.heading, title=title, fiscal_year=""),
        points=tuple(replace(point, id=ids[point.id]) for point in job.points),
        legs=tuple(replace(leg, start=ids[leg.start], end=ids[leg.end]) for leg in job.legs),
    )
    return synthetic.Survey(job).observe_all(per_day=12).result()


def mountain():
    """A new point with an eccentric station, 700 m above the rest; benchmarks held in height."""
    job = synthetic.small_job(
        method=AdjustmentOptions(variances="fixed", benchmarks_fixed="height")
    )
    job = replace(
        job,
        points=synthetic.with_height(job, "N2", 900),
        legs=tuple(replace(leg, check=leg.end == "N2") for leg in job.legs),
        eccentrics=(*job.eccentrics, Eccentric("N2-E", "N2", 120.0, -2345, 2343, 200.0)),
    )
    return synthetic.Survey(job).observe_all().result()


def troubled():
    """A wrong antenna height, a leg without FIX, an exception, and a field book full of notes."""
    job = synthetic.small_job(exceptions=(Exemption("new_point_inside", REASON),))
    job = replace(job, points=(*job.points, synthetic.point("N3", "new", 30, 5)))
    job = replace(job, legs=(*job.legs, replace(job.legs[0], start="BM", end="N3")))
    observed = synthetic.Survey(job).observe_all().mistape("N1-091A", 0.3)
    unfixed = next(i for i, each in enumerate(observed.observed) if each.end == "N3")
    del observed.observed[unfixed]
    observed.observe("BM-E", "N3", 7, fixed=False)
    session = observed.sessions["BM-E-091A"]
    record = replace(
        session.record,
        tapes=(TapePair("before", 1500, 1507), TapePair("before", 1502, 1503)),
        weather=(
            WeatherAnswers(
                "before", False, True, False, False, "前線は南下済み", (Text("", "雷注意報なし"),)
            ),
        ),
        eccentric=EccentricLevelling("BM", 42.5, 1234, -1232),
        notes=("北側に樹木あり。\n10時に三脚を点検。",),
        corrections=(Correction("observer", "班B", "班A", "入力の誤り"),),
        health=(Text("", "電圧が低下しました。"),),
    )
    observed.sessions[record.id] = replace(session, record=record)
    return observed.result()


def jpeg(comment=b""):
    """64 by 64 grey pixels: each block is two zero bits, the only code of both Huffman tables."""

    def segment(marker, data):
        return struct.pack(">BBH", 0xFF, marker, len(data) + 2) + data

    header = [
        segment(0xFE, comment),
        segment(0xDB, b"\0" + b"\1" * 64),
        segment(0xC0, struct.pack(">BHH4B", 8, 64, 64, 1, 1, 0x11, 0)),
        *(segment(0xC4, bytes([table, 1]) + bytes(16)) for table in (0x00, 0x10)),
        segment(0xDA, bytes([1, 1, 0, 0, 63, 0])),
    ]
    return b"\xff\xd8" + b"".join(header) + bytes(16) + b"\xff\xd9"


def png(width=40, height=30):
    def chunk(kind, data):
        return (
            struct.pack(">I", len(data)) + kind + data + struct.pack(">I", zlib.crc32(kind + data))
        )

    rows = b"".join(b"\0" + bytes([60 + y * 150 // height]) * width for y in range(height))
    header = chunk(b"IHDR", struct.pack(">IIBBBBB", width, height, 8, 0, 0, 0, 0))
    return b"\x89PNG\r\n\x1a\n" + header + chunk(b"IDAT", zlib.compress(rows)) + chunk(b"IEND", b"")
