"""計算簿: fixed points, halves, closures, the adjustments and the new heights."""

from __future__ import annotations

from processing.network.mark_position import POSITION_SOURCES
from processing.network.plan.job import route_name
from processing.network.results import Closure, EccentricReduction, JobBaseline
from processing.reports.document import (
    Block,
    Cell,
    Form,
    FormParagraph,
    FormRow,
    FormSheet,
    FormTable,
    centred,
    figure,
    label,
    table,
)
from processing.reports.forms.adjustment import final_sheet, trial_sheet
from processing.reports.forms.check_tables import (
    HALVES,
    baselines_with_halves,
    reference_note,
    role_note,
    vector_limits_note,
)
from processing.reports.forms.parts import (
    LEVELLING_RUNS,
    about,
    checks_table,
    figures,
    findings,
    job_heading,
    limit_cell,
    millimetres,
    solution_cell,
    verdict_cell,
)
from processing.reports.forms.place_offsets import offset_sheets
from processing.reports.forms.semi_dynamic import known_sheet, new_sheet
from processing.reports.number_formats import dms, duration, fixed
from processing.reports.survey import Survey


def computation_book(survey: Survey) -> Form:
    """The sheets are in the order of the computation."""
    limits, checking = survey.limits, [_halves(survey), *offset_sheets(survey), _closures(survey)]
    if limits.trial_adjustment:
        checking.append(trial_sheet(survey))
    adjusting = [*checking, final_sheet(survey)]
    if limits.semi_dynamic:
        adjusting = [known_sheet(survey), *adjusting, new_sheet(survey)]
    return Form("計算簿", [_fixed_points(survey), *adjusting, _new_heights(survey)])


def _fixed_points(survey: Survey) -> FormSheet:
    rows: list[FormRow] = []
    for point in survey.result.fixed_points:
        position, mark = point.original, survey.job.point(point.station)
        own_height = "\n（楕円体高も）" if point.published_height else ""
        source = f"成果表{own_height}" if mark.kind == "geonet" else "概略値"
        rows.append(
            [
                f"{survey.name(point.station)}\n{survey.kind(mark.id)}"
                + ("" if point.known else "（経緯度のみ）"),
                figure(f"{dms(position.latitude_deg)}\n{dms(position.longitude_deg)}"),
                f"{point.geonet}からの基線" if point.geonet else source,
                *figures((point.height_m, point.geoid_m, position.ellipsoidal_height_m)),
            ]
        )
    header = (
        "既知点",
        "緯度\n経度",
        "経緯度の出所",
        "標高\n（m）",
        "ジオイド高\n（m）",
        "楕円体高\n（m）",
    )
    epoch = "元期" if survey.limits.semi_dynamic else ""
    published = any(point.published_height for point in survey.result.fixed_points)
    exception = "ただし「楕円体高も」とある点は、成果表の楕円体高を用いた。" if published else ""
    blocks: list[Block] = [
        job_heading(survey, "計算者", "点検者"),
        table(
            (58, 31, 29, 19, 19, 19),
            [header],
            rows,
            f"既知点の{epoch}座標（{survey.cite('fixed_position')}）",
        ),
        FormParagraph(f"楕円体高＝標高＋ジオイド高（{survey.geoid}）。{exception}"),
        *_reductions(survey, known=True),
    ]
    return FormSheet("計算簿（既知点の座標）", blocks)


def _new_heights(survey: Survey) -> FormSheet:
    wording = survey.wording
    rises_m = {one.mark: wording.element_m(one.rise_m) for one in survey.result.reductions}
    rows: list[FormRow] = [
        [
            survey.name(point.id),
            *figures((point.ellipsoidal_height_m, point.geoid_m)),
            *figures([rises_m.get(point.id)], signed=True),
            Cell(fixed(point.height_m), "result"),
            *figures((point.sigma_horizontal_m, point.sigma_height_m)),
        ]
        for point in survey.result.points
        if not point.known
    ]
    names = ("楕円体高", "ジオイド高", "偏心要素", "標高")
    sigmas = ("標準偏差\n水平（m）", "標準偏差\n標高（m）")
    header = ("新点", *(f"{name}\n（m）" for name in names), *sigmas)
    cited = survey.cite("height_found", "eccentric_reduction")
    epoch = "元期の" if survey.limits.semi_dynamic else ""
    sign = "＋" if wording.element_leads_to_mark else "－"
    caption = f"新点の標高＝{epoch}楕円体高－ジオイド高{sign}偏心要素（{cited}）"
    is_eccentric = any(not one.known for one in survey.result.reductions)
    of_station = "偏心点を設けた点の楕円体高とジオイド高は、偏心点の値。" if is_eccentric else ""
    blocks = [
        table((55, 20, 20, 19, 23, 19, 19), [header], rows, caption),
        FormParagraph(f"ジオイド高は{survey.geoid}による。{of_station}"),
        *_reductions(survey, known=False),
    ]
    return FormSheet("計算簿（新点の標高）", blocks)


def _reductions(survey: Survey, *, known: bool) -> list[Block]:
    own = (one for one in survey.result.reductions if one.known is known)
    return [block for one in own for block in _reduction(survey, one)]


def _reduction(survey: Survey, reduction: EccentricReduction) -> list[Block]:
    """Art. 15(3), in the order of the computation: a known mark is first, a new one last."""
    mark, station = "本点の標高（m）", "偏心点の標高（m）"
    heights_m = [reduction.mark_height_m, reduction.station_height_m]
    first, last = (mark, station) if reduction.known else (station, mark)
    first_m, last_m = heights_m if reduction.known else heights_m[::-1]
    runs_m = [None if mm is None else mm / 1000 for mm in (reduction.forward_mm, reduction.back_mm)]
    to_mark = survey.wording.element_leads_to_mark
    sense = "偏心点→本点" if to_mark else "本点→偏心点"
    rise = f"偏心要素（m）\n{sense}\n{'加える' if reduction.known != to_mark else '減じる'}"
    header = ("偏心距離（m）", *LEVELLING_RUNS, first, rise, last)
    row: FormRow = [
        *figures([reduction.distance_m], 1),
        *figures(runs_m, signed=True),
        *figures([first_m]),
        *figures([survey.wording.element_m(reduction.rise_m)], signed=True),
        Cell(fixed(last_m), "result"),
    ]
    kind = "既知点" if reduction.known else "新点"
    caption = (
        f"偏心計算（{survey.cite('eccentric_reduction')}）　"
        f"{kind} {survey.name(reduction.mark)}、偏心点 {reduction.station}"
    )
    return [
        table((26, 24, 24, 34, 31, 36), [header], [row], caption),
        *_rise_note(reduction.rise_m),
        *_position_note(survey, reduction),
        checks_table(reduction.checks),
    ]


def _position_note(survey: Survey, reduction: EccentricReduction) -> list[FormParagraph]:
    point = next(each for each in survey.result.points if each.id == reduction.mark)
    if point.x_m is None:
        return []
    return [FormParagraph(f"本点の位置は{POSITION_SOURCES[point.position_source].ja}による。")]


def _rise_note(rise_m: float | None) -> list[FormParagraph]:
    if not rise_m:
        return []
    sense = "高い" if rise_m > 0 else "低い"
    return [FormParagraph(f"偏心点は本点より{fixed(abs(rise_m))} m{sense}。")]


def _halves(survey: Survey) -> FormSheet:
    solved = baselines_with_halves(survey)
    rows = [row for line in solved for row in _halves_rows(line)]
    header = (
        "基線",
        "区分",
        "有効時間",
        "解",
        "DX（m）\nΔN（mm）",
        "DY（m）\nΔE（mm）",
        "DZ（m）\nΔU（mm）",
        "判定",
    )
    caption = f"前半と後半の基線ベクトルの較差（{survey.cite('halves_up')}）"
    blocks: list[Block] = [
        table((42, 12, 21, 15, 23, 23, 23, 16), [header], rows, caption),
        FormParagraph(
            "較差は後半－前半で、丸める前の値から求めた。"
            + vector_limits_note(survey.limits)
            + reference_note(survey)
        ),
        *findings(check for line in solved for check in about(line.checks, *HALVES)),
    ]
    return FormSheet("点検計算（基線ベクトルの較差）", blocks)


def _halves_rows(line: JobBaseline) -> list[FormRow]:
    first, second = (
        [
            centred(name),
            figure(duration(half.usable_s)),
            solution_cell(half),
            *figures(half.vector_m),
        ]
        for name, half in (("前半", line.solved.first_half), ("後半", line.solved.second_half))
    )
    checks = about(line.checks, *HALVES)
    place = Cell(
        f"{route_name(line.start, line.end)}\n{line.session_name}{role_note(line)}", down=3
    )
    apart_m = [None] * 3 if line.halves_neu_m is None else line.halves_neu_m
    difference = "較差（ΔN・ΔE・ΔU）" if checks else "較差（点検観測により省略）"
    return [
        [place, *first, verdict_cell(checks, down=3)],
        second,
        [label(difference, 3), *millimetres(apart_m)],
    ]


def _closures(survey: Survey) -> FormSheet:
    closures, symbol = survey.result.closures, survey.wording.route_length
    factor_mm = survey.limits.closure_mm_per_root_km
    cited = survey.cite("route_closure_method", "closure_limit")
    blocks: list[Block] = [
        FormParagraph(
            f"閉合差は計算値－既知の値。許容範囲は{factor_mm} mm√{symbol}"
            f"（{symbol}は路線長、km単位）で、mm未満を切り捨てた（{cited}）。"
            + ("楕円体高は今期の値。" if survey.limits.semi_dynamic else "")
            if closures
            else "既知点間を結合する路線がないため、計算していない。"
        ),
        *(_route(survey, number, closure) for number, closure in enumerate(closures, 1)),
        *findings(closure.check for closure in closures),
    ]
    return FormSheet("点検計算（楕円体高の閉合差）", blocks)


def _route(survey: Survey, number: int, closure: Closure) -> FormTable:
    start, end = closure.stations[0], closure.stations[-1]
    height_m = closure.start_height_m
    rows: list[FormRow] = [[Cell(f"{survey.name(start)}（既知）", across=5), *figures([height_m])]]
    for leg in closure.legs:
        height_m += leg.height_difference_m
        rows.append(
            [
                leg.start,
                leg.end,
                centred(survey.result.baselines[leg.baseline].session_name),
                *figures([leg.length_m / 1000]),
                *figures([leg.height_difference_m], signed=True),
                *figures([height_m]),
            ]
        )
    rise_m = closure.carried_height_m - closure.start_height_m
    check = closure.check
    rows += [
        [
            label("計", 3),
            *figures([closure.length_m / 1000]),
            *figures([rise_m], signed=True),
            *figures([closure.carried_height_m]),
        ],
        [Cell(f"{survey.name(end)}（既知）", across=5), *figures([closure.known_height_m])],
        [
            label("閉合差（mm）"),
            Cell(fixed(check.value, 0, signed=True), "result"),
            label("許容範囲（mm）"),
            limit_cell([check]),
            label("判定"),
            verdict_cell([check]),
        ],
    ]
    header = ("自", "至", "セッション", "斜距離（km）", "楕円体比高（m）", "楕円体高（m）")
    return table(
        (35, 35, 25, 25, 28, 27), [header], rows, f"点検路線 {number}　{route_name(start, end)}"
    )
